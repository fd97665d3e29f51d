/* What real senders do to their numbers and their timing. */
#include "support/scene.h"

#include <string.h>

/* Packet 310 is in the middle of a word. */
enum { CHANGE = 310 };

static const netsim_conditions NETWORKS[] = {{.latency_ms = 0}, {.jitter_ms = 8}};

static const struct {
    const char *name;
    rtp_packet change;
    double pause_s;
} JUMPS[] = {
    {"new SSRC", {.ssrc = 5, .sequence = 30000, .timestamp = 0x9E3779B9}, 0},
    {"new SSRC, same numbers", {.ssrc = 5}, 0},
    {"new SSRC after a hold", {.ssrc = 5, .sequence = 777, .timestamp = 0x12345678}, 3},
    {"sequence forwards", {.sequence = 20000}, 0},
    {"sequence a little forwards", {.sequence = 200}, 0},
    {"sequence backwards", {.sequence = 65536 - 5000}, 0},
    {"sequence a little backwards", {.sequence = 65536 - 20}, 0},
    {"restart from the first numbers",
     {.sequence = 65536 - CHANGE, .timestamp = 0U - CHANGE * 160},
     0},
    {"restart from new numbers", {.sequence = 40000, .timestamp = 0xC0000000}, 0.5},
    {"both a little forwards", {.sequence = 20, .timestamp = 20 * 160}, 0},
    {"both forwards", {.sequence = 100, .timestamp = 100 * 160}, 0},
    {"timestamp an hour on", {.timestamp = 3600 * 8000}, 0},
    {"timestamp 300 ms on", {.timestamp = 2400}, 0},
    {"timestamp 2 s back", {.timestamp = 0U - 16000}, 0},
    {"timestamp 40 ms back", {.timestamp = 0U - 320}, 0},
    {"timestamp by half its range", {.timestamp = 0x80000000}, 0},
    {"a pause with the timestamp frozen", {0}, 3},
    {"a pause with the timestamp running", {.timestamp = 3 * 8000}, 3},
};

START_TEST(a_jump_loses_no_speech_and_adds_no_delay)
{
    sound spoken;
    scene call = scene_of_speech(20, &spoken);
    scene_send_through(&call, NETWORKS[_i % 2], 1);
    double normal_ms = follow_speech(spoken, scene_play(&call).heard, 10, 19.5).mean_delay_ms;
    double pause_s = JUMPS[_i / 2].pause_s;
    scene_shift(&call, CHANGE, JUMPS[_i / 2].change, pause_s);
    call.seconds += pause_s;
    outcome result = scene_play(&call);
    speech_fate whole = follow_speech(spoken, result.heard, 0, 19.5);
    double after_ms = follow_speech(spoken, result.heard, 10, 19.5).mean_delay_ms - 1000 * pause_s;
    ck_assert_msg(whole.missing_percent < 2 && whole.played_twice == 0 &&
                      fabs(after_ms - normal_ms) < 12,
                  "%s: %.1f %% missing, %zu twice, %.0f ms for %.0f", JUMPS[_i / 2].name,
                  whole.missing_percent, whole.played_twice, after_ms, normal_ms);
    assert_between(whole.most_delay_ms - 1000 * pause_s, 0, normal_ms + 100);
    /* When both numbers move in step, nothing tells the jump from a loss. */
    rtp_packet change = JUMPS[_i / 2].change;
    assert_between(result.stats.packets_lost -
                       (change.timestamp == change.sequence * 160U ? change.sequence : 0),
                   -1, 2);
}

/* For cases that should change nothing that can be heard. */
static tenuto_stats assert_unharmed(const scene *call, sound spoken, double most_missing_percent)
{
    outcome result = scene_play(call);
    speech_fate fate = follow_speech(spoken, result.heard, 0.1, call->seconds - 0.5);
    assert_between(fate.missing_percent, 0, most_missing_percent);
    assert_between(fate.mean_delay_ms, 20, 50 + call->config.min_delay_ms);
    ck_assert_uint_eq(fate.played_twice, 0);
    return result.stats;
}

START_TEST(the_first_source_may_come_back)
{
    sound spoken;
    scene call = scene_of_speech(20, &spoken);
    scene_shift(&call, CHANGE, (rtp_packet){.ssrc = 9, .sequence = 9999, .timestamp = 99999}, 0);
    scene_shift(
        &call, 600,
        (rtp_packet){.ssrc = 0U - 9, .sequence = 65536 - 9999 - 290, .timestamp = 0U - 99999}, 0);
    tenuto_stats stats = assert_unharmed(&call, spoken, 1);
    ck_assert(stats.source_changes == 2 && stats.packets_lost == 0 && stats.packets_stray == 0);
}

START_TEST(a_second_sender_at_the_same_time_is_ignored)
{
    sound spoken;
    scene call = scene_of_speech(6, &spoken);
    for (uint16_t i = 0; i < 200; i++)
        scene_add_rtp(&call, SECONDS(1.007) + (int64_t)i * 20000,
                      (rtp_packet){.ssrc = 3,
                                   .sequence = i,
                                   .timestamp = i * 160U,
                                   .payload = {(uint8_t[160]){0}, 160}});
    ck_assert_uint_eq(assert_unharmed(&call, spoken, 0).source_changes, 0);
}

