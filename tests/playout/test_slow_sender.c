/* Senders that sleep for a packet's length and then some, so that they fall steadily behind. */
#include "support/scene.h"

static const double SLOW_PERCENT[] = {1, 2, 3, 5, 7, 10};

static const struct {
    tenuto_codec codec;
    uint32_t rate_hz;
    uint32_t packet_us;
    tenuto_profile profile;
    netsim_conditions network;
} CALLS[] = {
    {TENUTO_CODEC_PCMU, 8000, 20000, TENUTO_PROFILE_VOICE, {.jitter_ms = 0}},
    {TENUTO_CODEC_OPUS, 16000, 20000, TENUTO_PROFILE_VOICE, {.jitter_ms = 1}},
    {TENUTO_CODEC_PCMU, 8000, 10000, TENUTO_PROFILE_VOICE, {.jitter_ms = 3, .keeps_order = true}},
    {TENUTO_CODEC_PCMU, 8000, 60000, TENUTO_PROFILE_MEETING, {.jitter_ms = 3}},
    {TENUTO_CODEC_PCMU, 8000, 20000, TENUTO_PROFILE_MUSIC, {.jitter_ms = 3}},
    {TENUTO_CODEC_PCMU,
     8000,
     20000,
     TENUTO_PROFILE_VOICE,
     {.jitter_ms = 15, .duplicate_percent = 2}},
    {TENUTO_CODEC_PCMU, 8000, 20000, TENUTO_PROFILE_VOICE, {.jitter_ms = 3, .loss_percent = 2}},
};

static void slow_down(scene *call, double percent, double until_s)
{
    for (size_t i = 0; i < call->count; i++) {
        int64_t slow_for_us = min_i64(call->packets[i].arrival_us, SECONDS(until_s));
        call->packets[i].arrival_us += (int64_t)((double)slow_for_us * percent / 100);
    }
}

static tenuto_stats play_call(int index, double percent)
{
    tenuto_sender_config sender = sender_of(CALLS[index].codec);
    sender.packet_us = CALLS[index].packet_us;
    scene call = scene_of(sound_speech(CALLS[index].rate_hz, 20), sender);
    call.config.profile = CALLS[index].profile;
    slow_down(&call, percent, 20);
    scene_send_through(&call, CALLS[index].network, 1);
    return scene_play(&call).stats;
}

START_TEST(a_slow_sender_is_stretched_and_not_concealed)
{
    tenuto_stats punctual = play_call(_i, 0);
    for (int i = 0; i < COUNT(SLOW_PERCENT); i++) {
        double percent = SLOW_PERCENT[i];
        tenuto_stats slow = play_call(_i, percent);
        double concealed = concealed_percent(&slow) - concealed_percent(&punctual);
        double wait_ms = mean_wait_ms(&slow) - mean_wait_ms(&punctual);
        /* A loss is concealed for longer while the delay is short of its target. */
        double allowed = 0.3 + 0.05 * percent + concealed_percent(&punctual) / 3;
        ck_assert_msg(concealed < allowed && wait_ms < 25 + 5 * percent,
                      "%g %% slow adds %.2f %% concealed and %.0f ms", percent, concealed, wait_ms);
    }
}

START_TEST(a_slow_tone_has_no_gap_once_the_lag_is_known)
{
    scene call = scene_of(sound_tone(8000, 12, 200), sender_of(TENUTO_CODEC_PCMU));
    slow_down(&call, SLOW_PERCENT[_i], 12);
    uint64_t in_all = scene_play(&call).stats.concealed_samples;
    call.seconds = 2.5;
    ck_assert_uint_eq(scene_play(&call).stats.concealed_samples, in_all);
}

START_TEST(the_delay_falls_back_when_the_sender_keeps_time_again)
{
    scene call = scene_of(sound_speech(8000, 16), sender_of(TENUTO_CODEC_PCMU));
    slow_down(&call, SLOW_PERCENT[_i], 8);
    assert_between(mean_of(sound_part(scene_play(&call).delay_ms, 13, 15)), 0, 20);
}

RUN_TESTS(EACH(a_slow_sender_is_stretched_and_not_concealed, CALLS),
          EACH(a_slow_tone_has_no_gap_once_the_lag_is_known, SLOW_PERCENT),
          EACH(the_delay_falls_back_when_the_sender_keeps_time_again, SLOW_PERCENT))
