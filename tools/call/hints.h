/* Watches the start of each live stream, and says once why it cannot be heard, if it cannot. */
#ifndef CALL_HINTS_H
#define CALL_HINTS_H

#include "call/call.h"
#include "capture/stream_clues.h"

enum { WATCHED_STREAMS = 16 };

typedef struct {
    uint32_t ssrc;
    size_t packets;
    int64_t first_us;
    bool is_judged;
    stream_clues clues;
} watched_stream;

/* Starts as zeros. A mix is watched by SSRC, and anything else as one stream. */
typedef struct {
    watched_stream streams[WATCHED_STREAMS];
    size_t count;
} live_hints;

/* Call it after each push, with the talker that took it or NO_TALKER. The time is the system's,
 * since the call's stands still until a packet is accepted. */
void hints_observe(live_hints *hints, const call *call, const stream_description *stream,
                   byte_span datagram, int64_t arrival_us, size_t talker);

#endif
