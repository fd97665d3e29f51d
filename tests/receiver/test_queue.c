/* The queue profile, and flushing: what a voice agent does with synthesised speech. */
#include "support/scene.h"

/* Two utterances of a tone, each sent ten times as fast as it plays. The second has another pitch.
 */
static scene two_utterances(double first_s, rtp_packet change, double second_at_s)
{
    sound spoken = sound_tone(8000, first_s + 1, 200);
    sound second = sound_tone(8000, 1, 400);
    for (size_t i = 0; i < second.frames; i++)
        spoken.samples[spoken.frames - second.frames + i] = second.samples[i];
    scene call = scene_of(spoken, sender_of(TENUTO_CODEC_PCMU));
    for (size_t i = 0; i < call.count; i++)
        call.packets[i].arrival_us /= 10;
    scene_shift(&call, call.count - 50, change, second_at_s - first_s / 10);
    call.config.profile = TENUTO_PROFILE_QUEUE;
    call.config.capacity_ms = 20000;
    call.seconds = fmax(second_at_s, first_s) + 3;
    return call;
}

static double onset_s(sound heard, double hz)
{
    for (int i = 0; i + 4 < (int)(heard.frames / 80); i++) {
        sound piece = sound_part(heard, i * 0.01, i * 0.01 + 0.04);
        if (level_db(piece) > -15 && purity_db(piece, hz) > 15)
            return i * 0.01;
    }
    return INFINITY;
}

static const rtp_packet CHANGES[] = {
    {0},
    {.ssrc = 5, .sequence = 777, .timestamp = 0x12345678},
    {.timestamp = 8 * 8000},
    {.timestamp = 60 * 8000},
    {.sequence = 30000, .timestamp = 30000 * 160},
    {.sequence = 30, .timestamp = 30 * 160},
    {.sequence = 65536 - 400, .timestamp = 0U - 400 * 160},
};
static const double SECOND_AT_S[] = {0.8, 3, 9, 20};

START_TEST(the_next_utterance_starts_on_arriving_or_when_the_last_ends)
{
    double at_s = SECOND_AT_S[_i % COUNT(SECOND_AT_S)];
    scene call = two_utterances(8, CHANGES[_i / COUNT(SECOND_AT_S)], at_s);
    outcome result = scene_play(&call);
    assert_between(onset_s(result.heard, 400) - fmax(at_s, 8), 0, 0.3);
    ck_assert_uint_eq(result.stats.jitter_buffer_emitted_count, (size_t)9 * 8000);
}

START_TEST(a_short_utterance_may_be_followed_by_one_with_the_same_numbers)
{
    scene call =
        two_utterances(0.4, (rtp_packet){.sequence = 65536 - 20, .timestamp = 0U - 20 * 160}, 1);
    outcome result = scene_play(&call);
    assert_between(onset_s(result.heard, 400), 1, 1.3);
    ck_assert_uint_eq(result.stats.jitter_buffer_emitted_count, 11200);
}

START_TEST(a_pause_within_an_utterance_keeps_its_length)
{
    scene call = two_utterances(2, (rtp_packet){.timestamp = 8000}, 0.2);
    assert_between(onset_s(scene_play(&call).heard, 400), 3, 3.05);
}

static const uint32_t BITRATES[] = {6000, 96000, 510000};

START_TEST(whatever_is_refused_is_taken_once_there_is_room)
{
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_OPUS);
    sender.packet_us = _i % 2 ? 2500 : 120000;
    sender.bitrate_bps = BITRATES[_i / 2 % 3];
    sound voice = sound_speech(48000, 6);
    scene call = scene_of(sound_stereo(voice, voice), sender);
    for (size_t i = 0; i < call.count; i++)
        call.packets[i].arrival_us = 0;
    scene_shift(&call, call.count / 2, (rtp_packet){.ssrc = 1}, 0);
    call.config.profile = TENUTO_PROFILE_QUEUE;
    call.config.channels = 1;
    call.config.capacity_ms = _i / 6 ? 100 : 4000;
    call.seconds = 6.3;
    tenuto_stats stats = scene_play(&call).stats;
    ck_assert(stats.packets_received == call.count && stats.packets_discarded == 0);
    ck_assert_uint_eq(stats.jitter_buffer_emitted_count, voice.frames);
}

static double loudest_after(tenuto_receiver *receiver, int64_t now_us)
{
    sound heard = sound_silence(8000, 1);
    for (size_t pull = 0; pull < 100; pull++)
        tenuto_receiver_pull(receiver, heard.samples + 80 * pull, 80,
                             now_us + (int64_t)pull * 10000);
    return largest_step(heard);
}

static const int FLUSHES[] = {1, 129, 256, 65536};

START_TEST(any_number_of_flushes_between_two_pulls_discards_the_audio)
{
    scene call = two_utterances(1, (rtp_packet){0}, 0.1);
    tenuto_receiver *receiver = receiver_of(&call.config);
    for (size_t i = 0; i < 20; i++)
        tenuto_receiver_push(receiver, call.packets[i].bytes, 172, 0);
    for (int i = 0; i < FLUSHES[_i]; i++)
        tenuto_receiver_flush(receiver);
    ck_assert(loudest_after(receiver, 0) == 0);
    ck_assert_uint_eq(stats_of(receiver).packets_overflowed, 20);
    tenuto_receiver_destroy(receiver);
}

/* The new source's first packet is loud and the rest are silent. */
START_TEST(a_flush_reaches_packets_on_probation)
{
    scene call = two_utterances(1, (rtp_packet){.ssrc = 1}, 0.1);
    call.config.profile = _i ? TENUTO_PROFILE_QUEUE : TENUTO_PROFILE_VOICE;
    tenuto_receiver *receiver = receiver_of(&call.config);
    tenuto_receiver_push(receiver, call.packets[49].bytes, 172, 0);
    tenuto_receiver_push(receiver, call.packets[50].bytes, 172, 0);
    tenuto_receiver_flush(receiver);
    for (size_t i = 51; i < 61; i++) {
        for (size_t at = RTP_HEADER_BYTES; at < 172; at++)
            call.packets[i].bytes[at] = 0xFF;
        tenuto_receiver_push(receiver, call.packets[i].bytes, 172, 0);
    }
    assert_between(loudest_after(receiver, 0), 0, 1e-5);
    ck_assert_uint_eq(stats_of(receiver).jitter_buffer_emitted_count, 1600);
    tenuto_receiver_destroy(receiver);
}

START_TEST(a_pause_that_the_sender_announces_may_be_long)
{
    scene call = two_utterances(2, (rtp_packet){.timestamp = 2 * 8000}, 0.2);
    call.packets[99].bytes[1] = 13;
    call.packets[99].bytes[RTP_HEADER_BYTES] = 70;
    call.packets[99].size = RTP_HEADER_BYTES + 1;
    assert_between(onset_s(scene_play(&call).heard, 400), 4, 4.05);
}

RUN_TESTS(ONCE(a_pause_that_the_sender_announces_may_be_long),
          TIMES(the_next_utterance_starts_on_arriving_or_when_the_last_ends,
                COUNT(CHANGES) * COUNT(SECOND_AT_S)),
          ONCE(a_short_utterance_may_be_followed_by_one_with_the_same_numbers),
          ONCE(a_pause_within_an_utterance_keeps_its_length),
          TIMES(whatever_is_refused_is_taken_once_there_is_room, 12),
          EACH(any_number_of_flushes_between_two_pulls_discards_the_audio, FLUSHES),
          TIMES(a_flush_reaches_packets_on_probation, 2))
