/* Makes the audio, one step at a time: takes a snapshot, asks for a decision, and has the renderer
 * or the DSP ready up to STEP of audio at the tape's cursor. A step says what it did, and counts
 * nothing. */
#ifndef PLAYOUT_PLAYER_H
#define PLAYOUT_PLAYER_H

#include "playout/jitter_buffer.h"
#include "playout/profile.h"
#include "playout/renderer.h"

#define STEP MS(10)

/* Where playout stands on the sender's timeline. */
typedef struct {
    bool has_begun;
    ticks next;   /* The end of the last frame put on the tape. */
    ticks filled; /* Fill put on the tape since. */
    bool in_pause;
    /* Of that last frame: */
    bool announced_pause;
    uint8_t source;
    uint16_t sequence;
    uint32_t ssrc;
    uint32_t end_timestamp;
    uint16_t clock_ticks;
    int64_t arrival_us;
} playout_position;

typedef struct {
    const playout_profile *profile;
    const custom_codecs *custom;
    jitter_buffer *buffer;
    renderer renderer;
    speech_activity activity;
    playout_position position;
    size_t ready; /* Frames at the tape's cursor that a step has finished with. */
    ticks off_target_for;
    ticks splice_debt;
} player;

/* What a step must know of the pull that it is part of. */
typedef struct {
    int64_t now_us;
    ticks clock; /* Of the next output frame. */
    ticks target;
    ticks least_wait; /* For a sender that keeps no clock. */
    double slowness;  /* The share of real time that a slow sender fails to fill, or 0. */
    bool is_bracing;  /* The stall may not come, so it is worth a longer pause but no splice. */
} step_cue;

/* The gap, or none, before the first frame of a step. */
typedef struct {
    bool was_pause;
    ticks length;      /* On the sender's timeline, unless it was cut. */
    uint16_t sequence; /* Of the frame before it. */
    uint16_t next_sequence;
} gap_ending;

typedef struct {
    tenuto_operation operation;
    ticks duration; /* Of the audio that is now ready. */
    float power;    /* Of its louder channel, as W3C webrtc-stats takes it. */

    ticks filled;
    bool fill_is_pause;
    bool fill_follows_quiet;
    bool fill_has_faded;
    gap_ending gap;
    ticks undecodable; /* Concealed in place of frames that the codec refused. */
    ticks stretched;   /* Added, or if negative removed. */
    bool changed_rate;

    /* The caller gives these back. */
    frame_list late;
    frame_list played;
    ticks played_after; /* What is heard before the first of them. */
} step_report;

/* Makes `ready` more than zero. */
step_report tn_player_step(player *self, const step_cue *cue);

/* Fades out, and starts afresh with the next frame. */
void tn_player_interrupt(player *self);

static inline ticks player_ahead(const player *self)
{
    const audio_tape *tape = &self->renderer.tape;
    return duration_of(&tape->format, tape_ahead(tape));
}

/* The delay of the audio at the tape's cursor. */
static inline ticks player_delay(const player *self, ticks clock)
{
    return clock + player_ahead(self) - self->position.next - self->position.filled;
}

#endif
