/* A receiver's parts, all in one arena. Each side's state starts on a cache line of its own. */
#ifndef RECEIVER_RECEIVER_H
#define RECEIVER_RECEIVER_H

#include "receiver/network_side.h"

struct tenuto_receiver {
    frame_supply supply;
    network_side network;
    playout audio;
    payload_table payloads;
    uint32_t capacity_ms;
    bump_arena arena;
    void *allocation; /* NULL if the memory is the caller's. */
};

#endif
