/* Timestamps that come from a wall clock, and callers whose own clocks are odd. */
#include "support/scene.h"

#include <string.h>

enum { WALL_CLOCK, IN_THREES, STUCK, DRIFTING_WALL_CLOCK, STYLES };

static void restamp(scene *call, int style)
{
    random_source luck = {7};
    for (size_t i = call->count; i-- > 0;) {
        size_t model = style == IN_THREES ? i / 3 * 3 : i;
        uint32_t timestamp = read_u32(call->packets[style == STUCK ? 0 : model].bytes + 4);
        if (style == WALL_CLOCK || style == DRIFTING_WALL_CLOCK)
            timestamp += (uint32_t)(random_bits(&luck) >> 33) % 81 - 40;
        write_u32(call->packets[i].bytes + 4,
                  timestamp + (style == DRIFTING_WALL_CLOCK ? (uint32_t)i / 4 : 0));
    }
}

static const netsim_conditions NETWORKS[] = {
    {.latency_ms = 0}, {.loss_percent = 5}, {.loss_percent = 3, .jitter_ms = 15}};

START_TEST(straying_timestamps_sound_as_exact_ones_do)
{
    sound spoken;
    scene call = scene_of_speech(20, &spoken);
    scene_send_through(&call, NETWORKS[_i / STYLES], 3);
    outcome exact = scene_play(&call);
    restamp(&call, _i % STYLES);
    outcome result = scene_play(&call);
    speech_fate wanted = follow_speech(spoken, exact.heard, 1, 19.5);
    speech_fate fate = follow_speech(spoken, result.heard, 1, 19.5);
    assert_between(fate.mean_delay_ms - wanted.mean_delay_ms, -8, 8);
    assert_between(fate.missing_percent - wanted.missing_percent, -1, 1);
    assert_between(concealed_percent(&result.stats) - concealed_percent(&exact.stats), -0.4, 0.4);
    ck_assert(result.stats.source_changes == 0 && fate.played_twice == 0);
    if (_i < STYLES)
        ck_assert_uint_eq(result.stats.comfort_noise_samples, 0);
}

/* The last packet before the pause is overtaken by the first one after it. */
START_TEST(a_wall_clock_sender_may_still_pause)
{
    sound spoken;
    scene call = scene_of_speech(8, &spoken);
    call.config.min_delay_ms = 150;
    restamp(&call, WALL_CLOCK);
    scene_shift(&call, 200, (rtp_packet){.timestamp = 800}, 0.1);
    call.packets[199].arrival_us += 130000;
    outcome result = scene_play(&call);
    ck_assert(result.stats.concealed_samples == 0 && result.stats.packets_discarded == 0);
    assert_between(result.stats.comfort_noise_samples, 700, 900);
    assert_between(follow_speech(spoken, result.heard, 0.1, 7.5).missing_percent, 0, 1);
}

START_TEST(digits_between_straying_packets_leave_no_gap)
{
    sound spoken;
    scene call = scene_of_speech(4, &spoken);
    restamp(&call, WALL_CLOCK);
    for (size_t i = 60, count = call.count; i < 70; i++) {
        scene audio = call;
        audio.count = count;
        scene_shift(&audio, i + 1, (rtp_packet){.sequence = 1}, 0);
        scene_add_rtp(&call, call.packets[i].arrival_us + 1,
                      (rtp_packet){.ssrc = read_u32(call.packets[i].bytes + 8),
                                   .sequence = (uint16_t)(read_u16(call.packets[i].bytes + 2) + 1),
                                   .type = 101,
                                   .payload = {(uint8_t[]){4, 0, (uint8_t)i, 0}, 4}});
    }
    outcome result = scene_play(&call);
    ck_assert_uint_eq(result.stats.concealed_samples + result.stats.comfort_noise_samples, 0);
    assert_between(follow_speech(spoken, result.heard, 0.1, 3.5).most_delay_ms, 20, 55);
}

static const int64_t ORIGINS_US[] = {SECONDS(5), -SECONDS(5), SECONDS(1.7e9), -SECONDS(1.7e9)};

