/* What a receiver says about a call is what happened. */
#include "support/scene.h"

#include <string.h>

START_TEST(a_pause_that_opens_in_mid_word_is_no_concealment)
{
    scene call = scene_of(sound_tone(8000, 3, 200), sender_of(TENUTO_CODEC_PCMU));
    scene_shift(&call, 50, (rtp_packet){.timestamp = 8000}, 1);
    call.packets[20].arrival_us = LOST;
    tenuto_stats stats = scene_play(&call).stats;
    assert_between(stats.concealed_samples, 160, 240);
    ck_assert(stats.concealment_events == 1 && stats.silent_concealed_samples == 0);
    assert_between(stats.comfort_noise_samples, 7600, 8400);
}

START_TEST(one_byte_on_the_speechs_own_type_is_comfort_noise)
{
    scene call = scene_of(sound_tone(8000, 3, 200), sender_of(TENUTO_CODEC_PCMA));
    call.packets[49].size = RTP_HEADER_BYTES + 1;
    call.packets[49].bytes[RTP_HEADER_BYTES] = 60;
    scene_shift(&call, 50, (rtp_packet){.timestamp = 8000}, 1);
    outcome result = scene_play(&call);
    ck_assert_uint_eq(result.stats.concealed_samples, 0);
    assert_between(level_db(sound_part(result.heard, 1.2, 1.9)), -61.5, -58.5);
}

/* ---- Digits ---- */

enum { END = 0x80, FIRST = 1 };

typedef struct {
    uint32_t timestamp;
    uint8_t digit, flags;
    uint16_t duration;
    uint8_t second_digit; /* Plus one, for a second event in the packet. */
} event_packet;

static const struct {
    const char *digits;
    event_packet packets[12]; /* Up to the first with no duration. */
} PRESSES[] = {
    /* Every press has the same timestamp: whole, with no marker, and with only its end. */
    {"1121",
     {{9, 1, FIRST, 160, 0},
      {9, 1, END, 320, 0},
      {9, 1, END, 320, 0},
      {9, 1, 0, 160, 0},
      {9, 1, END, 320, 0},
      {9, 2, FIRST, 160, 0},
      {9, 2, END, 320, 0},
      {9, 1, END, 320, 0},
      {9, 1, END, 320, 0}}},
    /* The same, where the ends of the first press were lost. */
    {"33", {{9, 3, FIRST, 160, 0}, {9, 3, 0, 320, 0}, {9, 3, FIRST, 160, 0}, {9, 3, END, 320, 0}}},
    /* Segments that start a little after the last ran out, with the last packets of one lost. */
    {"5",
     {{0, 5, FIRST, 960, 0},
      {0, 5, 0, 0xFFFF, 0},
      {66240, 5, 0, 960, 0},
      {66240, 5, 0, 62400, 0},
      {132480, 5, 0, 960, 0},
      {132480, 5, END, 1920, 0}}},
    /* A duration that wraps. */
    {"6", {{0, 6, FIRST, 960, 0}, {0, 6, 0, 65280, 0}, {0, 6, 0, 704, 0}, {0, 6, END, 1664, 0}}},
    /* Two events in a packet, sent three times, of which the second then goes on alone. */
    {"788",
     {{0, 7, FIRST | END, 400, 9},
      {0, 7, END, 400, 9},
      {400, 8, END, 400, 0},
      {400, 8, END, 400, 9},
      {400, 8, END, 400, 9}}},
    /* A sender that marks every packet of a press. */
    {"9", {{0, 9, FIRST, 160, 0}, {0, 9, FIRST | END, 320, 0}, {0, 9, FIRST | END, 320, 0}}},
};

