/* A receiver's parts, all in one arena. Each side's state starts on a cache line of its own. */
#ifndef RECEIVER_RECEIVER_H
#define RECEIVER_RECEIVER_H

#include "playout/playout.h"
#include "receiver/network_side.h"

struct tenuto_receiver {
    frame_supply supply;
    network_side network;
    playout audio;
    custom_codecs custom;
    uint32_t highest_hz;
    uint32_t capacity_ms;
    bump_arena arena;
    void *allocation; /* NULL if the memory is the caller's. */
};

#endif
