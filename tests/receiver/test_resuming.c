/* A receiver that is flushed, left unpulled, or given a stream that starts again. */
#include "support/scene.h"

#include <math.h>
#include <string.h>

static double peak_of(sound heard)
{
    double peak = 0;
    for (size_t i = 0; i < heard.frames; i++)
        peak = fmax(peak, fabsf(heard.samples[i]));
    return peak;
}

static void swap_arrivals(scene *call, size_t first)
{
    int64_t arrival_us = call->packets[first].arrival_us;
    call->packets[first].arrival_us = call->packets[first + 1].arrival_us;
    call->packets[first + 1].arrival_us = arrival_us;
}

/* The new run has another SSRC, or other numbers. */
START_TEST(an_older_packet_stamped_hours_ahead_holds_nothing_up)
{
    sound spoken;
    scene call = scene_of_speech(8, &spoken);
    call.config.max_delay_ms = 200;
    scene_shift(&call, 50, _i ? (rtp_packet){.ssrc = 5} : (rtp_packet){.sequence = 9000}, 0);
    scene_shift(&call, 51, (rtp_packet){.timestamp = (uint32_t)-100000000}, 0);
    swap_arrivals(&call, 50);
    scene_stall(&call, 3, 4);
    call.seconds = 9;
    outcome result = scene_play(&call);
    speech_fate fate = follow_speech(spoken, result.heard, 5, 7.5);
    assert_between(fate.missing_percent, 0, 15);
    assert_between(fate.most_delay_ms, 0, 240);
    ck_assert_uint_eq(result.stats.pool_slots_in_use, 0);
}

static int64_t flush_us;

static bool flush_once(tenuto_receiver *receiver, int64_t now_us)
{
    if (now_us == flush_us)
        tenuto_receiver_flush(receiver);
    return true;
}

static const struct {
    tenuto_codec codec;
    uint32_t rate_hz, bitrate_bps, packet_us, is_music;
} CODINGS[] = {{TENUTO_CODEC_OPUS, 16000, 12000, 20000, 0},
               {TENUTO_CODEC_OPUS, 48000, 32000, 20000, 0},
               {TENUTO_CODEC_OPUS, 48000, 64000, 20000, 1},
               {TENUTO_CODEC_OPUS, 48000, 96000, 5000, 1},
               {TENUTO_CODEC_G722, 16000, 64000, 20000, 0}};

/* Loud for a second, and then 40 dB down. What is flushed or lost holds the change. */
START_TEST(a_quiet_passage_after_loud_audio_that_was_never_decoded_is_quiet)
{
    bool is_flushed = _i % 2;
    tenuto_sender_config sender = sender_of(CODINGS[_i / 2].codec);
    sender.bitrate_bps = CODINGS[_i / 2].bitrate_bps;
    sender.packet_us = CODINGS[_i / 2].packet_us;
    sender.music = CODINGS[_i / 2].is_music;
    sound spoken = sound_tone(CODINGS[_i / 2].rate_hz, 2.6, 310);
    for (size_t i = spoken.rate_hz; i < spoken.frames; i++)
        spoken.samples[i] /= 100;
    scene call = scene_of(spoken, sender);
    call.config.min_delay_ms = 500;
    flush_us = SECONDS(1.3);
    call.before_pull = is_flushed ? flush_once : NULL;
    for (size_t i = 0; i < call.count && !is_flushed; i++)
        if (call.packets[i].arrival_us > SECONDS(0.6) && call.packets[i].arrival_us < SECONDS(1.3))
            call.packets[i].arrival_us = LOST;
    double quiet = peak_of(sound_part(spoken, 2, 2.5));
    assert_between(peak_of(sound_part(scene_play(&call).heard, 1.7, 2.5)), quiet / 2, 2 * quiet);
}

static const tenuto_payload STUDIO = {96, TENUTO_CODEC_L16, 48000, 2, 0, 0};

