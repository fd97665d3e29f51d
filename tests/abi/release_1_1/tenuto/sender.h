/* The sender: audio in, the datagrams that a receiver takes out. Include <tenuto/tenuto.h>.
 *
 * Calls on one sender must not overlap. Any thread may make them. */
#ifndef TENUTO_SENDER_H
#define TENUTO_SENDER_H

#include "common.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct tenuto_sender tenuto_sender;

typedef struct tenuto_sender_config {
    uint32_t size;
    tenuto_codec codec;
    uint32_t payload_type;
    /* Of the input. Opus: 8000, 12000, 16000, 24000 or 48000. G.722: 16000. G.711, L16 and L24: a
     * usual rate from 8000 to 48000. G.711 on its static types, 0 and 8, is 8000 and mono. */
    uint32_t sample_rate_hz;
    uint32_t channels;  /* 1 or 2. G.722 is mono. */
    uint32_t packet_us; /* 2500 to 120000. Opus: 2.5, 5, 10 or a multiple of 20 ms. */

    uint32_t bitrate_bps;      /* Opus: 6000 to 510000. */
    uint32_t music;            /* Opus: nonzero favours fidelity over intelligibility. */
    uint32_t dtx;              /* Opus: nonzero sends almost nothing in silence. */
    uint32_t opus_fec_percent; /* Opus: the loss that in-band FEC prepares for. 0 is off. */

    uint32_t red_depth; /* Earlier frames repeated in each packet: 0 to 32. */
    uint32_t red_payload_type;
    uint32_t rs_media_packets;  /* K, up to 48. 0 is no Reed-Solomon. */
    uint32_t rs_repair_packets; /* M, 1 to 16. */
    uint32_t rs_payload_type;
    uint32_t nack;             /* Nonzero answers NACKs from the last 2 s of packets. */
    uint32_t rtx_payload_type; /* Nonzero resends by RFC 4588, 0 on the same SSRC. */

    /* Choose these at random. Under SRTP one key must never meet the same SSRC twice, so there the
     * default `ssrc` is replaced by a random one, which the statistics give. RTX uses `ssrc` + 1
     * and Reed-Solomon `ssrc` + 2. */
    uint32_t ssrc;
    uint32_t first_sequence;
    uint32_t first_timestamp;

    tenuto_srtp_suite srtp_suite;
    uint32_t srtp_key_bytes;
    int64_t unix_offset_us;           /* Unix time less `now_us`, for sender reports. */
    const uint8_t *srtp_key;          /* Copied by create. */
    const uint8_t *srtp_feedback_key; /* For the RTCP that we receive. NULL is `srtp_key`. */
} tenuto_sender_config;

/* 48 kHz mono Opus on 111, at 32 kb/s in 20 ms packets, with no protection. */
#define TENUTO_SENDER_CONFIG_INIT                                                                  \
    {                                                                                              \
        sizeof(tenuto_sender_config), TENUTO_CODEC_OPUS, 111, 48000, 1, 20000, 32000, 0, 0, 0, 0,  \
            63, 0, 0, 120, 0, 0, 0x54454E55, 0, 0, TENUTO_SRTP_NONE, 0, 0, NULL, NULL              \
    }

typedef struct tenuto_send_stats {
    uint32_t size;
    uint32_t ssrc;
    uint64_t packets_sent; /* Of media, the first time. */
    uint64_t bytes_sent;   /* Of all RTP datagrams, whole. */
    uint64_t fec_packets_sent;
    uint64_t retransmitted_packets_sent;
    uint64_t resends_refused; /* Too old, asked for again too soon, or over the rate cap. */
    uint64_t nack_count;
    int64_t packets_lost; /* As the receiver last reported, like the next one. */
    double jitter_s;
    double round_trip_time_s; /* 0 until measured. */
} tenuto_send_stats;

#define TENUTO_SEND_STATS_INIT TENUTO_SIZED(tenuto_send_stats)

/* NULL if `config` is good, or else a static sentence that names the field or CMake option. */
TENUTO_API const char *tenuto_sender_config_problem(const tenuto_sender_config *config);

/* Allocates once. On failure `*sender` is NULL. */
TENUTO_API tenuto_status tenuto_sender_create(const tenuto_sender_config *config,
                                              tenuto_sender **sender);

/* Accepts NULL. */
TENUTO_API void tenuto_sender_destroy(tenuto_sender *sender);

/* The frames of audio in one packet. */
TENUTO_API size_t tenuto_sender_packet_frames(const tenuto_sender *sender);

/* Encodes one packet of interleaved samples from -1 to 1, whose last was captured at `now_us`.
 * `frame_count` is tenuto_sender_packet_frames(). Returns TENUTO_FULL while earlier datagrams are
 * unread. */
TENUTO_API tenuto_status tenuto_sender_write(tenuto_sender *sender, const float *samples,
                                             size_t frame_count, int64_t now_us);

/* A buffer of this size holds any datagram of this sender's. */
TENUTO_API size_t tenuto_sender_max_datagram_bytes(const tenuto_sender *sender);

/* Writes the next RTP datagram and returns its size. Call it until it returns 0, after each write
 * and each feedback. `capacity` is at least tenuto_sender_max_datagram_bytes(). */
TENUTO_API size_t tenuto_sender_read(tenuto_sender *sender, void *datagram, size_t capacity);

/* Changes the keys from the next datagram on. The receiver's RTCP is still accepted under the old
 * ones for a while, as tenuto_receiver_set_keys describes. It allocates. */
TENUTO_API tenuto_status tenuto_sender_set_keys(tenuto_sender *sender, const tenuto_keys *keys);

/* Takes RTCP from the receiver. Any bytes are safe. */
TENUTO_API tenuto_status tenuto_sender_feedback(tenuto_sender *sender, const void *rtcp,
                                                size_t size, int64_t now_us);

/* Writes a sender report if one is due and returns its size, or 0. Call it after each write.
 * `capacity` is at least TENUTO_MAX_RTCP_BYTES. */
TENUTO_API size_t tenuto_sender_report(tenuto_sender *sender, void *rtcp, size_t capacity,
                                       int64_t now_us);

/* Writes a last report with a BYE, and returns its size. */
TENUTO_API size_t tenuto_sender_bye(tenuto_sender *sender, void *rtcp, size_t capacity,
                                    int64_t now_us);

TENUTO_API tenuto_status tenuto_sender_stats(const tenuto_sender *sender, tenuto_send_stats *stats);

#ifdef __cplusplus
}
#endif

#endif
