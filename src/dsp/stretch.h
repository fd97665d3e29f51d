/* WSOLA: changes the length of the audio ahead of the cursor, and keeps its pitch, by crossfading
 * to a like piece a little later or earlier. Each returns the frames removed or added, or 0. */
#ifndef DSP_STRETCH_H
#define DSP_STRETCH_H

#include "dsp/room_noise.h"
#include "dsp/tape.h"

/* Removes whole pitch periods, up to `max_frames`, if the two sides of the splice are at least
 * `min_similarity` alike. Needs 20 ms ahead, and does best with 30. */
size_t tn_stretch_accelerate(audio_tape *tape, size_t max_frames, float min_similarity);

/* Repeats whole pitch periods, likewise. Needs 5 ms ahead. */
size_t tn_stretch_slow(audio_tape *tape, size_t max_frames, float min_similarity);

/* In a pause there is no pitch to keep, so these move by exactly `frames`, or as near as the tape
 * allows. */
size_t tn_stretch_shorten_pause(audio_tape *tape, size_t frames);
size_t tn_stretch_lengthen_pause(audio_tape *tape, size_t frames, room_noise *noise);

/* The audio that a pause's splice blends, beyond what it removes. */
#define PAUSE_OVERLAP MS(5)

#endif