static bool add_studio_payload(tenuto_receiver *receiver, int64_t now_us)
{
    if (now_us == 0)
        ck_assert_int_eq(tenuto_receiver_set_payloads(receiver, &STUDIO, 1), TENUTO_OK);
    return true;
}

START_TEST(a_pool_that_holds_little_of_a_stream_still_rides_out_short_stalls)
{
    sound speech = sound_speech(48000, 12);
    scene call = scene_of(sound_stereo(speech, speech), sender_of(TENUTO_CODEC_L16));
    call.config.capacity_ms = _i == 0 ? 4000 : 200;
    call.before_pull = add_studio_payload;
    if (_i == 2) {
        call.config.payloads = &STUDIO;
        call.config.payload_count = 1;
        call.config.room_for_any_codec = false;
    }
    for (int i = 0; i < 24; i++)
        scene_stall(&call, i * 0.5, i * 0.5 + 0.08);
    tenuto_stats stats = scene_play(&call).stats;
    assert_between(concealed_percent(&stats), 0, 1);
}

static bool ask_for_a_long_delay(tenuto_receiver *receiver, int64_t now_us)
{
    if (now_us == SECONDS(1))
        ck_assert_int_eq(tenuto_receiver_set_delay(receiver, 4000, 0), TENUTO_OK);
    return true;
}

static const struct {
    uint32_t bitrate_bps;
    double least_ms;
} DENSE_STREAMS[] = {{64000, 2800}, {96000, 1600}, {128000, 1100}, {256000, 500}};

START_TEST(a_delay_that_the_pool_cannot_hold_gives_way_and_the_statistics_say_so)
{
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_OPUS);
    sender.bitrate_bps = DENSE_STREAMS[_i].bitrate_bps;
    scene call = scene_of(sound_speech(48000, 20), sender);
    call.before_pull = ask_for_a_long_delay;
    tenuto_stats stats = scene_play(&call).stats;
    ck_assert_uint_eq(stats.packets_discarded, 0);
    assert_between(stats.delay_limit_ms / DENSE_STREAMS[_i].least_ms, 1, 1.5);
    assert_between(stats.delay_ms - stats.delay_limit_ms, -60, 60);
}

static double absent_from_s;

static bool stay_away_for_3_s(tenuto_receiver *receiver, int64_t now_us)
{
    (void)receiver;
    return now_us < SECONDS(absent_from_s) || now_us >= SECONDS(absent_from_s + 3);
}

/* From the start or in mid-call, with no minimum delay or with one. */
START_TEST(audio_that_waited_while_nobody_pulled_is_dropped)
{
    sound spoken;
    scene call = scene_of_speech(7, &spoken);
    absent_from_s = _i % 2 * 2;
    call.config.min_delay_ms = _i / 2 * 500U;
    call.before_pull = stay_away_for_3_s;
    outcome result = scene_play(&call);
    double resumed_s = absent_from_s + 3 - call.config.min_delay_ms / 1e3;
    speech_fate fate = follow_speech(spoken, result.heard, resumed_s + 0.05, resumed_s + 1.2);
    assert_between(fate.missing_percent, 0, 10);
    assert_between(fate.most_delay_ms - call.config.min_delay_ms, 20, 70);
    assert_between(result.stats.packets_overflowed, 120, 151);
}

START_TEST(a_device_that_pulls_in_rare_bursts_loses_nothing)
{
    sound spoken;
    scene call = scene_of_speech(8, &spoken);
    tenuto_receiver *receiver = receiver_of(&call.config);
    size_t next = 0;
    for (int64_t now_us = 0; now_us < SECONDS(8); now_us += SECONDS(0.6)) {
        for (; call.packets[next].arrival_us <= now_us; next++)
            tenuto_receiver_push(receiver, call.packets[next].bytes, call.packets[next].size,
                                 call.packets[next].arrival_us);
        for (int i = 0; i < 60; i++)
            tenuto_receiver_pull(receiver, (float[80]){0}, 80, now_us);
    }
    ck_assert_uint_eq(stats_of(receiver).packets_discarded, 0);
    tenuto_receiver_destroy(receiver);
}

