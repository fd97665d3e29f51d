/* Puts audio on the tape: decoded frames, and fill where there are none. It decides nothing about
 * timing. Audio side. */
#ifndef PLAYOUT_RENDERER_H
#define PLAYOUT_RENDERER_H

#include "playout/concealer.h"
#include "playout/frame.h"
#include "pool/size_classes.h"

/* The most that can be ahead on the tape: the longest frame, after a merge's or a bridge's fill. */
enum { RENDERER_TAPE_MS = CONCEALER_SCRATCH_MS + LONGEST_FRAME_MS };

typedef struct {
    const payload_table *payloads;
    audio_tape tape;
    audio_decoder decoder;
    concealer concealer;
    size_classes frame_pool; /* Decoded frames. */
    fill_kind next_fill;     /* What would follow the last frame, if nothing else did. */
    uint32_t ssrc;
} renderer;

/* Where a frame goes, relative to the audio before it. */
typedef struct {
    ticks overlap; /* Its start that has been played already, and is left out. */
    ticks bridge;  /* The end of a gap before it, which is still to be filled. */
    ticks lost;    /* Audio before it that the decoder never saw. */
    bool is_cut;   /* Audio before it was skipped. */
} frame_join;

/* `widest` has the output's channels and the highest rate that any payload decodes to. */
void tn_renderer_init(renderer *self, bump_arena *arena, const payload_table *payloads,
                      const signal_format *widest, uint32_t output_hz, bool is_voice);

/* The rate that the tape must have to take `frame`. */
uint32_t tn_renderer_rate_for(const renderer *self, const queued_frame *frame);

/* Whether the last `gap` before `frame` can be filled from both sides. */
bool tn_renderer_can_bridge(const renderer *self, const queued_frame *frame, ticks gap);

static inline bool renderer_is_filling(const renderer *self)
{
    return self->concealer.kind != FILL_NONE;
}

/* Decodes `frame` onto the end of the tape, merging it with any fill. */
void tn_renderer_add_frame(renderer *self, const queued_frame *frame, frame_join join);

/* Adds about `duration` of fill, from 2.5 to 20 ms, to a tape with nothing ahead. */
void tn_renderer_add_fill(renderer *self, ticks duration);

/* Replaces what is ahead with a quick fade, after which the fill is silence. */
void tn_renderer_fade_out(renderer *self);

#endif
