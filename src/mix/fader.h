/* A gain that moves in straight lines, so that no change clicks. */
#ifndef MIX_FADER_H
#define MIX_FADER_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    float gain;
    float target;
    size_t frames_left;
    size_t closed_frames; /* Since the gain came to 0. */
} fader;

static inline fader fader_at(float gain)
{
    return (fader){.gain = gain, .target = gain};
}

/* Arrives in `frames`, unless it is already on its way there. */
void tn_fader_aim(fader *self, float target, size_t frames);

/* In place, on interleaved audio. A steady gain of 1 changes nothing. */
void tn_fader_apply(fader *self, float *audio, size_t frames, size_t channels);

#endif
