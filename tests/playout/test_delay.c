#include "support/scene.h"

#include <string.h>

/* Each limit is about a sixth above what is measured, so a real step back fails. */
static const struct {
    const char *network;
    tenuto_profile profile;
    double most_wait_ms;
    double most_concealed_percent;
    double most_stretched_percent;
} GUARDS[] = {
    {"lan", TENUTO_PROFILE_VOICE, 11, 0.01, 0.1},
    {"wifi", TENUTO_PROFILE_VOICE, 38, 1.75, 0.75},
    {"lte", TENUTO_PROFILE_VOICE, 60, 1.75, 1.5},
    {"satellite", TENUTO_PROFILE_VOICE, 63, 3, 0.9},
    {"awful", TENUTO_PROFILE_VOICE, 160, 15.5, 3.9},
    {"wifi", TENUTO_PROFILE_MEETING, 71, 1.6, 0.45},
    {"lte", TENUTO_PROFILE_MEETING, 107, 1.4, 1.25},
};

START_TEST(delay_and_concealment_stay_low_on_seeded_networks)
{
    enum { SEEDS = 4 };
    sound spoken = sound_speech(8000, 60);
    double wait_ms = 0;
    double concealed = 0;
    double stretched = 0;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        scene call = scene_of(spoken, sender_of(TENUTO_CODEC_PCMU));
        call.config.profile = GUARDS[_i].profile;
        scene_send_through(&call, *netsim_preset(GUARDS[_i].network), seed);
        tenuto_stats stats = scene_play(&call).stats;
        wait_ms += mean_wait_ms(&stats) / SEEDS;
        concealed += concealed_percent(&stats) / SEEDS;
        stretched += (double)(stats.removed_samples_for_acceleration +
                              stats.inserted_samples_for_deceleration) *
                     100 / (double)spoken.frames / SEEDS;
    }
    ck_assert_msg(wait_ms <= GUARDS[_i].most_wait_ms &&
                      concealed <= GUARDS[_i].most_concealed_percent &&
                      stretched <= GUARDS[_i].most_stretched_percent,
                  "%s: %.1f ms, %.2f %% concealed, %.2f %% stretched", GUARDS[_i].network, wait_ms,
                  concealed, stretched);
}

START_TEST(a_lone_stall_is_worked_off_in_four_seconds_with_no_word_dropped)
{
    tenuto_sender_config sender = sender_of(_i % 2 ? TENUTO_CODEC_OPUS : TENUTO_CODEC_PCMU);
    sound spoken = sound_speech(8000, 18);
    scene call = scene_of(spoken, sender);
    int stall_s = 4 + _i / 2;
    scene_stall(&call, stall_s, stall_s + 1);
    outcome result = scene_play(&call);
    double normal_ms = result.delay_ms.samples[100 * stall_s - 10];
    assert_between(result.delay_ms.samples[100 * stall_s + 101], 900, 1100);
    assert_between(result.delay_ms.samples[100 * stall_s + 500] - normal_ms, -20, 40);
    ck_assert_uint_eq(result.stats.packets_discarded, 0);
    /* Splices thin a word by a third at most, where dropping words would take their whole energy.
     */
    double kept_db = level_db(sound_part(result.heard, stall_s, stall_s + 6)) -
                     level_db(sound_part(spoken, stall_s, stall_s + 6));
    assert_between(kept_db, -1.3, 1);
}

START_TEST(recurring_stalls_raise_the_delay_and_calm_lowers_it)
{
    sound spoken;
    scene call = scene_of_speech(50, &spoken);
    for (int i = 2; i < 20; i++)
        scene_stall(&call, i, i + 0.15);
    outcome result = scene_play(&call);
    speech_fate rough = follow_speech(spoken, result.heard, 14, 20);
    assert_between(rough.mean_delay_ms, 150, 200);
    assert_between(rough.missing_percent, 0, 1);
    assert_between(follow_speech(spoken, result.heard, 45, 49).mean_delay_ms, 20, 40);
}

/* For 6 s the link carries only nine tenths of the stream, and then its queue drains. */
START_TEST(a_growing_queue_is_met_by_slowing_down)
{
    scene call = scene_of(sound_speech(8000, 20), sender_of(TENUTO_CODEC_PCMU));
    for (int64_t i = 0; i < 600; i++)
        call.packets[200 + i].arrival_us += 2000 * min_i64(i, 600 - i);
    outcome result = scene_play(&call);
    assert_between(result.stats.concealed_samples, 0, 8 * 200);
    assert_between(result.stats.inserted_samples_for_deceleration, 8 * 400, 8 * 750);
    assert_between(result.stats.delay_ms, 0, 30);
}

