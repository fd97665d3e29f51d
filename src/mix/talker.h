/* One of a mixer's talkers, with its parts sorted by who writes them. */
#ifndef MIX_TALKER_H
#define MIX_TALKER_H

#include "mix/presence.h"
#include "stream/stream.h"

#define relaxed_get(value) atomic_load_explicit(value, memory_order_relaxed)
#define relaxed_set(value, to) atomic_store_explicit(value, to, memory_order_relaxed)

typedef _Atomic(float) shared_float;

/* By any thread. */
typedef struct {
    playout_controls playout;
    shared_float gain_db;
    shared_float azimuth_deg;
    shared_float elevation_deg;
    shared_float distance_m;
    atomic_bool is_muted;
} talker_controls;

/* By the audio side. */
typedef struct {
    alignas(CACHE_LINE_BYTES) atomic_uint left_ms; /* The low bits of the caller's clock. */
    atomic_bool is_speaking;
    atomic_bool is_mixed;
    shared_float power;
    shared_float peak;
    shared_int speaking_frames;
    shared_int undecoded_frames;
} talker_meter;

/* The network side's alone. */
typedef struct {
    uint32_t packets;
    uint32_t rtx_ssrc;
    int64_t stragglers_until_us; /* After a BYE. */
    bool has_said_bye;
    bool was_here_at_bye;
    bool has_rtx_ssrc;
    bool is_rtx_declared;
    bool has_own_payloads;
    admission terms;
} talker_link;

typedef struct {
    /* These two outlast a talker, since any thread may look at them at any time. */
    atomic_uint holds;
    presence presence;

    /* By the network side. The stream is NULL while all are in use by talkers who are fading. */
    _Atomic(rtp_stream *) stream;
    uint32_t slot;              /* Which stream it is. */
    atomic_bool is_added;       /* By tenuto_mixer_add_talker, and not removed since. */
    atomic_bool is_established; /* It has sent too much to be a flood's invention. */

    talker_controls controls;
    talker_meter meter;
    alignas(CACHE_LINE_BYTES) talker_link link;
} talker;

static inline rtp_stream *stream_of(const talker *who)
{
    return atomic_load_explicit(&who->stream, memory_order_acquire);
}

static inline uint32_t clock_ms(int64_t now_us)
{
    return (uint32_t)(now_us / 1000);
}

#endif
