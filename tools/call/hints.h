/* Watches the start of a live stream, and says once why it cannot be heard, if it cannot. */
#ifndef CALL_HINTS_H
#define CALL_HINTS_H

#include "call/call.h"
#include "capture/stream_clues.h"

/* Starts as zeros. */
typedef struct {
    size_t packets;
    stream_clues clues;
} live_hints;

/* Call it after each push. */
void hints_observe(live_hints *hints, const call *call, const stream_description *stream,
                   const udp_datagram *datagram);

#endif
