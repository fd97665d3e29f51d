/* Cuts the bytes of one direction of a TCP connection into messages: SIP, RTSP and its interleaved
 * packets, RFC 4571's packets, and TURN's. */
#ifndef CAPTURE_TCP_FRAMING_H
#define CAPTURE_TCP_FRAMING_H

#include "capture/udp_datagram.h"

enum { MAX_TEXT_HEAD_BYTES = 32 << 10, MAX_TEXT_BODY_BYTES = 256 << 10 };

/* Starts as zeros. */
typedef struct {
    uint8_t *bytes; /* The start of a message, or what is being searched for one. */
    size_t size;
    size_t capacity;
    size_t needed;
    size_t search_left;
    size_t framing; /* That of the last message. */
    bool is_in_step;
    bool has_carried_call;
    uint32_t oversized; /* Messages of SIP or RTSP past the limits. */
} tcp_framer;

/* The next bytes open the connection, or else they follow a hole and may start anywhere. */
void tcp_framer_restart(tcp_framer *framer, bool is_at_start);

/* Takes the next bytes, and visits the messages that they complete. */
void tcp_framer_add(tcp_framer *framer, const udp_datagram *segment, datagram_visitor *visit,
                    void *context);

/* Whether it has given up on the stream, so that the order of its bytes does not matter. */
static inline bool tcp_framer_is_idle(const tcp_framer *framer)
{
    return !framer->is_in_step && framer->search_left == 0;
}

#endif
