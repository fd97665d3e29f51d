#include "dsp/resampler.h"

#include <math.h>
#include <string.h>

/* Speech: 1.5 ms of delay from 8 kHz, flat to 3 kHz. Music: flat to 20 kHz from 48. */
enum { SPEECH_TAPS = 24, SPEECH_PHASES = 24, MUSIC_TAPS = 64, MUSIC_PHASES = 128 };
enum { WIDEST_RATIO = MAX_RATE_HZ / 8000, MOST_TAPS = MUSIC_TAPS * WIDEST_RATIO };
/* The most frames, in or out, that are filtered at once, on the stack. */
enum { BLOCK_FRAMES = 480 };

#define PI 3.14159265358979323846

/* Lowering the rate narrows the passband, which takes a longer filter. */
static size_t taps_for(const resampler *self, uint32_t input_hz)
{
    size_t taps = self->follows_drift ? MUSIC_TAPS : SPEECH_TAPS;
    return align_up(taps * max_size(input_hz, self->output_hz) / self->output_hz, KERNEL_LANES);
}

static size_t most_phases(const resampler *self)
{
    return self->follows_drift ? MUSIC_PHASES : SPEECH_PHASES;
}

void tn_resampler_init(resampler *self, bump_arena *arena, const signal_format *input,
                       uint32_t output_hz, bool follows_drift)
{
    *self = (resampler){.kernels = input->kernels,
                        .channels = input->channels,
                        .output_hz = output_hz,
                        .follows_drift = follows_drift,
                        .input_hz = output_hz,
                        .one_input = ONE_INPUT};
    size_t row_bytes = taps_for(self, input->rate_hz) * sizeof(float);
    self->bank.rows = tn_arena_take_aligned(arena, (most_phases(self) + 1) * row_bytes,
                                            KERNEL_LANES * sizeof(float));
    self->recent = tn_arena_take(arena, self->channels * row_bytes);
}

/* An angle that advances evenly. Turning it is far cheaper than a sine for each tap, and a stream
 * that changes its rate has the filter designed within a pull. */
typedef struct {
    double cosine, sine;
    double step_cosine, step_sine;
} phasor;

static phasor phasor_at(double angle, double step)
{
    return (phasor){cos(angle), sin(angle), cos(step), sin(step)};
}

static void turn(phasor *self)
{
    double cosine = self->cosine * self->step_cosine - self->sine * self->step_sine;
    self->sine = self->sine * self->step_cosine + self->cosine * self->step_sine;
    self->cosine = cosine;
}

/* A sinc in a Blackman window. Also fills the row that is its mirror image. */
static void design_row(const filter_bank *bank, size_t phase, double cutoff)
{
    double half_width = (double)bank->taps / 2;
    double centre = half_width - 1 + (double)phase / (double)bank->phases;
    phasor wave = phasor_at(-centre * PI * cutoff, PI * cutoff);
    phasor window = phasor_at(-centre * PI / half_width, PI / half_width);
    float *row = bank->rows + phase * bank->taps;
    float sum = 0;
    for (size_t i = 0; i < bank->taps; i++, turn(&wave), turn(&window)) {
        double angle = ((double)i - centre) * PI * cutoff;
        double sinc = fabs(angle) < 1e-4 ? 1 : wave.sine / angle;
        row[i] = (float)(sinc * (0.34 + (0.5 + 0.16 * window.cosine) * window.cosine));
        sum += row[i];
    }
    for (size_t i = 0; i < bank->taps; i++)
        row[i] /= sum;
    float *mirror = bank->rows + (bank->phases - phase) * bank->taps;
    for (size_t i = 0; i < bank->taps; i++)
        mirror[i] = row[bank->taps - 1 - i];
}

/* Whether each input gives a whole number of outputs, so that each has a row of its own. */
static bool multiplies_rate(const resampler *self)
{
    return self->one_input != ONE_INPUT;
}

void tn_resampler_clear(resampler *self)
{
    memset(self->recent, 0, self->channels * self->bank.taps * sizeof(float));
}

