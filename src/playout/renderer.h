/* Puts audio on the tape: decoded frames, and fill where there are none. It decides nothing about
 * timing. Audio side. */
#ifndef PLAYOUT_RENDERER_H
#define PLAYOUT_RENDERER_H

#include "playout/concealer.h"
#include "playout/frame.h"

/* The most that can be ahead on the tape: the longest frame, after a merge's blend. Frames are
 * decoded in place there. */
enum { RENDERER_TAPE_MS = MERGE_OVERLAP_MS + LONGEST_FRAME_MS };

/* After this much is missed, what a decoder remembers is of another sound. */
#define LONG_LOSS MS(200)

typedef struct {
    audio_tape tape;
    audio_decoder decoder;
    concealer concealer;
    fill_kind next_fill; /* What would follow the last frame, if nothing else did. */
    float short_losses;  /* The share of recent gaps that were a lone lost frame. */
} renderer;

/* What a renderer must have room for. */
typedef struct {
    uint64_t set;        /* Of codec_bit. */
    uint32_t highest_hz; /* That any of them decodes to. */
} codec_plan;

/* Where a frame goes, relative to the audio before it. */
typedef struct {
    ticks overlap; /* Its start that has been played already, and is left out. */
    ticks bridge;  /* The end of a gap before it, which is still to be filled. */
    ticks lost;    /* Audio before it that the decoder never saw. */
    bool is_cut;   /* Audio before it was skipped. */
} frame_join;

/* `widest` has the output's channels and the plan's highest rate. */
void tn_renderer_init(renderer *self, bump_arena *arena, const codec_plan *plan,
                      const custom_codecs *custom, const signal_format *widest, uint32_t output_hz,
                      bool is_voice);

/* The next frame is another source's. */
void tn_renderer_forget_source(renderer *self);

/* Forgets the sound so far, with no fade. The fill is then silence. */
void tn_renderer_fall_silent(renderer *self);

/* Decodes `frame` for the decoder's sake alone, on a tape with nothing ahead. */
void tn_renderer_pre_roll(renderer *self, const queued_frame *frame, const payload_format *format);

/* The rate that the tape must have to take a frame of `format`. */
uint32_t tn_renderer_rate_for(const renderer *self, const payload_format *format);

/* Whether the last `gap` before `frame` can be filled from both sides. */
bool tn_renderer_can_bridge(const renderer *self, const queued_frame *frame,
                            const payload_format *format, ticks gap);

static inline bool renderer_is_filling(const renderer *self)
{
    return self->concealer.kind != FILL_NONE;
}

/* The room on the tape that a frame takes while it is decoded in `channels`, with no join. */
ticks tn_renderer_room_for(const renderer *self, const queued_frame *frame, size_t channels);

/* Decodes `frame` onto the end of the tape, merging it with any fill. Returns false if the codec
 * refused it, and it was concealed. */
bool tn_renderer_add_frame(renderer *self, const queued_frame *frame, const payload_format *format,
                           frame_join join);

/* Adds about `duration` of fill, from 2.5 to 20 ms, to a tape with nothing ahead. */
void tn_renderer_add_fill(renderer *self, ticks duration);

/* Replaces what is ahead with a quick fade, after which the fill is silence. */
void tn_renderer_fade_out(renderer *self);

#endif