/* In odd rounds each packet comes again, late. */
START_TEST(each_press_is_reported_once)
{
    scene call = scene_of(sound_silence(8000, 0), sender_of(TENUTO_CODEC_PCMU));
    call.seconds = 1;
    for (uint16_t i = 0; PRESSES[_i / 2].packets[i].duration; i++) {
        const event_packet *event = &PRESSES[_i / 2].packets[i];
        uint8_t bytes[8] = {
            event->digit, event->flags & END, 0, 0, (uint8_t)(event->second_digit - 1), END, 1,
            144};
        write_u16(bytes + 2, event->duration);
        rtp_packet packet = {.type = 101,
                             .sequence = i,
                             .timestamp = event->timestamp,
                             .marker = event->flags & FIRST,
                             .payload = {bytes, event->second_digit ? 8 : 4}};
        for (int64_t copy = 0; copy <= _i % 2; copy++)
            scene_add_rtp(&call, (int64_t)i * 20000 + copy * 50000, packet);
    }
    ck_assert_str_eq(scene_play(&call).digits, PRESSES[_i / 2].digits);
}

/* ---- Figures ---- */

START_TEST(stereo_energy_is_that_of_the_louder_channel)
{
    scene call = scene_of(sound_stereo(sound_tone(8000, 2, 200), sound_silence(8000, 2)),
                          sender_of(TENUTO_CODEC_L16));
    call.config.payloads = &(tenuto_payload){96, TENUTO_CODEC_L16, 8000, 2, 0, 0};
    call.config.payload_count = 1;
    tenuto_stats stats = scene_play(&call).stats;
    assert_between(stats.total_audio_energy / stats.total_samples_duration_s, 0.122, 0.126);
    assert_between(stats.audio_level, 0.35, 0.357);
}

/* One packet 16 ms late changes the transit twice, and RFC 3550 takes a sixteenth of each. */
START_TEST(jitter_follows_the_formula_of_rfc_3550)
{
    scene call = scene_of(sound_tone(8000, 1, 200), sender_of(TENUTO_CODEC_PCMU));
    call.packets[10].arrival_us += 16000;
    call.count = 14;
    double expected_ms = (1 + 15.0 / 16) * (15.0 / 16) * (15.0 / 16);
    assert_between(1000 * scene_play(&call).stats.jitter_s - expected_ms, -0.001, 0.001);
}

START_TEST(a_marked_packet_of_a_type_that_looks_like_rtcp_plays_if_declared)
{
    sound spoken;
    scene call = scene_of_speech(2, &spoken);
    uint8_t type = _i ? 72 : 90;
    for (size_t i = 0; i < call.count; i++)
        call.packets[i].bytes[1] = type | 0x80;
    uint8_t report[28] = {0x80, 200, 0, 6};
    memcpy(report + 4, call.packets[0].bytes + 8, 4);
    scene_add(&call, 0, report, sizeof report);
    scene_add(&call, SECONDS(1), report, sizeof report);
    call.config.payloads = &(tenuto_payload){type, TENUTO_CODEC_PCMU, 0, 0, 0, 0};
    call.config.payload_count = 1;
    outcome result = scene_play(&call);
    assert_between(follow_speech(spoken, result.heard, 0.01, 1.9).missing_percent, 0, 1);
    ck_assert(result.stats.rtcp_packets_received == 2 && result.stats.packets_lost == 0);
}

/* ---- Nothing of a source outlives it ---- */

static const rtp_packet NEW_SOURCES[] = {{.ssrc = 1, .sequence = 9999}, {.sequence = 40000}};

/* The second source's packets are those of a fresh encoder, in the middle of the first's word. */
START_TEST(a_new_source_is_decoded_as_if_it_were_the_first)
{
    tenuto_sender_config sender = sender_of(_i % 2 ? TENUTO_CODEC_G722 : TENUTO_CODEC_OPUS);
    scene alone = scene_of(sound_tone(16000, 1, 310), sender);
    scene call = scene_of(sound_tone(16000, 1, 200), sender);
    for (size_t i = 0; i < alone.count; i++)
        scene_add(&call, alone.packets[i].arrival_us, alone.packets[i].bytes,
                  alone.packets[i].size);
    scene_shift(&call, 50, NEW_SOURCES[_i / 2], 1);
    call.config.profile = alone.config.profile = TENUTO_PROFILE_QUEUE;
    call.config.min_delay_ms = alone.config.min_delay_ms = 100;
    call.seconds = 2;
    sound wanted = sound_part(scene_play(&alone).heard, 0.13, 0.16);
    sound heard = scene_play(&call).heard;
    size_t found = 0;
    for (size_t at = 16000; at + wanted.frames < heard.frames; at++)
        found += memcmp(heard.samples + at, wanted.samples, wanted.frames * sizeof(float)) == 0;
    ck_assert_uint_eq(found, 1);
}