void tn_resampler_restart(resampler *self, uint32_t input_hz)
{
    bool is_whole = !self->follows_drift && self->output_hz % input_hz == 0;
    self->input_hz = input_hz;
    self->bank.phases = is_whole ? self->output_hz / input_hz : most_phases(self);
    self->bank.taps = self->bank.phases > 1 ? taps_for(self, input_hz) : 0;
    self->position = self->one_input = is_whole ? self->bank.phases : ONE_INPUT;
    tn_resampler_set_speed(self, 1);
    tn_resampler_clear(self);
    /* Going up, a cutoff at the input's Nyquist frequency passes its own samples unchanged. Going
     * down, a little margin keeps aliases out. */
    float ratio = (float)self->output_hz / (float)input_hz;
    for (size_t phase = 0; phase <= self->bank.phases / 2; phase++)
        design_row(&self->bank, phase, ratio >= 1 ? 1 : 0.95F * ratio);
}

void tn_resampler_set_speed(resampler *self, double speed)
{
    self->step =
        (uint64_t)(speed * self->input_hz * (double)self->one_input / self->output_hz + .5);
}

/* Runs each row along the input, which needs no adding across lanes, and deals out the results.
 * Returns where in `made` the first of the `count` outputs is. */
static const float *multiply_rate(const resampler *self, const float *input, float *made,
                                  size_t count)
{
    const filter_bank *bank = &self->bank;
    size_t skipped = (size_t)(self->position % bank->phases);
    size_t inputs = (skipped + count + bank->phases - 1) / bank->phases;
    input += self->position / bank->phases;
    for (size_t phase = 0; phase < bank->phases; phase++) {
        float sums[BLOCK_FRAMES / 2 + KERNEL_LANES];
        const float *results = phase == 0 ? input + bank->taps / 2 - 1 : sums;
        if (phase > 0)
            self->kernels->correlate(bank->rows + phase * bank->taps, input, bank->taps,
                                     align_up(inputs, KERNEL_LANES), sums);
#pragma GCC unroll 4
        for (size_t i = 0; i < inputs; i++)
            made[i * bank->phases + phase] = results[i];
    }
    return made + skipped;
}

/* `in` and `out` point at the channel's first sample. */
static void run_channel(const resampler *self, float *recent, const float *in, size_t used,
                        float *out, size_t count)
{
    float input[MOST_TAPS + BLOCK_FRAMES + KERNEL_LANES];
    float made[BLOCK_FRAMES + 2 * WIDEST_RATIO];
    size_t taps = self->bank.taps;
    memcpy(input, recent, taps * sizeof(float));
    if (self->channels == 1)
        memcpy(input + taps, in, used * sizeof(float));
    else
        for (size_t i = 0; i < used; i++)
            input[taps + i] = in[i * self->channels];
    memset(input + taps + used, 0, KERNEL_LANES * sizeof(float));
    memcpy(recent, input + used, taps * sizeof(float));

    const float *results = made;
    if (multiplies_rate(self))
        results = multiply_rate(self, input, made, count);
    else
        self->kernels->resample(&self->bank, input, self->position, self->step, made, count);
    self->kernels->copy_clipped(self->channels == 1 ? out : input, results, count);
    for (size_t i = 0; self->channels > 1 && i < count; i++)
        out[i * self->channels] = input[i];
}

/* As tn_resampler_run, for 1 to BLOCK_FRAMES outputs and no more inputs than that. */
static size_t run_block(resampler *self, const float *in, size_t in_frames, float *out,
                        size_t *out_frames)
{
    uint64_t needed = (self->position + (*out_frames - 1) * self->step) / self->one_input;
    size_t used = min_size(in_frames, (size_t)needed);
    if (used < needed)
        *out_frames =
            (size_t)(((used + 1) * self->one_input + self->step - 1 - self->position) / self->step);
    for (size_t channel = 0; channel < self->channels; channel++)
        run_channel(self, self->recent + channel * self->bank.taps, in + channel, used,
                    out + channel, *out_frames);
    self->position += *out_frames * self->step - used * self->one_input;
    return used;
}

size_t tn_resampler_run(resampler *self, const float *in, size_t in_frames, float *out,
                        size_t *out_frames)
{
    if (self->bank.taps == 0) {
        *out_frames = min_size(*out_frames, in_frames);
        self->kernels->copy_clipped(out, in, *out_frames * self->channels);
        return *out_frames;
    }
    size_t used = 0;
    size_t made = 0;
    while (made < *out_frames && (used < in_frames || !resampler_needs_input(self))) {
        size_t count = min_size(*out_frames - made, BLOCK_FRAMES);
        used +=
            run_block(self, in + used * self->channels, min_size(in_frames - used, BLOCK_FRAMES),
                      out + made * self->channels, &count);
        made += count;
    }
    *out_frames = made;
    return used;
}
