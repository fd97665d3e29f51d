#include "dsp/extrapolate.h"

#include <math.h>

/* No voice holds its pitch, and a cycle repeated exactly is heard as a machine's buzz. So the
 * period wanders by 4 % every 10 ms, as in lively speech, and turns back three semitones below
 * where it began and one above. Only a tone is steadier than STEADY_SIMILARITY. */
#define GLIDE_PER_SECOND 4.0F
#define MOST_STRETCH 0.2F
#define LEAST_STRETCH (-0.05F)
#define STEADY_SIMILARITY 0.998F

/* Noise takes over from the cycle between these two similarities. */
#define VOICED_SIMILARITY 0.5F
#define UNVOICED_SIMILARITY 0.1F

static signal_match find_period(const signal_format *format, const float *end, size_t frames)
{
    size_t window = min_size(frames_in(format, MS(12)), frames * 2 / 5);
    size_t shortest = frames_in(format, MIN_PERIOD);
    size_t longest = min_size(frames_in(format, MAX_PERIOD), frames - window);
    longest = min_size(longest, frames - LPC_ORDER);
    const float *pattern = end - window * format->channels;
    signal_match match = tn_match_find(format, pattern, window,
                                       pattern - longest * format->channels, longest - shortest);
    return (signal_match){longest - match.offset, match.similarity};
}

static void learn_channel(extrapolator *self, const signal_format *format, const float *end,
                          size_t frames, size_t channel)
{
    size_t channels = format->channels;
    lpc_filter *filter = &self->filters[channel];
    size_t window = min_size(frames, frames_in(format, MS(20)));
    tn_lpc_analyse(filter, format, end - window * channels + channel, window);
    tn_lpc_continue_from(filter, end + channel, channels);

    const float *cycle_start = end - self->period * channels + channel;
    float energy = 0;
    for (size_t i = 0; i < self->period; i++) {
        float residual = tn_lpc_residual(filter, cycle_start + i * channels, channels);
        self->cycle[i * channels + channel] = residual;
        energy += residual * residual;
    }
    /* The floor keeps the filter from decaying into slow subnormal numbers. */
    self->noise_level[channel] = sqrtf(energy / (float)self->period) + 1e-9F;
}

void tn_extrapolator_start(extrapolator *self, const signal_format *format, const float *audio,
                           size_t frames, bool is_voice)
{
    const float *end = audio + frames * format->channels;
    signal_match pitch = find_period(format, end, frames);
    self->period = pitch.offset;
    self->phase = self->stretch = 0;
    bool glides = is_voice && pitch.similarity < STEADY_SIMILARITY;
    self->glide = glides ? GLIDE_PER_SECOND / (float)format->rate_hz : 0;
    float voicing =
        (pitch.similarity - UNVOICED_SIMILARITY) / (VOICED_SIMILARITY - UNVOICED_SIMILARITY);
    self->periodic = fminf(fmaxf(voicing, 0), 1);
    self->gain = 1;
    size_t recent = max_size(self->period, frames_in(format, MS(5)));
    self->power_ceiling = tn_signal_power(format, end - recent * format->channels, recent);
    for (size_t channel = 0; channel < format->channels; channel++)
        learn_channel(self, format, end, frames, channel);
}

static void hold_below_ceiling(extrapolator *self, const signal_format *format, float *out,
                               size_t frames)
{
    /* A block shorter than the period may hold just its peak, hence the headroom. */
    float allowed = self->power_ceiling * (frames < self->period ? 3.0F : 1.5F);
    float power = tn_signal_power(format, out, frames);
    float gain = power > allowed ? fminf(self->gain, sqrtf(allowed / power)) : self->gain;
    /* A click in the history sets the filter ringing, and a slow ramp would let that through. */
    size_t turn = gain < self->gain / 2 ? min_size(frames, frames_in(format, MS(1))) : frames;
    tn_signal_ramp(format, out, turn, self->gain, gain);
    tn_signal_ramp(format, out + turn * format->channels, frames - turn, gain, gain);
    self->gain = gain;
}

/* Writes the excitation of every channel. */
static void excite(extrapolator *self, size_t channels, float *out, size_t frames)
{
    float noisy = sqrtf(1 - self->periodic * self->periodic) + 1e-3F;
    float period = (float)self->period;
    float phase = self->phase;
    float stretch = self->stretch;
    float glide = self->glide;
    for (size_t i = 0; i < frames; i++) {
        int at = (int)phase;
        float between = phase - (float)at;
        const float *before = self->cycle + (size_t)at * channels;
        const float *after = (size_t)at + 1 == self->period ? self->cycle : before + channels;
        float noise = noisy * next_noise(&self->seed);
        for (size_t channel = 0; channel < channels; channel++) {
            float cycle = before[channel] + between * (after[channel] - before[channel]);
            *out++ = self->periodic * cycle + noise * self->noise_level[channel];
        }
        stretch += glide;
        if (glide > 0 ? stretch > MOST_STRETCH : stretch < LEAST_STRETCH)
            glide = -glide;
        phase += 1 / (1 + stretch);
        if (phase >= period)
            phase -= period;
    }
    self->phase = phase;
    self->stretch = stretch;
    self->glide = glide;
}

void tn_extrapolator_run(extrapolator *self, const signal_format *format, float *out, size_t frames)
{
    excite(self, format->channels, out, frames);
    for (size_t channel = 0; channel < format->channels; channel++)
        lpc_synthesise(&self->filters[channel], format->kernels, out + channel, frames,
                       format->channels);
    hold_below_ceiling(self, format, out, frames);
}
