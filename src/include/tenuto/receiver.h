/* The receiver: datagrams in, continuous audio out. Include <tenuto/tenuto.h>.
 *
 * It has two sides, "network" and "audio". Each side's functions must not overlap one another,
 * while the two sides run freely at once. One thread may be both. */
#ifndef TENUTO_RECEIVER_H
#define TENUTO_RECEIVER_H

#include "common.h"
#include "decoder.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct tenuto_receiver tenuto_receiver;

typedef enum tenuto_profile {
    TENUTO_PROFILE_VOICE = 0,   /* Conversation: the least delay that sounds good. */
    TENUTO_PROFILE_MEETING = 1, /* More delay for smoother speech. */
    TENUTO_PROFILE_MUSIC = 2,   /* A deep buffer. Follows drift by resampling, not by splicing. */
    TENUTO_PROFILE_QUEUE = 3    /* For senders faster than real time, such as speech synthesis:
                                 * plays everything at normal speed, and a push returns TENUTO_FULL
                                 * when there is no room. */
} tenuto_profile;

typedef struct tenuto_config {
    uint32_t size;
    uint32_t sample_rate_hz; /* Of the output: 8000 to 48000. */
    uint32_t channels;       /* Of the output, interleaved: 1 or 2. */
    tenuto_profile profile;

    uint32_t min_delay_ms; /* The least that the fastest packets wait. */
    uint32_t max_delay_ms; /* The most that a packet waits. 0 is `capacity_ms`. */

    /* The packet pool has the bytes for `capacity_ms` of a stream at this bit rate, in packets of
     * this length or a multiple of it. Any other stream plays too, with less room for a stall. */
    uint32_t capacity_ms;   /* 100 to 600000. */
    uint32_t bitrate_bps;   /* Up to 2304000. 0 is 64000 a channel, or what a listed PCM needs. */
    uint32_t min_packet_us; /* 2500 to 120000. */
    /* 1300 to 65000: the size of tenuto_receiver_slot, and the most that Reed-Solomon repairs.
     * tenuto_receiver_push takes larger datagrams too. */
    uint32_t max_datagram_bytes;

    uint32_t nack;             /* Nonzero asks for lost packets again (RFC 4585). */
    uint32_t rs_block_packets; /* The largest K+M to repair, if that payload is listed: 2 to 64. */
    uint32_t local_ssrc;       /* Signs our RTCP. Under SRTP the default, 1, is drawn at random. */
    uint32_t trace_capacity;   /* Room for packet and playout events, up to 2^20. 0 makes none. */

    /* With a suite, no key and 0 bytes of it, nothing plays until tenuto_receiver_set_keys. */
    tenuto_srtp_suite srtp_suite;
    uint32_t srtp_key_bytes;
    uint32_t srtp_rollover; /* How often the sequence had wrapped before the first packet. It is
                             * tried for every SSRC, and so is 0. */

    /* With none listed: PCMU 0, PCMA 8, G.722 9, comfort noise 13, RED 63, DTMF 101, Opus 111. */
    uint32_t payload_count; /* Up to 32. */
    const tenuto_payload *payloads;

    /* Keys and payloads are copied by create. */
    const uint8_t *srtp_key;
    const uint8_t *srtp_feedback_key; /* For the RTCP that we send. NULL is `srtp_key`. */

    /* Optional: tenuto_receiver_size() bytes, at any alignment, that outlive the receiver. */
    void *memory;
    size_t memory_bytes;

    /* Codecs of your own. The decoders are copied, and their contexts must outlive the receiver. */
    const tenuto_decoder *const *decoders;
    uint32_t decoder_count; /* Up to TENUTO_MAX_DECODERS. */

    /* Nonzero keeps room for every codec and rate, for tenuto_receiver_set_payloads. With 0 there
     * is room only for `payloads` at `bitrate_bps`, which saves a G.711 receiver 35 KB. */
    uint32_t room_for_any_codec;

    /* Nonzero uses what libopus 1.5 adds, if the one that is loaded has it. The statistics say. */
    uint32_t neural_concealment; /* Costs about 0.4 ms for each loss. */
    uint32_t neural_enhancer;    /* Restores speech of a low bit rate, for three times the CPU. */
} tenuto_config;

#define TENUTO_CONFIG_INIT                                                                         \
    {                                                                                              \
        sizeof(tenuto_config), 48000, 1, TENUTO_PROFILE_VOICE, 0, 0, 4000, 0, 20000, 1500, 0, 16,  \
            1, 0, TENUTO_SRTP_NONE, 0, 0, 0, NULL, NULL, NULL, NULL, 0, NULL, 0, 1, 1, 0           \
    }

/* NULL if `config` is good, or else a static sentence that names the field or the missing CMake
 * option. Any thread. */
TENUTO_API const char *tenuto_config_problem(const tenuto_config *config);

/* The bytes that a receiver takes, apart from libsrtp's own, or 0 for a bad `config`. Any thread.
 */
TENUTO_API size_t tenuto_receiver_size(const tenuto_config *config);

/* Any thread. Allocates once, unless given memory. On failure `*receiver` is NULL. */
TENUTO_API tenuto_status tenuto_receiver_create(const tenuto_config *config,
                                                tenuto_receiver **receiver);

/* Any thread, once no other call is running. Accepts NULL. */
TENUTO_API void tenuto_receiver_destroy(tenuto_receiver *receiver);

/* ---- Network side ---- */

