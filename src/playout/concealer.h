/* Fills the tape while there is no audio, and joins the real thing back on. */
#ifndef PLAYOUT_CONCEALER_H
#define PLAYOUT_CONCEALER_H

#include "codec/decoder.h"
#include "dsp/activity.h"
#include "dsp/extrapolate.h"
#include "dsp/room_noise.h"
#include "dsp/tape.h"

typedef enum {
    FILL_NONE,
    FILL_EXTRAPOLATION, /* Our own guess, fading to the room's noise. */
    FILL_CODEC_GUESS,   /* The codec's, fading likewise. */
    FILL_CODEC_PAUSE,   /* The codec's own comfort noise. */
    FILL_NOISE_PAUSE,   /* The noise that the sender described. */
    FILL_SILENCE
} fill_kind;

typedef struct {
    fill_kind kind;
    bool is_voice;
    ticks elapsed;
    float *store; /* Holds the extrapolator's cycle, or what the codec made and is not yet used. */
    size_t stored_from;
    size_t stored_until;
    extrapolator forward;
    room_noise noise;
    ticks since_noise_learnt;
} concealer;

/* The most fill that a join puts before a frame. */
enum { JOIN_MS = 20 };

/* `widest` has the highest rate. `store_channels` is the most that the output or a concealing codec
 * has. */
void tn_concealer_init(concealer *self, bump_arena *arena, const signal_format *widest,
                       size_t store_channels, bool is_voice);

/* Shows it a block of real audio of this `power`, from which it may learn the room. */
void tn_concealer_listen(concealer *self, const audio_tape *tape, size_t frames, float power,
                         const speech_activity *activity);

/* Begins a gap after the end of the tape. */
void tn_concealer_start(concealer *self, const audio_tape *tape, fill_kind kind);

/* Whether all that is left is noise or silence. */
bool tn_concealer_has_faded(const concealer *self);

/* Adds `frames` frames, at most 20 ms, to the end of the tape. */
void tn_concealer_fill(concealer *self, audio_tape *tape, audio_decoder *decoder, size_t frames);

/* These two end the gap. `audio` lies in the tape's reserved room, JOIN_MS or more past its end,
 * and they add to the tape what goes before it. */

/* Blends the start of `audio`. */
void tn_concealer_merge(concealer *self, audio_tape *tape, float *audio, size_t frames);

/* Fills the last `gap_frames`, fading from the guess forwards to a guess backwards from `audio`.
 * Needs 10 ms of `audio`, and JOIN_MS of room after it. */
void tn_concealer_bridge(concealer *self, audio_tape *tape, size_t gap_frames, float *audio,
                         size_t frames);

#endif
