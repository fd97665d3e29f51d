/* What the audio side tells other threads: its statistics, and its trace of events. */
#ifndef PLAYOUT_METER_H
#define PLAYOUT_METER_H

#include "playout/frame.h"
#include "pool/ring.h"
#include "tenuto/tenuto.h"
#include "util/shared_value.h"

/* Lengths of audio are in ticks. */
typedef struct {
    spsc_ring trace;
    bool is_tracing;
    shared_int events_dropped;

    shared_int played;
    shared_int concealed;
    shared_int concealed_silently;
    shared_int concealment_events;
    shared_int comfort_noise;
    shared_int inserted;
    shared_int removed;
    shared_int emitted;
    shared_real wait_sum; /* Seconds times ticks, as are the next three. */
    shared_real target_sum;
    shared_real needed_sum;
    shared_real energy;
    shared_real power;

    shared_int played_from[ORIGIN_FORECAST];
    shared_int late;
    shared_int overflowed;

    shared_int delay;
    shared_int target;
    shared_int delay_limit;
    shared_int sender_time_us; /* 0 until it is known. */
    shared_int buffered;
    shared_int taken_in;    /* All the audio that has left the ring. */
    shared_int playing;     /* The SSRC above the RTP timestamp. */
    atomic_bool has_played; /* Guards the one before and the one after. */
    /* For NACK: a frame is needed at this time plus its start, in microseconds. */
    shared_int deadline_us;
} playout_meter;

static inline bool meter_has_played(const playout_meter *meter)
{
    return atomic_load_explicit(&meter->has_played, memory_order_acquire);
}

void tn_meter_init(playout_meter *meter, bump_arena *arena, size_t trace_capacity);

void tn_meter_trace(playout_meter *meter, tenuto_event event);

#endif