static const struct {
    size_t prompt_packets;
    double pause_s;
} RESTARTS[] = {{10, 0}, {10, 0.5}, {30, 0}, {45, 0.1}, {45, 2}};

START_TEST(a_sender_that_counts_from_the_same_numbers_after_a_short_prompt_is_heard)
{
    sound spoken;
    scene call = scene_of_speech(5, &spoken);
    size_t count = RESTARTS[_i].prompt_packets;
    scene_shift(&call, count,
                (rtp_packet){.sequence = (uint16_t)-count, .timestamp = (uint32_t)-count * 160},
                RESTARTS[_i].pause_s);
    call.seconds = 8;
    tenuto_stats stats = scene_play(&call).stats;
    ck_assert_uint_eq(stats.jitter_buffer_emitted_count, spoken.frames);
    ck_assert_uint_eq(stats.source_changes, 1);
}

/* The first talker's last 100 ms overlap the second's start, and are silence or still sound. */
START_TEST(a_talker_who_starts_before_the_last_one_stops_loses_nothing)
{
    sound spoken;
    scene call = scene_of_speech(4, &spoken);
    for (size_t i = 50; i < 55; i++) {
        scene_packet real = call.packets[i];
        scene_packet *tail = scene_add(&call, real.arrival_us + 1500, real.bytes, real.size);
        if (_i == 0)
            memset(tail->bytes + RTP_HEADER_BYTES, 0xFF, 160);
    }
    call.count -= 5;
    scene_shift(&call, 50, (rtp_packet){.ssrc = 5, .sequence = 7000, .timestamp = 99999}, 0);
    call.count += 5;
    call.seconds = 5;
    outcome result = scene_play(&call);
    ck_assert_uint_eq(result.stats.source_changes, 1);
    assert_between(result.stats.jitter_buffer_emitted_count / 160.0, 200, _i == 0 ? 202 : 205);
    assert_between(follow_speech(spoken, result.heard, 1, 2).most_delay_ms, 0, _i == 0 ? 90 : 190);
}

static scene with_repeats(const scene *plain, size_t depth)
{
    scene call = *plain;
    call.packets = test_memory(plain->count * sizeof(scene_packet));
    call.count = 0;
    for (size_t i = 0; i < plain->count; i++) {
        uint8_t payload[4 * 160];
        size_t first = i - min_size(i, depth);
        for (size_t k = first; k <= i; k++)
            memcpy(payload + (k - first) * 160, plain->packets[k].bytes + RTP_HEADER_BYTES, 160);
        scene_add_rtp(&call, plain->packets[i].arrival_us,
                      (rtp_packet){.sequence = (uint16_t)i,
                                   .timestamp = (uint32_t)first * 160,
                                   .payload = {payload, (i - first + 1) * 160}});
    }
    return call;
}

START_TEST(frames_that_a_payload_repeats_play_once_and_repair_losses)
{
    sound spoken;
    scene plain = scene_of_speech(6, &spoken);
    scene call = with_repeats(&plain, 1 + (size_t)_i);
    call.config.min_delay_ms = 80;
    for (size_t i = 20; i < 290; i += 10)
        call.packets[i].arrival_us = LOST;
    outcome result = scene_play(&call);
    speech_fate fate = follow_speech(spoken, result.heard, 0, 5.8);
    assert_between(fate.missing_percent, 0, 0.5);
    assert_between(fate.most_delay_ms, 80, 120);
    ck_assert_uint_eq(result.stats.recovered_by_red, 27);
    ck_assert_uint_eq(result.stats.timestamp_jumps, 0);
}

