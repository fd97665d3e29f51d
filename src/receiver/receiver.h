/* A receiver's parts, all in one arena: one admission, and one stream. */
#ifndef RECEIVER_RECEIVER_H
#define RECEIVER_RECEIVER_H

#include "stream/stream.h"

struct tenuto_receiver {
    playout_controls controls;
    rtp_stream stream;
    stream_plan plan;
    admission terms;
    int64_t network_now_us; /* As of the last call that gave it. */
    uint8_t *slot;
    bump_arena arena;
    void *allocation; /* NULL if the memory is the caller's. */
};

#endif
