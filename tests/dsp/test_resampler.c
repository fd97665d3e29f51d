#include "dsp/resampler.h"
#include "support/sound.h"
#include "support/suite.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { TONES = 12 };

typedef struct {
    uint32_t input_hz;
    uint32_t output_hz;
    double speed; /* Other than 1, it is the music profile's filter. */
    double pass_hz;
    double least_purity_db; /* Images and the error between phases, for any tone that passes. */
    double stop_hz;         /* 0 if the input holds nothing to stop. */
    double least_stop_db;
    double delay_frames; /* Of the input. */
} conversion;

static const conversion CONVERSIONS[] = {
    {8000, 48000, 1, 3000, 77, 0, 0, 12},          {8000, 16000, 1, 3000, 76, 0, 0, 12},
    {8000, 44100, 1, 3000, 68, 0, 0, 12},          {16000, 48000, 1, 6000, 77, 0, 0, 12},
    {44100, 48000, 1, 16000, 68, 0, 0, 12},        {48000, 44100, 1, 16000, 70, 0, 0, 16},
    {48000, 32000, 1, 11000, 105, 19000, 76, 20},  {48000, 8000, 1, 2800, 120, 4800, 78, 72},
    {44100, 16000, 1, 5600, 88, 9600, 79, 36},     {48000, 48000, 1.00001, 20000, 95, 0, 0, 32},
    {48000, 48000, 0.998, 20000, 82, 0, 0, 32},    {48000, 44100, 1.002, 19000, 95, 23000, 73, 36},
    {48000, 8000, 1.001, 3400, 120, 4200, 78, 192}};

static resampler resampler_for(const conversion *job, size_t channels)
{
    bump_arena arena = test_arena(1 << 18);
    signal_format input = {tn_kernels_select(KERNELS_BEST), channels, 0, 0};
    set_format_rate(&input, job->input_hz);
    resampler converter;
    tn_resampler_init(&converter, &arena, &input, job->output_hz, job->speed != 1);
    tn_resampler_restart(&converter, job->input_hz);
    tn_resampler_set_speed(&converter, job->speed);
    return converter;
}

static sound resampled(const conversion *job, sound source)
{
    resampler converter = resampler_for(job, source.channels);
    sound out = sound_silence(job->output_hz, 0.5);
    out.frames /= source.channels;
    out.channels = source.channels;
    size_t used =
        tn_resampler_run(&converter, source.samples, source.frames, out.samples, &out.frames);
    ck_assert_uint_eq(used, source.frames);
    return out;
}

static sound tone_through(const conversion *job, double hz)
{
    return sound_part(resampled(job, sound_tone(job->input_hz, 0.13, hz / job->speed)), 0.02, 0.12);
}

/* Rounded, so that whole periods fit in what is measured. */
static double tone_between(double low_hz, double high_hz, int index)
{
    return 10 * round((low_hz + (high_hz - low_hz) * index / TONES) / 10);
}

static double tone_level_db(void)
{
    return level_db(sound_tone(48000, 0.1, 1000));
}

START_TEST(the_passband_is_flat_and_clean)
{
    const conversion *job = &CONVERSIONS[_i];
    double droop_db = 0;
    double least_purity_db = INFINITY;
    for (int i = 0; i <= TONES; i++) {
        double hz = tone_between(100, job->pass_hz, i);
        sound out = tone_through(job, hz);
        droop_db = fmax(droop_db, fabs(level_db(out) - tone_level_db()));
        least_purity_db = fmin(least_purity_db, purity_db(out, hz));
    }
    printf("%u to %u Hz at speed %g: within %.4f dB up to %g Hz, and the rest %.1f dB down\n",
           job->input_hz, job->output_hz, job->speed, droop_db, job->pass_hz, least_purity_db);
    assert_between(droop_db, 0, 0.01);
    assert_between(least_purity_db, job->least_purity_db, 300);
}