START_TEST(long_packets_on_half_the_right_clock_are_not_taken_for_repeats)
{
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_PCMU);
    sender.packet_us = 40000;
    scene call = scene_of(sound_speech(8000, 4), sender);
    for (size_t i = 0; i < call.count; i++)
        write_u32(call.packets[i].bytes + 4, (uint32_t)i * 160);
    scene_stall(&call, 2, 2.5);
    call.seconds = 5;
    ck_assert_uint_eq(scene_play(&call).stats.jitter_buffer_emitted_count, 32000);
}

START_TEST(long_packets_on_half_the_right_clock_may_come_in_a_burst)
{
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_PCMU);
    sender.packet_us = 40000;
    scene call = scene_of(sound_speech(8000, 4), sender);
    for (size_t i = 0; i < call.count; i++)
        write_u32(call.packets[i].bytes + 4, (uint32_t)i * 160);
    scene_stall(&call, 0, 1);
    call.seconds = 6;
    ck_assert_uint_eq(scene_play(&call).stats.jitter_buffer_emitted_count, 32000);
}

START_TEST(repeated_frames_play_once_after_a_hold_and_in_a_queue)
{
    sound spoken;
    scene plain = scene_of_speech(4, &spoken);
    scene call = with_repeats(&plain, 1);
    call.config.profile = _i ? TENUTO_PROFILE_QUEUE : TENUTO_PROFILE_VOICE;
    scene_shift(&call, 100, (rtp_packet){0}, 10);
    call.seconds = 15;
    ck_assert_uint_eq(scene_play(&call).stats.jitter_buffer_emitted_count, spoken.frames);
}

/* It makes up for the pulls that it missed, at the start or in mid-call. */
START_TEST(a_device_that_hiccups_and_catches_up_loses_nothing)
{
    sound spoken;
    scene call = scene_of_speech(6, &spoken);
    tenuto_receiver *receiver = receiver_of(&call.config);
    size_t next = 0;
    for (int64_t due_us = 0; due_us < SECONDS(5); due_us += 10000) {
        int64_t now_us = due_us >= SECONDS(2 * _i) ? max_i64(due_us, SECONDS(2 * _i + 1)) : due_us;
        for (; call.packets[next].arrival_us <= now_us; next++)
            tenuto_receiver_push(receiver, call.packets[next].bytes, call.packets[next].size,
                                 call.packets[next].arrival_us);
        tenuto_receiver_pull(receiver, (float[80]){0}, 80, now_us);
    }
    ck_assert_uint_eq(stats_of(receiver).packets_discarded, 0);
    tenuto_receiver_destroy(receiver);
}

START_TEST(a_prompt_is_heard_from_its_start_after_one_that_was_joined_late)
{
    sound spoken;
    scene call = scene_of_speech(6, &spoken);
    for (size_t i = 0; i < 150; i++)
        call.packets[i].arrival_us = LOST;
    scene_shift(&call, 200, (rtp_packet){.sequence = (uint16_t)-200, .timestamp = -200U * 160}, 2);
    call.seconds = 9;
    ck_assert_uint_eq(scene_play(&call).stats.jitter_buffer_emitted_count, 24000);
}

START_TEST(two_streams_of_silence_do_not_take_turns)
{
    scene call = scene_of(sound_silence(8000, 4), sender_of(TENUTO_CODEC_PCMU));
    for (size_t i = 0; i < 150; i++) {
        scene_packet real = call.packets[i];
        write_u32(scene_add(&call, real.arrival_us + 7000, real.bytes, real.size)->bytes + 8, 5);
    }
    ck_assert_uint_eq(scene_play(&call).stats.source_changes, 0);
}

START_TEST(a_stream_that_is_joined_midway_does_not_begin_with_a_burst)
{
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_OPUS);
    sender.bitrate_bps = 64000;
    sender.music = 1;
    sound spoken = sound_tone(48000, 1.5, 310);
    for (size_t i = 0; i < spoken.frames; i++)
        spoken.samples[i] /= 100;
    scene call = scene_of(spoken, sender);
    for (size_t i = 0; i < 30; i++)
        call.packets[i].arrival_us = LOST;
    assert_between(peak_of(scene_play(&call).heard) / peak_of(spoken), 0.5, 2);
}