START_TEST(push_and_pull_may_have_clocks_of_different_origin)
{
    sound spoken;
    scene call = scene_of_speech(4, &spoken);
    call.config.profile = _i % 2 ? TENUTO_PROFILE_QUEUE : TENUTO_PROFILE_VOICE;
    call.config.nack = true;
    call.config.min_delay_ms = 100;
    tenuto_receiver *receiver = receiver_of(&call.config);
    sound heard = sound_silence(8000, 4);
    for (size_t pull = 0; pull < 400; pull++) {
        int64_t now_us = (int64_t)pull * 10000;
        int64_t network_us = now_us + ORIGINS_US[_i / 2];
        size_t index = pull / 2 - 1;
        if (pull >= 2 && pull % 2 == 0 && index != 50 && index != 150)
            tenuto_receiver_push(receiver, call.packets[index].bytes, 172, network_us);
        /* The resend comes only if it is asked for in time. */
        uint64_t asked = stats_of(receiver).nack_count;
        tenuto_receiver_feedback(receiver, (uint8_t[512]){0}, 512, network_us);
        if (stats_of(receiver).nack_count > asked)
            tenuto_receiver_push(receiver, call.packets[index < 100 ? 50 : 150].bytes, 172,
                                 network_us + 1);
        tenuto_receiver_pull(receiver, heard.samples + 80 * pull, 80, now_us);
    }
    speech_fate fate = follow_speech(spoken, heard, 0.1, 3.7);
    assert_between(fate.missing_percent, 0, 1);
    assert_between(fate.mean_delay_ms, 80, 145);
    ck_assert_uint_eq(stats_of(receiver).recovered_by_resend, 2);
    tenuto_receiver_destroy(receiver);
}

/* Microseconds wrap a signed 32 bits after 35.8 minutes, and an unsigned after 71.6. */
START_TEST(a_frame_that_waited_for_an_hour_is_known_to_be_old)
{
    static const double WAITS_S[] = {2200, 4295.1};
    sound spoken;
    scene call = scene_of_speech(1, &spoken);
    call.config.profile = _i / 2 ? TENUTO_PROFILE_QUEUE : TENUTO_PROFILE_VOICE;
    tenuto_receiver *receiver = receiver_of(&call.config);
    for (size_t i = 0; i < 5; i++)
        tenuto_receiver_push(receiver, call.packets[i].bytes, 172, 0);
    tenuto_receiver_pull(receiver, (float[1600]){0}, 1600, SECONDS(WAITS_S[_i % 2]));
    tenuto_stats stats = stats_of(receiver);
    if (_i / 2)
        assert_between(mean_wait_ms(&stats) / 1000 - WAITS_S[_i % 2], 0, 1);
    else
        ck_assert(stats.packets_discarded == 5 && stats.jitter_buffer_emitted_count == 0);
    tenuto_receiver_destroy(receiver);
}

/* It gains 60 ms in a minute. With jitter, arrival cannot show that a step of 12 ms is no pause. */
START_TEST(a_wall_clock_that_runs_fast_opens_no_pauses)
{
    scene call = scene_of(sound_tone(8000, 60, 200), sender_of(TENUTO_CODEC_PCMU));
    restamp(&call, DRIFTING_WALL_CLOCK);
    scene_send_through(&call, (netsim_conditions){.jitter_ms = 10, .keeps_order = true}, 1);
    call.config.min_delay_ms = 100;
    ck_assert_uint_eq(scene_play(&call).stats.comfort_noise_samples, 0);
}

RUN_TESTS(ONCE(a_wall_clock_that_runs_fast_opens_no_pauses),
          TIMES(straying_timestamps_sound_as_exact_ones_do, STYLES *COUNT(NETWORKS)),
          ONCE(a_wall_clock_sender_may_still_pause),
          ONCE(digits_between_straying_packets_leave_no_gap),
          TIMES(push_and_pull_may_have_clocks_of_different_origin, 2 * COUNT(ORIGINS_US)),
          TIMES(a_frame_that_waited_for_an_hour_is_known_to_be_old, 4))
