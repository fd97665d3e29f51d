/* Test sounds, and measurements of what a listener would notice. All of it is mono unless said. */
#ifndef SUPPORT_SOUND_H
#define SUPPORT_SOUND_H

#include "dsp/tape.h"

typedef struct {
    float *samples;
    size_t frames;
    uint32_t rate_hz;
    uint32_t channels;
} sound;

sound sound_silence(uint32_t rate_hz, double seconds);
sound sound_tone(uint32_t rate_hz, double seconds, double pitch_hz);

/* Real speech, repeated as needed, over a faint hiss that makes every moment unique. */
sound sound_speech(uint32_t rate_hz, double seconds);

sound sound_stereo(sound left, sound right);
sound sound_channel(sound stereo, size_t channel);
sound sound_part(sound whole, double from_s, double to_s);

double level_db(sound heard);
/* From 70 to 500 Hz, by autocorrelation. 0 if it has none. */
double pitch_hz(sound heard);
/* The largest change from one sample to the next, which a click would raise. */
double largest_step(sound heard);
/* How far the rest lies below a steady tone of `hz`. */
double purity_db(sound heard, double hz);
/* The correlation of the two loudness contours, at the best shift up to half a second. */
double contour_match(sound spoken, sound heard);

/* A tape whose history ends at `cursor_s` of `source`, with `ahead_s` more ahead. */
audio_tape tape_of(sound source, double cursor_s, double ahead_s);
bump_arena test_arena(size_t bytes);

#endif
