#include "support/scene.h"

static const tenuto_codec CODECS[] = {TENUTO_CODEC_OPUS, TENUTO_CODEC_PCMU, TENUTO_CODEC_G722};

static scene tone_call(tenuto_codec codec, double seconds)
{
    tenuto_sender_config sender = sender_of(codec);
    return scene_of(sound_tone(sender.sample_rate_hz, seconds, 210), sender);
}

START_TEST(concealment_falls_steadily_to_nothing)
{
    scene call = tone_call(CODECS[_i], 1);
    call.seconds = 2;
    outcome result = scene_play(&call);
    double end_s = 1.02 + result.delay_ms.samples[90] / 1000;
    double before = level_db(sound_part(result.heard, 0.5, 0.9));
    assert_between(level_db(sound_part(result.heard, end_s, end_s + 0.02)) - before, -2, 1);
    for (int step = 1; step < 7; step++) {
        double level = level_db(
            sound_part(result.heard, end_s + 0.04 * step - 0.02, end_s + 0.04 * step + 0.02));
        ck_assert_double_lt(level, before);
        before = level;
    }
    assert_between(level_db(sound_part(result.heard, 1.6, 2)), -300, -90);
    ck_assert(result.stats.concealment_events == 1 && result.stats.silent_concealed_samples > 0);
}

START_TEST(a_gap_in_speech_fades_to_the_room_and_then_to_silence)
{
    sound spoken = sound_speech(8000, 6);
    uint32_t seed = 9;
    for (size_t i = 0; i < spoken.frames; i++)
        spoken.samples[i] += 0.003F * next_noise(&seed);
    scene call = scene_of(spoken, sender_of(TENUTO_CODEC_PCMU));
    call.seconds = 10;
    sound heard = scene_play(&call).heard;
    double room_db = 0;
    for (int i = 0; i < 60; i++)
        room_db = fmin(room_db, level_db(sound_part(spoken, i * 0.1, (i + 1) * 0.1)));
    assert_between(level_db(sound_part(heard, 6.5, 7.5)) - room_db, -3, 6);
    assert_between(level_db(sound_part(heard, 9.5, 10)), -300, -100);
}

/* Every kind of join: loss, a burst, a late packet, a stall, and splices both ways. */
START_TEST(no_join_clicks)
{
    scene call = tone_call(CODECS[_i / 2], 12);
    call.config.min_delay_ms = _i % 2 ? 50 : 0;
    double smooth = largest_step(sound_part(scene_play(&call).heard, 0.5, 1));
    for (size_t burst = 1; burst <= 5; burst++)
        for (size_t i = 0; i < burst; i++)
            call.packets[30 * burst + i].arrival_us = LOST;
    scene_stall(&call, 3.5, 3.57);
    for (int i = 0; i < 8; i++)
        scene_stall(&call, 4 + 0.5 * i, 4.09 + 0.5 * i);
    scene_stall(&call, 8.5, 9.1);
    outcome result = scene_play(&call);
    ck_assert(result.stats.concealment_events >= 7 &&
              result.stats.removed_samples_for_acceleration > 0);
    /* G.722's decoder has no way to hear of a loss, and its filters ring for a moment after one. */
    assert_between(largest_step(sound_part(result.heard, 0.5, 12)) / smooth, 0.9,
                   CODECS[_i / 2] == TENUTO_CODEC_G722 ? 4 : 1.7);
}

START_TEST(a_gap_is_bridged_towards_what_follows)
{
    sound spoken = sound_tone(8000, 2, 200);
    for (size_t i = 0; i < 8000; i++)
        spoken.samples[i] *= 0.01F;
    scene call = scene_of(spoken, sender_of(TENUTO_CODEC_PCMU));
    call.config.min_delay_ms = 40;
    call.packets[50].arrival_us = LOST;
    outcome result = scene_play(&call);
    double gap_s = 1.02 + result.delay_ms.samples[90] / 1000;
    assert_between(level_db(sound_part(result.heard, gap_s + 0.015, gap_s + 0.02)), -12, -8);
    ck_assert_uint_eq(result.stats.concealed_samples, 160);
}

/* CELT codes each frame's energy as a step from the last, so some error after a loss is its own. */
START_TEST(loss_brings_no_loud_burst)
{
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_OPUS);
    sender.bitrate_bps = _i ? 128000 : 24000;
    scene call = scene_of(sound_speech(48000, 10), sender);
    call.config.min_delay_ms = 60;
    call.config.bitrate_bps = sender.bitrate_bps;
    sound clean = scene_play(&call).heard;
    scene_send_through(&call, (netsim_conditions){.loss_percent = 15}, 4);
    sound lossy = scene_play(&call).heard;
    for (int i = 10; i < 490; i++) {
        double nearby = -40;
        for (int k = i - 3; k <= i + 3; k++)
            nearby = fmax(nearby, level_db(sound_part(clean, k * 0.02, (k + 1) * 0.02)));
        assert_between(level_db(sound_part(lossy, i * 0.02, (i + 1) * 0.02)) - nearby, -300, 10);
    }
    assert_between(contour_match(clean, lossy), 0.93, 1);
}

/* SILK's frames of 60 ms are the longest that the tape must take, after a merge or a stretch. */
START_TEST(the_longest_frames_are_joined_and_stretched_too)
{
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_OPUS);
    sender.packet_us = 60000;
    sender.bitrate_bps = 10000;
    sound spoken = sound_speech(16000, 12);
    scene call = scene_of(spoken, sender);
    ck_assert_uint_eq(call.packets[20].bytes[RTP_HEADER_BYTES] & 0x9B, 0x18);
    call.config.sample_rate_hz = 48000;
    scene_send_through(&call, *netsim_preset("lte"), 2);
    call.packets[30].arrival_us = LOST;
    scene_stall(&call, 4, 4.2);
    outcome result = scene_play(&call);
    ck_assert(result.stats.concealment_events >= 2 &&
              result.stats.removed_samples_for_acceleration);
    assert_between(level_db(result.heard) - level_db(spoken), -3, 1);
}

RUN_TESTS(ONCE(the_longest_frames_are_joined_and_stretched_too),
          EACH(concealment_falls_steadily_to_nothing, CODECS),
          ONCE(a_gap_in_speech_fades_to_the_room_and_then_to_silence), TIMES(no_join_clicks, 6),
          ONCE(a_gap_is_bridged_towards_what_follows), TIMES(loss_brings_no_loud_burst, 2))
