/* Payloads that begin by repeating the last frames of the one before (RFC 4867, 3.7.1).
 *
 * Their timestamps overlap just as those of a sender with too slow a clock do. The frames
 * themselves tell the two apart. */
#ifndef RTP_OVERLAP_H
#define RTP_OVERLAP_H

#include "codec/codec.h"
#include "rtp/timeline.h"

/* Starts as zeros. */
typedef struct {
    uint32_t last_frame; /* A hash. These four are of the newest packet, whole. */
    int32_t duration;
    uint32_t timestamp;
    uint16_t sequence;
    bool stood_out;           /* Its last frame was unlike that of the packet before. */
    bool repeats;             /* By the last packet that could tell. */
    int32_t fresh;            /* The new audio in a packet, or 0 if all of it is. */
    uint32_t repeated_clocks; /* At the start of the last packet. */
} payload_overlap;

/* Returns the length of those of the packet's `frames` that are repeats. The last is never one. */
ticks tn_overlap_measure(payload_overlap *self, const timeline_packet *packet,
                         const coded_frame *frames, size_t count);

#endif
