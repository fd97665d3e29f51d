#include "dsp/resampler.h"

#include <math.h>
#include <string.h>

/* Speech: 1.5 ms of delay from 8 kHz, flat to 3.4 kHz. Music: flat to 20 kHz from 48. */
enum { SPEECH_TAPS = 24, SPEECH_PHASES = 24, MUSIC_TAPS = 64, MUSIC_PHASES = 128 };
enum { POSITION_SCALE = 1 << 16 };

#define PI 3.14159265358979F

/* Lowering the rate narrows the passband, which takes a longer filter. */
static size_t taps_for(const resampler *self, uint32_t input_hz)
{
    size_t taps = self->follows_drift ? MUSIC_TAPS : SPEECH_TAPS;
    return align_up(taps * max_size(input_hz, self->output_hz) / self->output_hz, 8);
}

void tn_resampler_init(resampler *self, bump_arena *arena, const signal_format *input,
                       uint32_t output_hz, bool follows_drift)
{
    *self = (resampler){.kernels = input->kernels,
                        .channels = input->channels,
                        .output_hz = output_hz,
                        .follows_drift = follows_drift,
                        .phases = follows_drift ? MUSIC_PHASES : SPEECH_PHASES,
                        .input_hz = output_hz,
                        .one_input = (uint64_t)output_hz * POSITION_SCALE};
    size_t taps = taps_for(self, input->rate_hz);
    self->filters = tn_arena_take(arena, (self->phases + 1) * taps * sizeof(float));
    self->recent = tn_arena_take(arena, self->channels * 2 * taps * sizeof(float));
}

static float windowed_sinc(float distance, float half_width, float cutoff)
{
    float angle = PI * distance * cutoff;
    float sinc = fabsf(angle) < 1e-4F ? 1 : sinf(angle) / angle;
    float cosine = cosf(PI * distance / half_width);
    float blackman = 0.34F + 0.5F * cosine + 0.16F * cosine * cosine;
    return sinc * blackman;
}

static void design_row(const resampler *self, size_t phase)
{
    /* Going up, a cutoff at the input's Nyquist frequency passes its own samples unchanged. Going
     * down, a little margin keeps aliases out. */
    float ratio = (float)self->output_hz / (float)self->input_hz;
    float cutoff = ratio >= 1 ? 1 : 0.95F * ratio;
    float half_width = (float)self->taps / 2;
    float centre = half_width - 1 + (float)phase / (float)self->phases;
    float *row = self->filters + phase * self->taps;
    float sum = 0;
    for (size_t i = 0; i < self->taps; i++) {
        row[i] = windowed_sinc((float)i - centre, half_width, cutoff);
        sum += row[i];
    }
    for (size_t i = 0; i < self->taps; i++)
        row[i] /= sum;
}

void tn_resampler_restart(resampler *self, uint32_t input_hz)
{
    self->input_hz = input_hz;
    self->taps = input_hz != self->output_hz || self->follows_drift ? taps_for(self, input_hz) : 0;
    self->newest = 0;
    self->position = self->one_input;
    tn_resampler_set_speed(self, 1);
    memset(self->recent, 0, self->channels * 2 * self->taps * sizeof(float));
    for (size_t phase = 0; self->taps && phase <= self->phases; phase++)
        design_row(self, phase);
}

void tn_resampler_set_speed(resampler *self, double speed)
{
    self->step = (uint64_t)(speed * self->input_hz * POSITION_SCALE);
}

static void take_input(resampler *self, const float *frame)
{
    self->newest = self->newest + 1 == self->taps ? 0 : self->newest + 1;
    for (size_t channel = 0; channel < self->channels; channel++) {
        float *recent = self->recent + channel * 2 * self->taps;
        recent[self->newest] = recent[self->newest + self->taps] = frame[channel];
    }
    self->position -= self->one_input;
}

static void make_output(resampler *self, float *frame)
{
    uint64_t scaled = self->position * self->phases;
    const float *row = self->filters + scaled / self->one_input * self->taps;
    float between = (float)(scaled % self->one_input) / (float)self->one_input;
    for (size_t channel = 0; channel < self->channels; channel++) {
        const float *recent = self->recent + channel * 2 * self->taps + self->newest + 1;
        float sample = self->kernels->dot(row, recent, self->taps);
        if (between > 0)
            sample += between * (self->kernels->dot(row + self->taps, recent, self->taps) - sample);
        frame[channel] = clip_sample(sample);
    }
    self->position += self->step;
}

size_t tn_resampler_run(resampler *self, const float *in, size_t in_frames, float *out,
                        size_t *out_frames)
{
    if (self->taps == 0) {
        *out_frames = min_size(*out_frames, in_frames);
        self->kernels->copy_clipped(out, in, *out_frames * self->channels);
        return *out_frames;
    }
    size_t used = 0;
    size_t made = 0;
    while (made < *out_frames) {
        if (!resampler_needs_input(self))
            make_output(self, out + made++ * self->channels);
        else if (used < in_frames)
            take_input(self, in + used++ * self->channels);
        else
            break;
    }
    *out_frames = made;
    return used;
}
