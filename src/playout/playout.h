/* The audio side of a receiver. A pull takes in what has arrived, sets the target delay, and then
 * plays the tape through the resampler, with a step (step.h) whenever the tape runs out. */
#ifndef PLAYOUT_PLAYOUT_H
#define PLAYOUT_PLAYOUT_H

#include "dsp/resampler.h"
#include "playout/intake.h"
#include "playout/renderer.h"

/* Seldom written, by any thread, and often read by both sides, so on a cache line of its own. */
typedef struct {
    alignas(CACHE_LINE_BYTES) _Atomic(uint64_t)
        limits_ms; /* The minimum delay above the maximum, so they change as one. */
    atomic_uint flush_count;
    /* By the network side: the newest word from the sender is a BYE, or a packet with no audio. */
    shared_int sender_has_stopped;
} playout_controls;

/* Where playout stands on the sender's timeline. */
typedef struct {
    bool has_begun;
    ticks next;   /* The end of the last frame put on the tape. */
    ticks filled; /* Fill put on the tape since. */
    bool in_pause;
    /* Of that last frame: */
    uint16_t sequence;
    uint32_t ssrc;
    uint32_t end_timestamp;
    uint16_t clock_ticks;
} playout_position;

/* Fill that may yet turn out to be a pause. */
typedef struct {
    ticks undecided;
    bool is_counted;
} gap_account;

typedef struct {
    playout_meter meter;
    playout_controls controls;
    playout_profile profile;
    frame_intake intake;
    renderer renderer;
    resampler resampler;
    speech_activity activity;
    playout_position position;
    gap_account account;

    uint32_t output_hz;
    int64_t frames_output;
    ticks clock;  /* Of the next output frame. */
    size_t ready; /* Frames at the tape's cursor that a step has finished with. */
    ticks min_delay;
    ticks max_delay;
    ticks origin; /* The transit from which the limits and the reported delays count. */
    ticks target;
    ticks off_target_for;
    ticks splice_debt;
    double speed;
} playout;

void tn_playout_init(playout *self, bump_arena *arena, const tenuto_config *config,
                     const payload_table *payloads, frame_supply *supply);

/* Begins a pull of `frames` frames, which one or more reads then make. */
void tn_playout_begin(playout *self, size_t frames, int64_t now_us);
void tn_playout_read(playout *self, float *out, size_t frames);
void tn_playout_end(playout *self);

static inline ticks ahead_of(const playout *self)
{
    const audio_tape *tape = &self->renderer.tape;
    return duration_of(&tape->format, tape_ahead(tape));
}

/* The delay of the audio at the tape's cursor. */
static inline ticks playout_delay(const playout *self)
{
    return self->clock + ahead_of(self) - self->position.next - self->position.filled;
}

#endif
