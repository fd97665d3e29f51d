/* The RTP header (RFC 3550), and telling RTP from what shares its port (RFC 7983, RFC 5761). */
#ifndef RTP_RTP_H
#define RTP_RTP_H

#include "util/bytes.h"

#include <stdbool.h>

enum { RTP_HEADER_BYTES = 12 };

typedef enum { DATAGRAM_RTP, DATAGRAM_RTCP, DATAGRAM_OTHER_PROTOCOL, DATAGRAM_JUNK } datagram_kind;

typedef struct {
    uint32_t ssrc;
    uint32_t timestamp;
    uint16_t sequence;
    uint8_t type;
    bool marker;
    byte_span payload; /* Without CSRCs, extension or padding. */
} rtp_packet;

/* By the first two bytes alone, so it works before SRTP. */
static inline datagram_kind tn_datagram_kind(byte_span datagram)
{
    if (datagram.size < 2)
        return DATAGRAM_JUNK;
    uint8_t first = datagram.data[0];
    if (first >> 6 == 2)
        return datagram.data[1] >= 192 && datagram.data[1] <= 223 ? DATAGRAM_RTCP : DATAGRAM_RTP;
    bool is_stun = first <= 3;
    bool is_zrtp_dtls_or_turn = first >= 16 && first <= 79;
    return is_stun || is_zrtp_dtls_or_turn ? DATAGRAM_OTHER_PROTOCOL : DATAGRAM_JUNK;
}

/* The length of the header with its CSRCs and extension, or 0 if that is cut short. */
size_t tn_rtp_header_bytes(byte_span datagram);

/* Returns false if `datagram` is not a whole RTP packet. */
bool tn_rtp_parse(byte_span datagram, rtp_packet *packet);

/* Writes RTP_HEADER_BYTES. The payload is the caller's to add. */
void tn_rtp_write_header(uint8_t *out, const rtp_packet *packet);

/* How far `sequence` is ahead of `other`, across the wrap. */
static inline int sequence_step(uint16_t sequence, uint16_t other)
{
    return (int16_t)(uint16_t)(sequence - other);
}

static inline int32_t timestamp_step(uint32_t timestamp, uint32_t other)
{
    return (int32_t)(timestamp - other);
}

#endif
