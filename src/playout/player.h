/* What the steps (step.h) work on: the tape, and where it stands on the sender's timeline. */
#ifndef PLAYOUT_PLAYER_H
#define PLAYOUT_PLAYER_H

#include "playout/jitter_buffer.h"
#include "playout/profile.h"
#include "playout/renderer.h"

#define STEP MS(10)
/* Less than this is not worth a fill, which comes in units of twice as much. */
#define NEGLIGIBLE MS(1.25)

/* Where playout stands on the sender's timeline. */
typedef struct {
    bool has_begun;
    ticks next;   /* The end of the last frame put on the tape. */
    ticks filled; /* Fill put on the tape since. */
    bool in_pause;
    /* Of that last frame: */
    bool announced_pause;
    bool was_repaired;
    uint8_t source;
    uint8_t level;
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
    bool is_skipping;
    bool skipped_has_state; /* The codec of the next one does, and so needs a pre-roll. */
    const queued_frame *skipped_frame; /* That the position is within, or NULL. */
    frame_list pre_roll;               /* The last frames that were skipped. */
} player;

/* What a step must know of the pull that it is part of. */
typedef struct {
    int64_t now_us;
    ticks clock; /* Of the next output frame. */
    ticks target;
    ticks least_wait; /* For a sender that keeps no clock. */
    double slowness;  /* The share of real time that a slow sender fails to fill, or 0. */
    bool is_bracing;  /* The stall may not come, so it is worth a longer pause but no splice. */
    ticks skip;       /* Nobody will hear this much, or 0. */
    ticks pre_roll;   /* How much of what is skipped the pool has room to keep. */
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
    frame_list skipped;
    frame_list played;
    ticks played_after; /* What is heard before the first of them. */
} step_report;

/* Sets the position to the end of `frame`. */
void tn_player_move_past(player *self, const queued_frame *frame, const payload_format *format);

/* Fades out, and starts afresh with the next frame. */
void tn_player_interrupt(player *self);

static inline ticks player_ahead(const player *self)
{
    const audio_tape *tape = &self->renderer.tape;
    return duration_of(&tape->format, tape_ahead(tape));
}

/* A frame that ends by this is late, even after an interruption. */
static inline ticks player_played_until(const player *self)
{
    return self->position.clock_ticks ? self->position.next : INT64_MIN;
}

/* The delay of the audio at the tape's cursor. */
static inline ticks player_delay(const player *self, ticks clock)
{
    return clock + player_ahead(self) - self->position.next - self->position.filled;
}

#endif