/* Takes one datagram, RTP or RTCP, that arrived at `now_us`. Any bytes are safe. */
TENUTO_API tenuto_status tenuto_receiver_push(tenuto_receiver *receiver, const void *datagram,
                                              size_t size, int64_t now_us);

/* A slot of `*capacity` bytes in the receiver's own memory, to read the next datagram into. This
 * saves the caller a buffer, and SRTP a copy. It is valid until the next push or commit. */
TENUTO_API void *tenuto_receiver_slot(tenuto_receiver *receiver, size_t *capacity);

/* Pushes the first `size` bytes of that slot. */
TENUTO_API tenuto_status tenuto_receiver_commit(tenuto_receiver *receiver, size_t size,
                                                int64_t now_us);

/* Takes one coded frame that came without RTP, as over WebSocket or QUIC. `sequence` rises by one
 * a frame and `timestamp` counts in the codec's RTP clock; both may wrap. SRTP does not apply.
 * PCM may be up to 960 ms long, and should be under half of `capacity_ms`. */
TENUTO_API tenuto_status tenuto_receiver_push_frame(tenuto_receiver *receiver,
                                                    uint32_t payload_type, uint16_t sequence,
                                                    uint32_t timestamp, const void *frame,
                                                    size_t size, int64_t now_us);

/* Replaces the payload types, as after a re-INVITE. Audio that has arrived plays on. A type that is
 * no longer listed keeps its old meaning, for packets in flight, until 32 types crowd it out.
 * Returns TENUTO_ERROR_MEMORY, and changes nothing, for a codec that has no room: Reed-Solomon
 * unless the config listed it, and see `room_for_any_codec`. */
TENUTO_API tenuto_status tenuto_receiver_set_payloads(tenuto_receiver *receiver,
                                                      const tenuto_payload *payloads, size_t count);

/* Changes the keys, or the suite, or to or from plain RTP. Our RTCP changes at once. The three keys
 * before are still accepted, until 4 s after a packet first comes under a newer one; a key with an
 * MKI stays so long as the newer ones have one too. Plain RTP that was arriving is accepted until a
 * packet authenticates, for at most 1 s from the last push or feedback. It allocates. On failure
 * nothing changes. What a key has read stays a replay, even if that key is set again later. */
TENUTO_API tenuto_status tenuto_receiver_set_keys(tenuto_receiver *receiver,
                                                  const tenuto_keys *keys);

/* From now on only the newest keys are accepted. Audio that has already arrived still plays. */
TENUTO_API void tenuto_receiver_revoke_old_keys(tenuto_receiver *receiver);

/* How often the sequence of `ssrc` has wrapped, for a source that was running before we joined, or
 * of which more than 65535 packets were missed. One wrap is found without being told. */
TENUTO_API tenuto_status tenuto_receiver_set_rollover(tenuto_receiver *receiver, uint32_t ssrc,
                                                      uint32_t rollover);

/* Writes the RTCP that is due and returns its size, or 0. Call it after each push and about every
 * 10 ms. `capacity` is at least TENUTO_MAX_RTCP_BYTES. */
TENUTO_API size_t tenuto_receiver_feedback(tenuto_receiver *receiver, void *rtcp, size_t capacity,
                                           int64_t now_us);

/* Writes a last report with a BYE, and returns its size. */
TENUTO_API size_t tenuto_receiver_bye(tenuto_receiver *receiver, void *rtcp, size_t capacity,
                                      int64_t now_us);

/* ---- Audio side: no allocation, lock or system call, and work in proportion to the block ---- */

/* Always fills `frame_count` frames, of any number, with samples from -1 to 1. If pulls start
 * over 400 ms late, or stop for that long, and do not then catch up at once, the audio that waited
 * is dropped. The queue profile keeps it. */
TENUTO_API void tenuto_receiver_pull(tenuto_receiver *receiver, float *samples, size_t frame_count,
                                     int64_t now_us);
TENUTO_API void tenuto_receiver_pull_s16(tenuto_receiver *receiver, int16_t *samples,
                                         size_t frame_count, int64_t now_us);

/* ---- Any thread, without waiting ---- */

/* As the two fields of tenuto_config, from the next pull on. */
TENUTO_API tenuto_status tenuto_receiver_set_delay(tenuto_receiver *receiver, uint32_t min_delay_ms,
                                                   uint32_t max_delay_ms);

/* Fades out at the next pull and discards all that was pushed before this call. */
TENUTO_API void tenuto_receiver_flush(tenuto_receiver *receiver);

/* The source and RTP timestamp of the sample that the next pull starts with, for lip sync. Returns
 * false until something has played. Either pointer may be NULL. It never runs backwards unless the
 * sender's timestamps do. While audio is overdue it stands still, and through a pause that the
 * sender announced it goes on. If that pause proves over 2 s shorter than it seemed, as after
 * a hold in which the sender's clock stood still, it goes back to the audio. */
TENUTO_API bool tenuto_receiver_playing(const tenuto_receiver *receiver, uint32_t *ssrc,
                                        uint32_t *timestamp);

/* What the sender's wall clock showed at that sample, as Unix time. Returns false until the source
 * that is playing has sent a sender report. If its RTP clock has since stood still or stepped, the
 * time is out until the next one. */
TENUTO_API bool tenuto_receiver_sender_time(const tenuto_receiver *receiver, int64_t *unix_us);

#ifdef __cplusplus
}
#endif

#endif