START_TEST(output_never_depends_on_a_packet_yet_to_arrive)
{
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_OPUS);
    sender.red_depth = 1;
    sender.opus_fec_percent = 10;
    scene call = scene_of(sound_speech(16000, 5), sender);
    scene_send_through(&call, *netsim_preset("awful"), (uint64_t)_i);
    sound whole = scene_play(&call).heard;
    double cut_s = 1 + 0.4 * _i;
    for (size_t i = 0; i < call.count; i++)
        if (call.packets[i].arrival_us >= SECONDS(cut_s))
            call.packets[i].arrival_us = LOST;
    sound cut = scene_play(&call).heard;
    ck_assert_mem_eq(cut.samples, whole.samples, sound_part(cut, 0, cut_s).frames * sizeof(float));
    ck_assert_mem_ne(cut.samples, whole.samples, cut.frames * sizeof(float));
}

static bool change_limits(tenuto_receiver *receiver, int64_t now_us)
{
    if (now_us == SECONDS(5))
        tenuto_receiver_set_delay(receiver, 400, 0);
    if (now_us == SECONDS(12))
        tenuto_receiver_set_delay(receiver, 0, 100);
    return true;
}

START_TEST(limits_are_obeyed_and_can_change_in_a_call)
{
    sound spoken;
    scene call = scene_of_speech(22, &spoken);
    call.config.min_delay_ms = 150;
    call.before_pull = change_limits;
    scene_stall(&call, 16, 17);
    sound heard = scene_play(&call).heard;
    /* A packet's own 20 ms come on top of its wait. */
    assert_between(follow_speech(spoken, heard, 0, 4.5).mean_delay_ms, 169.9, 180);
    assert_between(follow_speech(spoken, heard, 7.5, 11).mean_delay_ms, 415, 430);
    assert_between(follow_speech(spoken, heard, 12, 21).most_delay_ms, 20, 120.1);
    assert_between(follow_speech(spoken, heard, 5, 11).missing_percent, 0, 15);
}

START_TEST(slowing_down_keeps_the_pitch_where_there_is_no_pause)
{
    scene call = scene_of(sound_tone(8000, 9, 200), sender_of(TENUTO_CODEC_PCMU));
    call.before_pull = change_limits;
    outcome result = scene_play(&call);
    assert_between(result.stats.delay_ms, 390, 420);
    assert_between(purity_db(sound_part(result.heard, 5, 8), 200), 25, 300);
    ck_assert_uint_eq(result.stats.concealed_samples, 0);
}

START_TEST(over_the_maximum_pauses_go_before_words)
{
    sound spoken;
    scene call = scene_of_speech(8, &spoken);
    for (size_t i = 215; i < 240; i++)
        memset(call.packets[i].bytes + RTP_HEADER_BYTES, 0xFF, 160);
    scene_stall(&call, 4, 5);
    call.config.max_delay_ms = 600;
    outcome result = scene_play(&call);
    assert_between(result.stats.packets_overflowed, 15, 23);
    assert_between(follow_speech(spoken, result.heard, 4, 4.28).missing_percent, 0, 20);
}

START_TEST(music_follows_drift_without_a_splice)
{
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_L16);
    scene call =
        scene_of(sound_stereo(sound_tone(8000, 240, 500), sound_tone(8000, 240, 700)), sender);
    call.config.payloads = &(tenuto_payload){96, TENUTO_CODEC_L16, 8000, 2, 0, 0};
    call.config.payload_count = 1;
    call.config.profile = TENUTO_PROFILE_MUSIC;
    call.seconds = 239;
    scene_send_through(&call, (netsim_conditions){.drift_ppm = _i ? 200 : -200, .jitter_ms = 2}, 1);
    outcome result = scene_play(&call);
    ck_assert(result.stats.concealed_samples == 0 &&
              result.stats.removed_samples_for_acceleration == 0 &&
              result.stats.inserted_samples_for_deceleration == 0);
    assert_between(mean_of(sound_part(result.delay_ms, 200, 230)) -
                       mean_of(sound_part(result.delay_ms, 40, 70)),
                   -8, 8);
    assert_between(purity_db(sound_channel(sound_part(result.heard, 200, 200.02), 1), 700), 30,
                   300);
}

RUN_TESTS(EACH(delay_and_concealment_stay_low_on_seeded_networks, GUARDS),
          TIMES(a_lone_stall_is_worked_off_in_four_seconds_with_no_word_dropped, 16),
          ONCE(a_growing_queue_is_met_by_slowing_down),
          ONCE(recurring_stalls_raise_the_delay_and_calm_lowers_it),
          TIMES(output_never_depends_on_a_packet_yet_to_arrive, 8),
          ONCE(limits_are_obeyed_and_can_change_in_a_call),
          ONCE(slowing_down_keeps_the_pitch_where_there_is_no_pause),
          ONCE(over_the_maximum_pauses_go_before_words),
          TIMES(music_follows_drift_without_a_splice, 2))
