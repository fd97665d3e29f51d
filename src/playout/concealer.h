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
    FILL_OPUS_PAUSE,    /* Opus's own comfort noise. */
    FILL_NOISE_PAUSE,   /* The noise that the sender described. */
    FILL_SILENCE
} fill_kind;

typedef struct {
    fill_kind kind;
    bool is_voice;
    ticks elapsed;
    extrapolator forward;
    room_noise noise;
    ticks since_noise_learnt;
} concealer;

/* Merging and bridging need this much scratch audio. */
enum { CONCEALER_SCRATCH_MS = 20 };

void tn_concealer_init(concealer *self, bump_arena *arena, size_t channels, bool is_voice);

/* Shows it a block of real audio of this `power`, from which it may learn the room. */
void tn_concealer_listen(concealer *self, const audio_tape *tape, size_t frames, float power,
                         const speech_activity *activity);

/* Begins a gap after the end of the tape. */
void tn_concealer_start(concealer *self, const audio_tape *tape, fill_kind kind);

/* Whether all that is left is noise or silence. */
bool tn_concealer_has_faded(const concealer *self);

/* Adds `frames` frames, at most 20 ms, to the end of the tape. */
void tn_concealer_fill(concealer *self, audio_tape *tape, audio_decoder *decoder, size_t frames);

/* Ends the gap: blends the start of `audio`, which the caller then adds to the tape. `from_opus`
 * says that it comes straight from the decoder that made the fill. */
void tn_concealer_merge(concealer *self, audio_tape *tape, float *audio, size_t frames,
                        bool from_opus, float *scratch);

/* Ends the gap with its last `gap_frames`, fading from the guess forwards to a guess backwards
 * from `audio`, which the caller then adds. Needs 10 ms of `audio`. */
void tn_concealer_bridge(concealer *self, audio_tape *tape, size_t gap_frames, float *audio,
                         size_t frames, float *scratch);

#endif