START_TEST(the_position_follows_the_audio_after_a_hold_with_a_still_clock)
{
    tenuto_receiver *receiver = receiver_of(&(tenuto_config)TENUTO_CONFIG_INIT);
    uint8_t speech[160] = {1, 2, 3};
    uint16_t sent = 0;
    for (int64_t now_us = 0; now_us < SECONDS(12); now_us += 20000) {
        bool is_noise = now_us == SECONDS(1);
        if (now_us <= SECONDS(1) || now_us >= SECONDS(11)) {
            tenuto_receiver_push_frame(receiver, is_noise ? 13 : 0, sent, sent * 160U, speech,
                                       is_noise ? 1 : sizeof speech, now_us);
            sent++;
        }
        tenuto_receiver_pull(receiver, (float[960]){0}, 960, now_us);
    }
    uint32_t timestamp = 0;
    ck_assert(tenuto_receiver_playing(receiver, NULL, &timestamp));
    assert_between(sent * 160.0 - timestamp, 0, 1600);
    tenuto_receiver_destroy(receiver);
}

START_TEST(silence_on_half_the_right_clock_is_not_taken_for_repeats)
{
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_PCMU);
    sender.packet_us = 40000;
    sound spoken = sound_speech(8000, 6);
    memset(spoken.samples + 8000L * _i, 0, sizeof(float) * 3 * 8000);
    scene call = scene_of(spoken, sender);
    for (size_t i = 0; i < call.count; i++)
        write_u32(call.packets[i].bytes + 4, (uint32_t)i * 160);
    call.seconds = 7;
    ck_assert_uint_eq(scene_play(&call).stats.jitter_buffer_emitted_count, 48000);
}

/* It pulls just the time that has passed, or a packet's worth on a clock that runs fast. */
START_TEST(a_caller_that_keeps_up_in_its_own_way_loses_nothing)
{
    sound spoken;
    scene call = scene_of_speech(12, &spoken);
    call.config.min_delay_ms = _i ? 0 : 1000;
    tenuto_receiver *receiver = receiver_of(&call.config);
    static float heard[8000];
    for (size_t next = 0, turn = 0; next < 550; turn++) {
        size_t packets = _i ? 1 : 5 + turn * 17 % 41;
        int64_t scale = _i ? 3 : 1;
        for (size_t end = next + packets; next < end; next++)
            tenuto_receiver_push(receiver, call.packets[next].bytes, call.packets[next].size,
                                 scale * call.packets[next].arrival_us);
        tenuto_receiver_pull(receiver, heard, packets * 160,
                             scale * call.packets[next - 1].arrival_us);
    }
    ck_assert_uint_eq(stats_of(receiver).packets_discarded, 0);
    tenuto_receiver_destroy(receiver);
}

START_TEST(a_queue_keeps_a_new_sources_first_packet_while_it_refuses_the_second)
{
    sound spoken;
    scene call = scene_of_speech(1, &spoken);
    call.config.profile = TENUTO_PROFILE_QUEUE;
    call.config.capacity_ms = 200;
    scene_shift(&call, 9, (rtp_packet){.ssrc = 5}, 0);
    tenuto_receiver *receiver = receiver_of(&call.config);
    const size_t order[] = {0, 1, 2, 3, 4, 5, 6, 7, 9, 8};
    for (size_t i = 0; i < COUNT(order); i++)
        tenuto_receiver_push(receiver, call.packets[order[i]].bytes, 172, 0);
    call.packets[8].bytes[3]++;
    tenuto_receiver_push(receiver, call.packets[8].bytes, 172, 0);
    ck_assert_int_eq(tenuto_receiver_push(receiver, call.packets[10].bytes, 172, 0), TENUTO_FULL);
    tenuto_receiver_pull(receiver, (float[800]){0}, 800, SECONDS(5));
    for (size_t i = 10; i < 12; i++)
        tenuto_receiver_push(receiver, call.packets[i].bytes, 172, SECONDS(5));
    ck_assert_uint_eq(stats_of(receiver).packets_received, 13);
    tenuto_receiver_destroy(receiver);
}

