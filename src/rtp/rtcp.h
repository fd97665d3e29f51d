/* RTCP: reports, CNAME and BYE (RFC 3550), generic NACK (RFC 4585), and the round-trip blocks that
 * let a receiver measure too (RFC 3611, sections 4.4 and 4.5). */
#ifndef RTP_RTCP_H
#define RTP_RTCP_H

#include "srtp/key_ring.h"
#include "util/bytes.h"

enum { RTCP_MAX_NACKED = 64, RTCP_MAX_SOURCES = 256, RTCP_REPORT_INTERVAL_US = 1000000 };

/* A time that the peer sent, to be sent back with how long it was kept. Both are NTP's middle 32
 * bits, in 1/65536 s. A `sent` of 0 means none. */
typedef struct {
    uint32_t sent;
    uint32_t held;
} rtcp_echo;

typedef struct {
    uint8_t fraction_lost;
    int32_t packets_lost;
    uint32_t highest_sequence;
    uint32_t jitter;
    rtcp_echo echo;
} rtcp_reception;

/* One compound packet, from `ssrc`, with all that it says about the one stream `subject`. */
typedef struct {
    uint32_t ssrc;
    uint32_t subject;

    uint64_t sender_ntp; /* Nonzero makes it a sender report, with the next three. */
    uint32_t rtp_timestamp;
    uint32_t packet_count;
    uint32_t octet_count;

    bool has_reception;
    rtcp_reception reception;
    uint64_t receiver_ntp;   /* Nonzero asks for an echo. */
    rtcp_echo receiver_echo; /* The answer. */
    size_t nacked_count;
    uint16_t nacked[RTCP_MAX_NACKED]; /* In rising order. */
    bool says_bye;
} rtcp_message;

/* Returns the size, which leaves room for SRTCP within TENUTO_MAX_RTCP_BYTES. */
size_t tn_rtcp_write(const rtcp_message *message, uint8_t *out);

/* The same, through SRTCP if there are `keys`. */
size_t tn_rtcp_write_protected(const rtcp_message *message, key_ring *keys, uint8_t *out);

/* Reads what `datagram` says about `our_ssrc`, and sender reports and BYEs only from `peer_ssrc`.
 * Returns false if it is malformed. */
bool tn_rtcp_parse(byte_span datagram, uint32_t our_ssrc, uint32_t peer_ssrc,
                   rtcp_message *message);

/* Writes each SSRC that `datagram` speaks for, once, and returns how many. */
size_t tn_rtcp_sources(byte_span datagram, uint32_t ssrcs[RTCP_MAX_SOURCES]);

/* Never 0. */
uint64_t tn_ntp_from_us(int64_t unix_us);
/* From 1968 to 2104 (RFC 4330, 3). */
int64_t tn_ntp_to_us(uint64_t ntp);

/* What a sender report says of its sender's two clocks. An `ntp` of 0 means none. */
typedef struct {
    uint64_t ntp;
    uint32_t timestamp;
} clock_pair;

static inline uint32_t ntp_middle(uint64_t ntp)
{
    return (uint32_t)(ntp >> 16);
}

/* Keeps a peer's time until it is echoed. */
typedef struct {
    uint32_t sent;
    int64_t received_us;
} rtcp_kept_time;

rtcp_echo tn_rtcp_echo(const rtcp_kept_time *kept, int64_t now_us);

/* The round trip that `echo` shows, or -1 if it shows none. */
int64_t tn_rtcp_round_trip_us(rtcp_echo echo, int64_t unix_now_us);

#endif
