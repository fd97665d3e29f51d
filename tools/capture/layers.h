/* Turns captured frames into datagrams: peels off link, IP and tunnel headers, joins fragments, and
 * cuts TCP streams into their messages. */
#ifndef CAPTURE_LAYERS_H
#define CAPTURE_LAYERS_H

#include "capture/capture_file.h"
#include "capture/fragments.h"
#include "capture/tcp_streams.h"

enum { MAX_LAYERS = 32 };

/* What was passed over. */
typedef struct {
    uint64_t of_unknown_link;
    int unknown_link_type;
    uint64_t too_deep;
    uint64_t too_large_to_join;
} skipped_counts;

typedef struct {
    datagram_visitor *visit;
    void *context;
    fragment_table *fragments;
    tcp_table *tcp;
    skipped_counts skipped;
} frame_peeler;

/* `peeler` must stay where it is until it is finished. */
void layers_begin(frame_peeler *peeler, datagram_visitor *visit, void *context);

void layers_add(frame_peeler *peeler, const captured_frame *frame);

/* Visits what TCP still holds, and frees the tables. */
void layers_finish(frame_peeler *peeler);

#endif
