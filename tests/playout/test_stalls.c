/* What is heard when the network stalls. */
#include "support/scene.h"

#include <string.h>

/* A tone of 200 Hz with a pause of 300 ms in each second. */
static sound syllables(double seconds)
{
    sound spoken = sound_tone(8000, seconds, 200);
    for (size_t i = 0; i < spoken.frames; i++)
        spoken.samples[i] *= i % 8000 < 5600 ? 1 : 0;
    return spoken;
}

/* The stall begins while the pause before it is still in the buffer. */
START_TEST(a_stall_that_is_seen_coming_is_sat_out_in_a_pause)
{
    scene call = scene_of(syllables(8), sender_of(TENUTO_CODEC_PCMU));
    call.config.min_delay_ms = 150;
    scene_stall(&call, 5.03, 5.33);
    outcome result = scene_play(&call);
    ck_assert_uint_eq(result.stats.concealed_samples, 0);
    assert_between(result.stats.inserted_samples_for_deceleration, 8 * 150, 8 * 350);
    assert_between(result.stats.delay_ms, 150, 170);
}

/* The stream ends with a pause and a word in the buffer. */
START_TEST(last_words_are_not_held_back_for_long)
{
    scene call = scene_of(syllables(3.2), sender_of(TENUTO_CODEC_PCMU));
    call.config.min_delay_ms = 500;
    call.seconds = 3.2 + 0.5 + 0.55;
    ck_assert_uint_eq(scene_play(&call).stats.jitter_buffer_emitted_count, 25600);
}

START_TEST(an_overdue_packet_is_no_reason_to_splice_speech)
{
    scene call = scene_of(sound_tone(8000, 4, 200), sender_of(TENUTO_CODEC_PCMU));
    call.config.min_delay_ms = 300;
    scene_stall(&call, 2, 2.28);
    tenuto_stats stats = scene_play(&call).stats;
    ck_assert_uint_eq(stats.concealed_samples + stats.inserted_samples_for_deceleration, 0);
}

START_TEST(long_packets_are_not_taken_for_a_stall)
{
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_PCMU);
    sender.packet_us = 120000;
    scene call = scene_of(syllables(8), sender);
    ck_assert_uint_eq(scene_play(&call).stats.inserted_samples_for_deceleration, 0);
}

/* For a second, one packet gets through every 250 ms. */
START_TEST(a_trickle_after_a_stall_is_not_played_as_a_stutter)
{
    scene call = scene_of(sound_tone(8000, 6, 200), sender_of(TENUTO_CODEC_PCMU));
    scene_stall(&call, 2, 2.8);
    for (size_t i = 0; i < 3; i++)
        call.packets[99 + i].arrival_us = SECONDS(2.25 + 0.25 * (double)i);
    tenuto_stats stats = scene_play(&call).stats;
    ck_assert(stats.concealment_events == 1 && stats.packets_discarded == 0);
}

START_TEST(a_last_packet_after_a_stall_is_still_played)
{
    scene call = scene_of(sound_tone(8000, 2, 200), sender_of(TENUTO_CODEC_PCMU));
    call.packets[99].arrival_us += 300000;
    call.seconds = 3;
    ck_assert_uint_eq(scene_play(&call).stats.jitter_buffer_emitted_count, 16000);
}

/* Stalls of 50 ms every 2.5 s add up to little time, but each is heard. */
START_TEST(short_stalls_that_recur_are_covered)
{
    scene call = scene_of(sound_tone(8000, 40, 200), sender_of(TENUTO_CODEC_PCMU));
    for (int i = 1; i < 16; i++)
        scene_stall(&call, 2.5 * i, 2.5 * i + 0.05);
    assert_between(scene_play(&call).stats.concealment_events, 1, 6);
}

/* Words of a tone with a little noise, so that it passes for a voice. The last one never ends. */
START_TEST(a_held_voice_wanders_in_pitch_but_stays_near)
{
    sound spoken = syllables(3.5);
    uint32_t seed = 1;
    for (size_t i = 0; i < spoken.frames; i++)
        spoken.samples[i] *= 1 + 0.1F * next_noise(&seed);
    scene call = scene_of(spoken, sender_of(TENUTO_CODEC_PCMU));
    call.config.profile = _i ? TENUTO_PROFILE_MUSIC : TENUTO_PROFILE_VOICE;
    call.seconds = 5;
    outcome result = scene_play(&call);
    double gap_s = 3.52 + result.delay_ms.samples[340] / 1000;
    double lowest = 1000;
    double highest = 0;
    for (int i = 0; i < 25; i++) {
        double hz = pitch_hz(sound_part(result.heard, gap_s + 0.01 * i, gap_s + 0.01 * i + 0.03));
        /* The estimate may be an octave low. */
        hz *= hz < 120 ? 2 : 1;
        lowest = fmin(lowest, hz);
        highest = fmax(highest, hz);
    }
    assert_between(lowest, _i ? 194 : 164, _i ? 200 : 185);
    assert_between(highest, 195, _i ? 206 : 214);
}

START_TEST(sound_that_never_pauses_keeps_its_pitch_in_any_profile)
{
    sound played = sound_tone(8000, 6, 200);
    uint32_t seed = 1;
    for (size_t i = 0; i < played.frames; i++)
        played.samples[i] *= 1 + 0.1F * next_noise(&seed);
    scene call = scene_of(played, sender_of(TENUTO_CODEC_PCMU));
    call.seconds = 7;
    assert_between(pitch_hz(sound_part(scene_play(&call).heard, 6.07, 6.11)), 194, 206);
}

RUN_TESTS(ONCE(last_words_are_not_held_back_for_long),
          ONCE(a_stall_that_is_seen_coming_is_sat_out_in_a_pause),
          ONCE(an_overdue_packet_is_no_reason_to_splice_speech),
          ONCE(long_packets_are_not_taken_for_a_stall),
          ONCE(a_trickle_after_a_stall_is_not_played_as_a_stutter),
          ONCE(a_last_packet_after_a_stall_is_still_played),
          ONCE(short_stalls_that_recur_are_covered),
          TIMES(a_held_voice_wanders_in_pitch_but_stays_near, 2),
          ONCE(sound_that_never_pauses_keeps_its_pitch_in_any_profile))
