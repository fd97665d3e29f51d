/* Datagrams kept in a temporary file, so that memory does not grow with their number. */
#ifndef CAPTURE_SPOOL_H
#define CAPTURE_SPOOL_H

#include "capture/udp_datagram.h"

#include <stdio.h>

/* For whoever replays it. All but the party and the rollover are an index plus one, or 0. */
typedef struct {
    uint32_t party;
    uint32_t stream;
    uint32_t spell;
    uint32_t key;
    uint32_t rollover;
} datagram_label;

typedef struct {
    udp_datagram datagram;
    int64_t captured_us; /* Its time as the file gave it. */
    datagram_label label;
} spooled_datagram;

typedef struct {
    FILE *file;
    int64_t slack_us;
    int64_t latest_us;
    uint64_t breaks; /* Steps back in time of more than the slack. */
    uint64_t count;
    uint64_t taken;
    uint8_t *payload;
} spool;

/* A file with no name, in TMPDIR. All of these fail with a message. */
int temporary_file(void);

/* Datagrams that are out of order by up to `slack_us` may be left so. */
void spool_open(spool *self, int64_t slack_us);
void spool_close(spool *self);

void spool_add(spool *self, const spooled_datagram *item);

/* Ends the adding, and sorts by time. Datagrams of one time keep their order. */
void spool_finish(spool *self);

/* Finishes `next`, and puts it in the place of `self`. */
void spool_replace(spool *self, spool *next);

void spool_rewind(spool *self);

/* Returns false at the end. The payload lasts until the next call. */
bool spool_next(spool *self, spooled_datagram *item);

#endif