START_TEST(what_would_alias_is_stopped)
{
    const conversion *job = &CONVERSIONS[_i];
    if (job->stop_hz == 0)
        return;
    double stop_db = INFINITY;
    for (int i = 0; i < TONES; i++) {
        sound out = tone_through(job, tone_between(job->stop_hz, job->input_hz / 2.0, i));
        stop_db = fmin(stop_db, tone_level_db() - level_db(out));
    }
    printf("%u to %u Hz at speed %g: %.1f dB down from %g Hz\n", job->input_hz, job->output_hz,
           job->speed, stop_db, job->stop_hz);
    assert_between(stop_db, job->least_stop_db, 300);
}

START_TEST(a_click_is_delayed_by_half_the_filter)
{
    const conversion *job = &CONVERSIONS[_i];
    sound click = sound_silence(job->input_hz, 0.05);
    click.samples[0] = 0.5F;
    sound out = resampled(job, click);
    size_t peak = 0;
    for (size_t i = 0; i < out.frames; i++)
        peak = out.samples[i] > out.samples[peak] ? i : peak;
    double step = job->speed * job->input_hz / job->output_hz;
    assert_between((double)peak - job->delay_frames / step, -0.51, 0.51);
    assert_between((double)out.frames - (double)click.frames / step, -0.01, 1.01);
}

START_TEST(blocks_of_any_size_give_the_same_samples)
{
    const conversion *job = &CONVERSIONS[_i];
    sound source = sound_speech(job->input_hz, 0.4);
    sound whole = resampled(job, source);
    resampler converter = resampler_for(job, 1);
    sound out = sound_silence(job->output_hz, 0.5);
    size_t used = 0;
    out.frames = 0;
    for (size_t turn = 1; used < source.frames || !resampler_needs_input(&converter); turn++) {
        size_t made = turn * turn % 67;
        used += tn_resampler_run(&converter, source.samples + used,
                                 min_size(turn * 7 % 53, source.frames - used),
                                 out.samples + out.frames, &made);
        out.frames += made;
    }
    ck_assert_uint_eq(out.frames, whole.frames);
    ck_assert_mem_eq(out.samples, whole.samples, whole.frames * sizeof(float));
}

START_TEST(each_channel_is_resampled_as_if_alone)
{
    const conversion *job = &CONVERSIONS[_i];
    sound sides[] = {sound_speech(job->input_hz, 0.2), sound_tone(job->input_hz, 0.2, 440)};
    sound both = resampled(job, sound_stereo(sides[0], sides[1]));
    for (size_t channel = 0; channel < 2; channel++) {
        sound alone = resampled(job, sides[channel]);
        ck_assert_uint_eq(both.frames, alone.frames);
        ck_assert_mem_eq(sound_channel(both, channel).samples, alone.samples,
                         alone.frames * sizeof(float));
    }
}

START_TEST(overshoot_is_clipped)
{
    sound square = sound_tone(CONVERSIONS[_i].input_hz, 0.05, 200);
    for (size_t i = 0; i < square.frames; i++)
        square.samples[i] = square.samples[i] < 0 ? -1 : 1;
    sound sources[] = {square, sound_stereo(square, square)};
    for (size_t i = 0; i < 2; i++) {
        sound out = resampled(&CONVERSIONS[_i], sources[i]);
        float peak = 0;
        for (size_t k = 0; k < out.frames * out.channels; k++)
            peak = fmaxf(peak, fabsf(out.samples[k]));
        ck_assert_float_eq(peak, 1);
    }
}

RUN_TESTS(EACH(the_passband_is_flat_and_clean, CONVERSIONS),
          EACH(what_would_alias_is_stopped, CONVERSIONS),
          EACH(a_click_is_delayed_by_half_the_filter, CONVERSIONS),
          EACH(blocks_of_any_size_give_the_same_samples, CONVERSIONS),
          EACH(each_channel_is_resampled_as_if_alone, CONVERSIONS),
          EACH(overshoot_is_clipped, CONVERSIONS))