START_TEST(a_new_source_is_not_asked_for_the_old_ones_packets)
{
    scene call = scene_of(sound_tone(8000, 1, 200), sender_of(TENUTO_CODEC_PCMU));
    call.config.nack = true;
    scene_shift(&call, 10, (rtp_packet){.ssrc = 1, .sequence = 9999}, 0);
    tenuto_receiver *receiver = receiver_of(&call.config);
    for (size_t i = 0; i < 20; i++)
        if (i != 8 && i != 9)
            tenuto_receiver_push(receiver, call.packets[i == 7 ? 9 : i].bytes, 172,
                                 call.packets[i].arrival_us);
    tenuto_receiver_feedback(receiver, (uint8_t[512]){0}, 512, SECONDS(0.4));
    ck_assert(stats_of(receiver).source_changes == 1 && stats_of(receiver).nack_count == 0);
    tenuto_receiver_destroy(receiver);
}

START_TEST(a_new_sources_gap_is_not_filled_with_the_old_ones_noise)
{
    scene call = scene_of(sound_tone(8000, 2, 200), sender_of(TENUTO_CODEC_PCMU));
    call.packets[49].bytes[1] = 13;
    call.packets[49].bytes[RTP_HEADER_BYTES] = 35;
    call.packets[49].size = RTP_HEADER_BYTES + 1;
    scene_shift(&call, 50, NEW_SOURCES[_i], 0.5);
    call.seconds = 3.5;
    sound heard = scene_play(&call).heard;
    assert_between(level_db(sound_part(heard, 1.1, 1.4)), -37, -33);
    assert_between(level_db(sound_part(heard, 3.1, 3.5)), -300, -90);
}

START_TEST(a_restarted_source_may_press_the_same_key_at_the_same_timestamp)
{
    scene call = scene_of(sound_tone(8000, 2, 200), sender_of(TENUTO_CODEC_PCMU));
    for (size_t i = 20; i < 100; i += 50) {
        memcpy(call.packets[i].bytes + RTP_HEADER_BYTES, (uint8_t[]){4, END, 1, 0}, 4);
        write_u32(call.packets[i].bytes + 4, 77);
        call.packets[i].bytes[1] = 101;
        call.packets[i].size = RTP_HEADER_BYTES + 4;
    }
    scene_shift(&call, 50, NEW_SOURCES[1], 0);
    ck_assert_str_eq(scene_play(&call).digits, "44");
}

RUN_TESTS(ONCE(a_pause_that_opens_in_mid_word_is_no_concealment),
          ONCE(one_byte_on_the_speechs_own_type_is_comfort_noise),
          TIMES(each_press_is_reported_once, 2 * COUNT(PRESSES)),
          ONCE(stereo_energy_is_that_of_the_louder_channel),
          ONCE(jitter_follows_the_formula_of_rfc_3550),
          TIMES(a_marked_packet_of_a_type_that_looks_like_rtcp_plays_if_declared, 2),
          TIMES(a_new_source_is_decoded_as_if_it_were_the_first, 4),
          ONCE(a_new_source_is_not_asked_for_the_old_ones_packets),
          EACH(a_new_sources_gap_is_not_filled_with_the_old_ones_noise, NEW_SOURCES),
          ONCE(a_restarted_source_may_press_the_same_key_at_the_same_timestamp))
