#include "mix/fader.h"

#include "util/ticks.h"

void tn_fader_aim(fader *self, float target, size_t frames)
{
    if (target != self->target)
        *self = (fader){.gain = self->gain, .target = target, .frames_left = frames};
}

void tn_fader_apply(fader *self, float *audio, size_t frames, size_t channels)
{
    size_t moving = min_size(frames, self->frames_left);
    if (moving > 0) {
        float slope = (self->target - self->gain) / (float)self->frames_left;
        for (size_t i = 0; i < moving; i++) {
            self->gain = self->target - slope * (float)--self->frames_left;
            for (size_t channel = 0; channel < channels; channel++)
                audio[i * channels + channel] *= self->gain;
        }
    }
    float gain = self->gain;
    if (gain != 1)
        for (size_t i = moving * channels; i < frames * channels; i++)
            audio[i] *= gain;
    if (gain == 0)
        self->closed_frames += frames - moving;
}
