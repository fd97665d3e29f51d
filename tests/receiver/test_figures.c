/* Figures and small rules that the sound of a call does not show. */
#include "repair/nack.h"
#include "support/scene.h"

#include <string.h>

static scene tone_call(double seconds)
{
    return scene_of(sound_tone(8000, seconds, 200), sender_of(TENUTO_CODEC_PCMU));
}

START_TEST(losses_add_up_across_sources)
{
    scene call = tone_call(2);
    call.packets[10].arrival_us = call.packets[11].arrival_us = call.packets[70].arrival_us = LOST;
    scene_shift(&call, 50, (rtp_packet){.ssrc = 1}, 0);
    ck_assert_int_eq(scene_play(&call).stats.packets_lost, 3);
}

START_TEST(a_resends_own_sequence_number_counts_as_header)
{
    scene call = tone_call(0.2);
    call.config = config_with_every_repair();
    call.seconds = 0.3;
    uint8_t resend[2 + 160] = {0};
    write_u16(resend, 1004);
    call.packets[4].arrival_us = LOST;
    scene_add_rtp(
        &call, 130000,
        (rtp_packet){.type = 112, .timestamp = 1000000 + 4 * 160, .payload = {resend, 162}});
    tenuto_stats stats = scene_play(&call).stats;
    ck_assert(stats.bytes_received == 1600 && stats.header_bytes_received == 10 * 12 + 2);
}

START_TEST(the_silence_after_a_bye_is_not_concealment)
{
    scene call = tone_call(1);
    uint8_t bye[8] = {0x81, 203, 0, 1};
    memcpy(bye + 4, call.packets[0].bytes + 8, 4);
    scene_add(&call, SECONDS(1.001), bye, sizeof bye);
    call.seconds = 2;
    tenuto_stats stats = scene_play(&call).stats;
    ck_assert(stats.byes_received == 1 && stats.concealed_samples == 0);
}

static uint32_t last_playing;

static bool check_playing(tenuto_receiver *receiver, int64_t now_us)
{
    uint32_t timestamp = 0;
    if (tenuto_receiver_playing(receiver, NULL, &timestamp) && now_us > SECONDS(0.3))
        ck_assert_uint_eq(timestamp - last_playing, 80);
    last_playing = timestamp;
    return true;
}

START_TEST(the_timestamp_being_played_runs_evenly_through_long_packets)
{
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_PCMU);
    sender.packet_us = 100000;
    scene call = scene_of(sound_tone(8000, 1, 200), sender);
    call.before_pull = check_playing;
    scene_play(&call);
    assert_between(last_playing - 1000000, 6000, 8000);
}

/* Half of a backlog of 800 ms was lost on the way, so 500 ms can hold all that came. */
START_TEST(over_the_maximum_gaps_go_before_audio)
{
    scene call = tone_call(4);
    scene_stall(&call, 1, 1.8);
    for (size_t i = 55; i < 75; i++)
        call.packets[i].arrival_us = LOST;
    call.config.max_delay_ms = 500;
    outcome result = scene_play(&call);
    ck_assert_uint_eq(result.stats.packets_overflowed, 0);
    assert_between(result.delay_ms.samples[205], 0, 500);
}

START_TEST(the_minimum_delay_figure_leaves_out_the_callers_limit)
{
    scene call = tone_call(4);
    call.config.min_delay_ms = 200;
    tenuto_stats stats = scene_play(&call).stats;
    double emitted = (double)stats.jitter_buffer_emitted_count;
    assert_between(stats.jitter_buffer_target_delay_s / emitted, 0.199, 0.201);
    assert_between(stats.jitter_buffer_minimum_delay_s / emitted, 0, 0.04);
}

/* A resend that seems to come at once is the original running late. */
START_TEST(a_round_trip_from_rtcp_is_trusted_over_a_timed_resend)
{
    nack_tracker nack = {0};
    tn_nack_set_round_trip(&nack, 80000, true);
    tn_nack_set_round_trip(&nack, 1000, false);
    ck_assert_int_eq(nack.round_trip_us, 80000);
}

/* The first source answers a NACK after 30 ms. */
START_TEST(a_new_source_has_no_round_trip_yet)
{
    scene call = tone_call(1);
    call.config.nack = true;
    scene_shift(&call, 10, (rtp_packet){.ssrc = 1}, 0);
    tenuto_receiver *receiver = receiver_of(&call.config);
    static const size_t ORDER[] = {0, 2, 1, 10, 11, 12, 14};
    for (int i = 0; i < COUNT(ORDER); i++) {
        tenuto_receiver_push(receiver, call.packets[ORDER[i]].bytes, 172, (int64_t)i * 30000);
        tenuto_receiver_feedback(receiver, (uint8_t[512]){0}, 512, (int64_t)i * 30000);
        if (i == 2)
            assert_between(stats_of(receiver).round_trip_time_s, 0, 0.03);
    }
    ck_assert(stats_of(receiver).nack_count == 2 && stats_of(receiver).round_trip_time_s == 0);
    tenuto_receiver_destroy(receiver);
}

/* The second talker is 35 dB below the first, and stalls. Speech is caught up by splices, which
 * take over a second, and a pause at once. */
START_TEST(a_quiet_new_source_is_not_taken_for_the_old_ones_pause)
{
    sound spoken = sound_tone(8000, 5, 200);
    for (size_t i = 16000; i < spoken.frames; i++)
        spoken.samples[i] *= 0.018F;
    scene call = scene_of(spoken, sender_of(TENUTO_CODEC_PCMU));
    scene_shift(&call, 100, (rtp_packet){.ssrc = 1}, 0);
    scene_stall(&call, 2.5, 3);
    assert_between(scene_play(&call).delay_ms.samples[390], 300, 550);
}

RUN_TESTS(ONCE(losses_add_up_across_sources), ONCE(a_resends_own_sequence_number_counts_as_header),
          ONCE(the_silence_after_a_bye_is_not_concealment),
          ONCE(the_timestamp_being_played_runs_evenly_through_long_packets),
          ONCE(over_the_maximum_gaps_go_before_audio),
          ONCE(the_minimum_delay_figure_leaves_out_the_callers_limit),
          ONCE(a_round_trip_from_rtcp_is_trusted_over_a_timed_resend),
          ONCE(a_new_source_has_no_round_trip_yet),
          ONCE(a_quiet_new_source_is_not_taken_for_the_old_ones_pause))