static const rtp_packet STRAYS[] = {{.ssrc = 1},
                                    {.sequence = 20000, .timestamp = 20000 * 160},
                                    {.sequence = 10, .timestamp = 1 << 30},
                                    {.sequence = 500, .timestamp = 500 * 160},
                                    {.sequence = 60000}};

START_TEST(one_stray_packet_is_ignored)
{
    sound spoken;
    scene call = scene_of_speech(6, &spoken);
    scene_packet model = call.packets[100];
    memset(scene_add(&call, model.arrival_us + 5000, model.bytes, model.size)->bytes + 12, 0, 160);
    scene_shift(&call, call.count - 1, STRAYS[_i], 0);
    tenuto_stats stats = assert_unharmed(&call, spoken, 0);
    ck_assert(stats.packets_stray == 1 && stats.packets_lost == 0 && stats.concealed_samples == 0);
}

START_TEST(one_wild_timestamp_is_played_in_its_place)
{
    sound spoken;
    scene call = scene_of_speech(6, &spoken);
    call.packets[100].bytes[4] ^= _i ? 0x40 : 0xC0;
    ck_assert_uint_eq(assert_unharmed(&call, spoken, 0).timestamp_jumps, 2);
}

START_TEST(wraps_with_reordering_cannot_be_heard)
{
    sound spoken;
    scene call = scene_of_speech(6, &spoken);
    call.config.min_delay_ms = 60;
    for (size_t i = 95; i < 105; i += 2)
        call.packets[i].arrival_us += 45000;
    sound plain = scene_play(&call).heard;
    scene_shift(&call, 0,
                (rtp_packet){.sequence = 65536 - 1100,
                             .timestamp = (_i ? 0x80000000 : 0) - 1000000 - 100 * 160},
                0);
    ck_assert_mem_eq(scene_play(&call).heard.samples, plain.samples, plain.frames * sizeof(float));
    tenuto_stats stats = assert_unharmed(&call, spoken, 0);
    ck_assert(stats.packets_lost == 0 && stats.timestamp_jumps == 0);
}

START_TEST(repeated_pauses_with_a_frozen_timestamp_are_not_jitter)
{
    sound spoken;
    scene call = scene_of_speech(20, &spoken);
    for (size_t i = 1; i <= 8; i++)
        scene_shift(&call, 100 * i, (rtp_packet){0}, 0.5);
    call.seconds += 4;
    speech_fate fate = follow_speech(spoken, scene_play(&call).heard, 16.5, 19.5);
    assert_between(fate.mean_delay_ms - 4000, 20, 45);
    assert_between(fate.missing_percent, 0, 1);
}

START_TEST(a_pause_longer_than_the_maximum_delay_is_not_caught_up)
{
    sound spoken;
    scene call = scene_of_speech(10, &spoken);
    scene_shift(&call, CHANGE + 3, (rtp_packet){0}, 30);
    call.config.max_delay_ms = 200;
    call.seconds += 30;
    outcome result = scene_play(&call);
    speech_fate fate =
        follow_speech(sound_part(spoken, 6.3, 10), sound_part(result.heard, 36.3, 40), 0, 3.5);
    assert_between(fate.missing_percent, 0, 1);
    assert_between(result.stats.concealment_events, 0, 1);
    assert_between(result.stats.jitter_buffer_target_delay_s /
                       (double)result.stats.jitter_buffer_emitted_count,
                   0, 0.05);
}

static const uint32_t WRONG_STEPS[] = {160, 320, 882, 1920};

START_TEST(opus_on_the_wrong_clock_plays_every_packet)
{
    sound spoken = sound_speech(16000, 10);
    scene call = scene_of(spoken, sender_of(TENUTO_CODEC_OPUS));
    scene_send_through(&call, NETWORKS[1], 1);
    tenuto_stats on_the_right_clock = scene_play(&call).stats;
    for (size_t i = 0; i < call.count; i++)
        write_u32(call.packets[i].bytes + 4, (uint32_t)i * WRONG_STEPS[_i]);
    outcome result = scene_play(&call);
    assert_between(contour_match(spoken, result.heard), 0.95, 1);
    assert_between(concealed_percent(&result.stats), 0, 1);
    assert_between(mean_wait_ms(&result.stats), 5, 60);
    assert_between(result.stats.timestamp_jumps, 400, 500);
    assert_between(result.stats.packets_discarded, 0, on_the_right_clock.packets_discarded);
}

RUN_TESTS(TIMES(a_jump_loses_no_speech_and_adds_no_delay, 2 * COUNT(JUMPS)),
          ONCE(the_first_source_may_come_back), ONCE(a_second_sender_at_the_same_time_is_ignored),
          EACH(one_stray_packet_is_ignored, STRAYS),
          TIMES(one_wild_timestamp_is_played_in_its_place, 2),
          TIMES(wraps_with_reordering_cannot_be_heard, 2),
          ONCE(a_pause_longer_than_the_maximum_delay_is_not_caught_up),
          ONCE(repeated_pauses_with_a_frozen_timestamp_are_not_jitter),
          EACH(opus_on_the_wrong_clock_plays_every_packet, WRONG_STEPS))
