#include "dsp/extrapolate.h"
#include "dsp/resampler.h"
#include "dsp/stretch.h"
#include "support/sound.h"
#include "support/suite.h"

#include <math.h>
#include <string.h>

static const uint32_t RATES[] = {8000, 16000, 44100, 48000};

/* Splices every 20 ms, which is as hard as playout ever stretches. */
static sound stretched(sound source, bool faster)
{
    audio_tape tape = tape_of(source, 0.04, 0);
    sound out = sound_silence(source.rate_hz, 8.0 * (double)source.frames / source.rate_hz);
    size_t step = source.rate_hz / 50;
    size_t used = tape.end;
    for (out.frames = 0; used + 2 * step < source.frames; out.frames += step, tape.cursor += step) {
        size_t wanted = 2 * step - tape_ahead(&tape);
        memcpy(tn_tape_extend(&tape, wanted), source.samples + used, wanted * sizeof(float));
        used += wanted;
        (faster ? tn_stretch_accelerate : tn_stretch_slow)(&tape, SIZE_MAX, 0.5F);
        memcpy(out.samples + out.frames, tape_at_cursor(&tape), step * sizeof(float));
    }
    return out;
}

START_TEST(stretching_keeps_the_pitch_and_level_of_a_tone)
{
    sound tone = sound_tone(RATES[_i / 2], 1, 200);
    sound out = stretched(tone, _i % 2);
    double length = (double)out.frames / (double)tone.frames;
    assert_between(length, _i % 2 ? 0.5 : 1.2, _i % 2 ? 0.75 : 6);
    assert_between(pitch_hz(sound_part(out, 0.2, 0.4)), 198, 202);
    assert_between(level_db(out) - level_db(tone), -0.2, 0.2);
    assert_between(largest_step(out) / largest_step(tone), 0.9, 1.05);
}

static double mean_log_pitch(sound speech)
{
    double sum = 0;
    int voiced = 0;
    for (int i = 0; (i + 2) * 0.02 * speech.rate_hz < (double)speech.frames; i++) {
        sound piece = sound_part(speech, i * 0.02, (i + 2) * 0.02);
        double pitch = level_db(piece) > -30 ? pitch_hz(piece) : 0;
        sum += pitch > 0 ? log(pitch) : 0;
        voiced += pitch > 0;
    }
    return sum / voiced;
}

START_TEST(stretching_keeps_the_pitch_of_speech)
{
    sound speech = sound_speech(16000, 2.5);
    sound out = stretched(speech, _i);
    ck_assert(fabs(log((double)out.frames / (double)speech.frames)) > 0.2);
    assert_between(exp(mean_log_pitch(out) - mean_log_pitch(speech)), 0.96, 1.04);
    assert_between(largest_step(out) / largest_step(speech), 0, 1.2);
}

START_TEST(noise_is_not_spliced_when_likeness_is_required)
{
    sound noise = sound_silence(16000, 0.1);
    uint32_t seed = 1;
    for (size_t i = 0; i < noise.frames; i++)
        noise.samples[i] = 0.1F * next_noise(&seed);
    audio_tape tape = tape_of(noise, 0.04, 0.04);
    ck_assert_uint_eq(tn_stretch_accelerate(&tape, SIZE_MAX, 0.8F), 0);
    ck_assert_uint_eq(tn_stretch_slow(&tape, SIZE_MAX, 0.8F), 0);
    ck_assert_uint_eq(tn_stretch_shorten_pause(&tape, 123), 123);
    ck_assert_uint_eq(tn_stretch_lengthen_pause(&tape, 77, &(room_noise){0}), 77);
    ck_assert_uint_eq(tape_ahead(&tape), 640 - 123 + 77);
}

START_TEST(extrapolation_continues_a_tone_in_phase)
{
    sound tone = sound_tone(RATES[_i], 0.1, 200);
    audio_tape tape = tape_of(tone, 0.05, 0);
    extrapolator guess = {.cycle = test_memory(MAX_CYCLE_FRAMES * sizeof(float))};
    tn_extrapolator_start(&guess, &tape.format, tape.samples, tape.end, true);
    sound truth = sound_part(tone, 0.05, 0.07);
    sound error = sound_silence(tone.rate_hz, 0.02);
    tn_extrapolator_run(&guess, &tape.format, error.samples, error.frames);
    for (size_t i = 0; i < error.frames; i++)
        error.samples[i] -= truth.samples[i];
    assert_between(level_db(error) - level_db(truth), -200, -20);
}

START_TEST(comfort_noise_has_the_level_and_colour_described)
{
    audio_tape tape = tape_of(sound_silence(8000, 0.04), 0.04, 0);
    double steps[2];
    for (size_t size = 1; size <= 2; size++) {
        room_noise noise = {0};
        tn_room_noise_describe(&noise, (byte_span){(uint8_t[]){40, 12}, size});
        sound out = sound_silence(8000, 1);
        tn_room_noise_add(&noise, &tape.format, out.samples, out.frames, 1, 1);
        assert_between(level_db(out), -41, -39);
        steps[size - 1] = largest_step(out);
    }
    ck_assert_msg(steps[1] < steps[0] / 2, "a negative first coefficient means a low rumble");
}

static sound resampled(sound source, uint32_t rate_hz, double speed)
{
    audio_tape tape = tape_of(source, 0.04, 0);
    bump_arena arena = test_arena(1 << 18);
    resampler converter;
    tn_resampler_init(&converter, &arena, &tape.format, rate_hz, speed != 1);
    tn_resampler_restart(&converter, source.rate_hz);
    tn_resampler_set_speed(&converter, speed);
    sound out = sound_silence(rate_hz, 2);
    tn_resampler_run(&converter, source.samples, source.frames, out.samples, &out.frames);
    assert_between((double)out.frames * speed / rate_hz, 0.9998, 1.0002);
    return sound_part(out, 0.1, 0.6);
}

START_TEST(resampling_keeps_a_tone_pure)
{
    sound out = resampled(sound_tone(RATES[_i / 4], 1, 1000), RATES[_i % 4], 1);
    assert_between(purity_db(out, 1000), 60, 300);
    assert_between(level_db(out), -9.1, -8.9);
}

START_TEST(resampling_removes_what_would_alias)
{
    assert_between(level_db(resampled(sound_tone(48000, 1, 5500), 8000, 1)), -300, -70);
}

START_TEST(fine_resampling_is_clean_at_the_top_of_the_band)
{
    sound out = resampled(sound_tone(48000, 1, 18000), 48000, 1.001);
    assert_between(purity_db(out, 18018), 70, 300);
    assert_between(level_db(out), -9.1, -8.9);
}

RUN_TESTS(TIMES(stretching_keeps_the_pitch_and_level_of_a_tone, 8),
          TIMES(stretching_keeps_the_pitch_of_speech, 2),
          ONCE(noise_is_not_spliced_when_likeness_is_required),
          EACH(extrapolation_continues_a_tone_in_phase, RATES),
          ONCE(comfort_noise_has_the_level_and_colour_described),
          TIMES(resampling_keeps_a_tone_pure, 16), ONCE(resampling_removes_what_would_alias),
          ONCE(fine_resampling_is_clean_at_the_top_of_the_band))
