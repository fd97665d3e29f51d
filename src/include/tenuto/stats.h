/* What a receiver tells about a call: statistics and events. Include <tenuto/tenuto.h>. */
#ifndef TENUTO_STATS_H
#define TENUTO_STATS_H

#include "receiver.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Totals run from creation, across changes of SSRC. Samples are counted per channel, at the output
 * rate. A gap that opens in mid-word counts as concealment at once, and is moved to comfort noise
 * if its end shows that the sender had only paused. Then, and never otherwise, those totals fall.
 */
#define TENUTO_POOL_SLOT_BYTES 112

typedef struct tenuto_stats {
    uint32_t size;
    uint32_t ssrc; /* The source now followed. */

    /* These have the names and meanings of W3C webrtc-stats, with units added. */
    uint64_t packets_received;
    int64_t packets_lost; /* Expected less received (RFC 3550), so duplicates lower it. */
    uint64_t packets_discarded;
    uint64_t packets_duplicated;
    uint64_t bytes_received;
    uint64_t header_bytes_received;
    uint64_t fec_packets_received;
    uint64_t retransmitted_packets_received;
    uint64_t nack_count;
    uint64_t total_samples_received;
    uint64_t concealed_samples;
    uint64_t silent_concealed_samples;
    uint64_t concealment_events;
    uint64_t inserted_samples_for_deceleration;
    uint64_t removed_samples_for_acceleration;
    uint64_t jitter_buffer_emitted_count;
    double jitter_buffer_delay_s; /* A sum over emitted samples, as are the next two. */
    double jitter_buffer_target_delay_s;
    double jitter_buffer_minimum_delay_s;
    double jitter_s;
    double round_trip_time_s; /* 0 until measured. */
    double audio_level;
    double total_audio_energy;
    double total_samples_duration_s;

    /* Now. The delays are counted from when the fastest packets arrive. */
    double delay_ms;
    double target_delay_ms;
    double buffered_ms; /* Audio that has arrived and is not yet played. */

    uint64_t comfort_noise_samples; /* Played in pauses that the sender announced. */
    uint64_t recovered_by_red;      /* Frames played from a redundant copy. */
    uint64_t recovered_by_opus_fec; /* Frames played from Opus's in-band FEC. */
    uint64_t recovered_by_rs;       /* Frames played from a packet that Reed-Solomon restored. */
    uint64_t recovered_by_resend;   /* Frames played from a retransmission. */
    uint64_t source_changes;        /* New SSRCs and sequence restarts that were followed. */
    uint64_t timestamp_jumps;       /* Timestamps that disagreed with the packets' pace. */
    uint64_t rtcp_packets_received;
    uint64_t byes_received; /* For the source then followed. */

    /* Why packets were not played. The first two make up `packets_discarded`. */
    uint64_t packets_late;
    uint64_t packets_overflowed; /* Past the maximum delay, flushed, or with no free slot. */
    uint64_t packets_malformed;
    uint64_t packets_unknown_type;
    uint64_t packets_stray;           /* Far from the stream, and no stream followed them. */
    uint64_t packets_not_rtp;         /* STUN, DTLS and the like. */
    uint64_t packets_unauthenticated; /* Failed SRTP authentication. */
    uint64_t packets_replayed;        /* Refused by SRTP's replay window. */

    uint64_t pool_slots; /* The size of the packet pool, in units of TENUTO_POOL_SLOT_BYTES. */
    uint64_t pool_slots_in_use;
    uint64_t pool_high_water; /* The most ever in use. */
    uint64_t pool_exhaustions;
    uint64_t events_dropped; /* Not polled in time. */

    uint64_t stereo_packets_received; /* Coded in two channels, whatever the output has. */

    /* 1 if the config allows it and the libopus in use has it. They apply to Opus's speech layer.
     */
    uint32_t neural_concealment;
    uint32_t neural_enhancer;

    /* Now: the maximum delay, or less if the pool cannot hold that much of this stream. The minimum
     * delay gives way to it. Raise `bitrate_bps` or `capacity_ms` for more. */
    double delay_limit_ms;
} tenuto_stats;

#define TENUTO_STATS_INIT TENUTO_SIZED(tenuto_stats)

/* Any thread, without waiting. Each field is exact, but two fields may be one packet or pull
 * apart. */
TENUTO_API tenuto_status tenuto_receiver_stats(const tenuto_receiver *receiver,
                                               tenuto_stats *stats);

typedef enum tenuto_event_kind {
    TENUTO_EVENT_DTMF = 1,
    /* The next two need `trace_capacity`. */
    TENUTO_EVENT_PACKET = 2,  /* A packet was played or discarded, or its time passed without it. */
    TENUTO_EVENT_PLAYOUT = 3, /* Up to 10 ms of output was made. */
    /* The rest come only from a mixer. */
    TENUTO_EVENT_JOINED = 4,
    TENUTO_EVENT_LEFT = 5,     /* The talker's `presence` says why. */
    TENUTO_EVENT_SPEAKING = 6, /* 30 ms after the talker began. */
    TENUTO_EVENT_QUIET = 7,    /* 500 ms after the talker stopped, or as it leaves. */
    TENUTO_EVENT_REFUSED = 8   /* A newcomer found no place. */
} tenuto_event_kind;

typedef enum tenuto_fate {
    TENUTO_FATE_PLAYED = 0,
    TENUTO_FATE_REPAIRED = 1, /* Played from RED, FEC or a resend. */
    TENUTO_FATE_LATE = 2,
    TENUTO_FATE_MISSING = 3, /* Not here when its turn came. It may yet arrive late. */
    TENUTO_FATE_OVERFLOWED = 4
} tenuto_fate;

typedef enum tenuto_operation {
    TENUTO_OPERATION_IDLE = 0, /* Nothing has arrived yet. */
    TENUTO_OPERATION_NORMAL = 1,
    TENUTO_OPERATION_ACCELERATE = 2,
    TENUTO_OPERATION_SLOW = 3,
    TENUTO_OPERATION_CONCEAL = 4,
    TENUTO_OPERATION_MERGE = 5,
    TENUTO_OPERATION_COMFORT_NOISE = 6
} tenuto_operation;

typedef struct tenuto_event {
    uint32_t size;
    tenuto_event_kind kind;
    int64_t time_us;            /* On the caller's clock. */
    uint32_t dtmf_digit;        /* DTMF: a character of "0123456789*#ABCD". */
    uint32_t sequence;          /* PACKET: its RTP sequence number. */
    tenuto_fate fate;           /* PACKET. */
    tenuto_operation operation; /* PLAYOUT. */
    float delay_ms; /* Behind the fastest packets. PACKET: its arrival. PLAYOUT: the sound. */
    float target_delay_ms; /* PLAYOUT. */
} tenuto_event;

#define TENUTO_EVENT_INIT TENUTO_SIZED(tenuto_event)

/* Takes the next event, or returns false. Any one thread at a time, without waiting. Up to 32
 * digits are kept between polls. */
TENUTO_API bool tenuto_receiver_poll_event(tenuto_receiver *receiver, tenuto_event *event);

#ifdef __cplusplus
}
#endif

#endif
