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
    bool may_be_voice;
    bool is_voice; /* As far as the sound itself shows. */
    ticks elapsed;
    ticks codec_share;   /* How much of a gap the codec guesses, before we take over. */
    ticks codec_guessed; /* In this gap. */
    float *store; /* Holds the extrapolator's cycle, or what the codec made and is not yet used. */
    size_t stored_from;
    size_t stored_until;
    extrapolator forward;
    room_noise noise;
    ticks since_noise_learnt;
} concealer;

/* The most fill that a join puts before a frame, and the least. */
enum { JOIN_MS = 20, MERGE_OVERLAP_MS = 5 };

/* `widest` has the highest rate. `store_channels` is the most that the output or a concealing codec
 * has. */
void tn_concealer_init(concealer *self, bump_arena *arena, const signal_format *widest,
                       size_t store_channels, bool may_be_voice);

/* Shows it a block of real audio of this `power`, from which it may learn the room. */
void tn_concealer_listen(concealer *self, const audio_tape *tape, size_t frames, float power,
                         const speech_activity *activity);

/* Begins a gap after the end of the tape. */
void tn_concealer_start(concealer *self, const audio_tape *tape, fill_kind kind);

/* Whether all that is left is noise or silence. */
bool tn_concealer_has_faded(const concealer *self);

/* Adds `frames` frames, at most 20 ms, to the end of the tape. */
void tn_concealer_fill(concealer *self, audio_tape *tape, audio_decoder *decoder, size_t frames);

/* Ends the gap by blending the start of `audio`. That lies in the tape's reserved room, at least
 * MERGE_OVERLAP_MS past its end, and what goes before it is added to the tape. */
void tn_concealer_merge(concealer *self, audio_tape *tape, float *audio, size_t frames);

/* Ends the gap by fading the tape's last `gap_frames`, which are fill, into a guess backwards from
 * `audio`. Needs 10 ms of `audio`, and JOIN_MS of room after it. */
void tn_concealer_bridge(concealer *self, audio_tape *tape, size_t gap_frames, float *audio,
                         size_t frames);

#endif