START_TEST(an_utterance_of_one_frame_with_new_numbers_is_queued)
{
    tenuto_config config = TENUTO_CONFIG_INIT;
    config.profile = TENUTO_PROFILE_QUEUE;
    tenuto_receiver *receiver = receiver_of(&config);
    uint8_t chunk[4000] = {0};
    for (uint16_t i = 0; i < 3; i++)
        tenuto_receiver_push_frame(receiver, 0, i, i * 4000U, chunk, sizeof chunk, 0);
    tenuto_receiver_push_frame(receiver, 0, 0, 0, chunk, 2400, 1000);
    assert_between(stats_of(receiver).buffered_ms, 1799, 1801);
    tenuto_receiver_destroy(receiver);
}

/* A new source follows, or a jump in timestamps. */
START_TEST(a_transfer_soon_after_a_hold_with_a_still_clock_adds_no_delay)
{
    sound spoken;
    scene call = scene_of_speech(8, &spoken);
    scene_send_through(&call, (netsim_conditions){.jitter_ms = 5}, 1);
    scene_shift(&call, 150, (rtp_packet){0}, 3);
    scene_shift(&call, 225, _i ? (rtp_packet){.ssrc = 5} : (rtp_packet){.timestamp = 900000}, 0);
    call.seconds = 9.5;
    assert_between(scene_play(&call).stats.delay_ms, 0, 80);
}

RUN_TESTS(TIMES(a_transfer_soon_after_a_hold_with_a_still_clock_adds_no_delay, 2),
          ONCE(an_utterance_of_one_frame_with_new_numbers_is_queued),
          TIMES(silence_on_half_the_right_clock_is_not_taken_for_repeats, 2),
          TIMES(a_caller_that_keeps_up_in_its_own_way_loses_nothing, 2),
          ONCE(a_queue_keeps_a_new_sources_first_packet_while_it_refuses_the_second),
          ONCE(long_packets_on_half_the_right_clock_may_come_in_a_burst),
          TIMES(repeated_frames_play_once_after_a_hold_and_in_a_queue, 2),
          TIMES(a_device_that_hiccups_and_catches_up_loses_nothing, 2),
          ONCE(a_prompt_is_heard_from_its_start_after_one_that_was_joined_late),
          ONCE(two_streams_of_silence_do_not_take_turns),
          ONCE(a_stream_that_is_joined_midway_does_not_begin_with_a_burst),
          ONCE(the_position_follows_the_audio_after_a_hold_with_a_still_clock),
          TIMES(an_older_packet_stamped_hours_ahead_holds_nothing_up, 2),
          TIMES(a_quiet_passage_after_loud_audio_that_was_never_decoded_is_quiet,
                2 * COUNT(CODINGS)),
          TIMES(a_pool_that_holds_little_of_a_stream_still_rides_out_short_stalls, 3),
          EACH(a_delay_that_the_pool_cannot_hold_gives_way_and_the_statistics_say_so,
               DENSE_STREAMS),
          TIMES(audio_that_waited_while_nobody_pulled_is_dropped, 4),
          ONCE(a_device_that_pulls_in_rare_bursts_loses_nothing),
          EACH(a_sender_that_counts_from_the_same_numbers_after_a_short_prompt_is_heard, RESTARTS),
          TIMES(a_talker_who_starts_before_the_last_one_stops_loses_nothing, 2),
          TIMES(frames_that_a_payload_repeats_play_once_and_repair_losses, 3),
          ONCE(long_packets_on_half_the_right_clock_are_not_taken_for_repeats))
