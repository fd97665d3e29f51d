/* What real senders put in their packets, and how real callers pull. */
#include "codec/pcm.h"
#include "support/scene.h"

#include <string.h>

static const uint32_t SSRC = 0x54454E55;

static void assert_all_heard(sound spoken, const outcome *result, double to_s, double most_delay_ms)
{
    speech_fate fate = follow_speech(spoken, result->heard, 0.1, to_s);
    assert_between(fate.missing_percent, 0, 0.5);
    assert_between(fate.mean_delay_ms, 2, most_delay_ms);
    ck_assert_int_eq(result->stats.packets_lost, 0);
}

/* Puts a packet with no audio after packet `index`, with the next sequence number. */
static scene_packet *insert_after(scene *call, size_t index, size_t audio_count, rtp_packet packet)
{
    packet.ssrc = SSRC;
    packet.sequence = (uint16_t)(read_u16(call->packets[index].bytes + 2) + 1);
    scene audio = *call;
    audio.count = audio_count;
    scene_shift(&audio, index + 1, (rtp_packet){.sequence = 1}, 0);
    return scene_add_rtp(call, call->packets[index].arrival_us + 1000, packet);
}

/* A sender that stops in silence, for 400 ms in every 2 s. Comfort noise is one byte. */
START_TEST(a_silent_pause_is_no_loss_and_the_next_word_is_whole)
{
    sound spoken;
    scene call = scene_of_speech(10, &spoken);
    for (size_t first = 50; first < 450; first += 100) {
        memset(spoken.samples + 160 * (first - 4), 0, sizeof(float) * 160 * 24);
        for (size_t i = first - 4; i < first; i++)
            memset(call.packets[i].bytes + 12, 0xFF, 160);
        if (_i) {
            call.packets[first].bytes[1] = 13;
            call.packets[first].bytes[12] = 50;
            call.packets[first].size = 13;
        }
        for (size_t i = first + (size_t)_i; i < first + 20; i++)
            call.packets[i].arrival_us = LOST;
        scene_shift(&call, first + 20, (rtp_packet){.sequence = (uint16_t)(_i - 20)}, 0);
    }
    outcome result = scene_play(&call);
    assert_all_heard(spoken, &result, 9.5, 45);
    ck_assert(result.stats.concealed_samples == 0 && result.stats.comfort_noise_samples > 10000);
    assert_between(level_db(sound_part(result.heard, 3.15, 3.35)), _i ? -51.5 : -300,
                   _i ? -48.5 : -55);
}

START_TEST(opus_dtx_sends_little_and_asks_for_nothing)
{
    sound spoken = sound_speech(16000, 10);
    memset(sound_part(spoken, 3, 7).samples, 0, sizeof(float) * 4 * 16000);
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_OPUS);
    sender.dtx = sender.nack = true;
    sender.red_depth = (uint32_t)_i;
    outcome result =
        play_two_way(spoken, sender, config_with_every_repair(), *netsim_preset("lan"), 1);
    assert_between(result.stats.packets_received, 250, 350);
    ck_assert(result.stats.packets_lost == 0 && result.stats.nack_count == 0 &&
              result.stats.concealed_samples == 0);
    assert_between(contour_match(spoken, result.heard), 0.97, 1);
    assert_between(mean_wait_ms(&result.stats), 0, 25);
}

START_TEST(packet_length_may_change_unannounced)
{
    static const size_t LENGTHS[] = {160, 20, 960, 80, 240, 480};
    sound spoken;
    scene call = scene_of_speech(12, &spoken);
    call.count = 0;
    call.config.min_delay_ms = _i ? 130 : 0;
    uint8_t coded[960];
    for (size_t done = 0, size = 0; done + 960 < spoken.frames; done += size) {
        size =
            tn_pcm_encode(TENUTO_CODEC_PCMU, spoken.samples + done, LENGTHS[done / 16000], coded);
        scene_add_rtp(&call, (int64_t)(done + size) * 125,
                      (rtp_packet){.sequence = (uint16_t)call.count,
                                   .timestamp = (uint32_t)done,
                                   .payload = {coded, size}});
    }
    outcome result = scene_play(&call);
    speech_fate fate = follow_speech(spoken, result.heard, 0.1, 11.5);
    assert_between(fate.missing_percent, 0, _i ? 5 : 3);
    assert_between(fate.most_delay_ms, 100, 150 + call.config.min_delay_ms);
    ck_assert(result.stats.timestamp_jumps == 0 && result.stats.packets_discarded == 0);
}

START_TEST(the_codec_may_change_on_one_ssrc)
{
    static const tenuto_codec CODECS[] = {TENUTO_CODEC_PCMU, TENUTO_CODEC_OPUS, TENUTO_CODEC_G722,
                                          TENUTO_CODEC_PCMA};
    scene call = scene_of(sound_silence(48000, 0), sender_of(TENUTO_CODEC_OPUS));
    uint32_t timestamp = 0;
    for (int part = 0; part < COUNT(CODECS); part++) {
        tenuto_sender_config sender = sender_of(CODECS[part]);
        sender.first_sequence = (uint32_t)call.count;
        sender.first_timestamp = timestamp;
        timestamp += CODECS[part] == TENUTO_CODEC_OPUS ? 48000 : 8000;
        scene piece = scene_of(sound_tone(sender.sample_rate_hz, 1, 200 + 100 * part), sender);
        for (size_t i = 0; i < piece.count; i++)
            scene_add(&call, piece.packets[i].arrival_us + SECONDS(part), piece.packets[i].bytes,
                      piece.packets[i].size);
    }
    call.seconds = 4;
    outcome result = scene_play(&call);
    for (int part = 0; part < COUNT(CODECS); part++)
        assert_between(
            purity_db(sound_part(result.heard, part + 0.15, part + 0.35), 200 + 100 * part), 15,
            300);
    assert_between(largest_step(result.heard), 0, 0.1);
    /* Each change of rate takes a 10 ms fade, and a tone has no pause in which to win it back. */
    assert_between(result.stats.delay_ms, 0, 60);
    ck_assert(result.stats.concealed_samples == 0 && result.stats.packets_discarded == 0);
}

START_TEST(packets_without_audio_use_a_sequence_number_and_nothing_else)
{
    sound spoken;
    scene call = scene_of_speech(6, &spoken);
    size_t count = call.count;
    insert_after(&call, 20, count, (rtp_packet){0});
    insert_after(&call, 40, count, (rtp_packet){.payload = {(uint8_t[]){0, 0, 0, 4}, 4}})
        ->bytes[0] |= 0x20;
    insert_after(&call, 60, count, (rtp_packet){.type = 55, .payload = {(uint8_t[99]){1}, 99}});
    for (size_t i = 0; i < count; i += 2) {
        uint8_t *longer = memcpy(test_memory(172 + 12), call.packets[i].bytes, 12);
        longer[0] |= 0x11;
        longer[19] = 1;
        memcpy(longer + 24, call.packets[i].bytes + 12, 160);
        call.packets[i] = (scene_packet){call.packets[i].arrival_us, 172 + 12, longer};
    }
    outcome result = scene_play(&call);
    assert_all_heard(spoken, &result, 5.5, 45);
    ck_assert(result.stats.concealed_samples == 0 && result.stats.packets_unknown_type == 1);
    ck_assert_uint_eq(result.stats.packets_malformed, 0);
}

START_TEST(stun_dtls_and_rtcp_on_the_port_are_not_damage)
{
    sound spoken;
    scene call = scene_of_speech(4, &spoken);
    scene_add(&call, 0, (uint8_t[20]){0, 1, 0, 0, 0x21, 0x12, 0xA4, 0x42}, 20);
    scene_add(&call, SECONDS(1), (uint8_t[40]){22, 0xFE, 0xFD}, 40);
    scene_add(&call, SECONDS(2), (uint8_t[28]){0x80, 200, 0, 6}, 28);
    outcome result = scene_play(&call);
    assert_all_heard(spoken, &result, 3.5, 45);
    ck_assert(result.stats.packets_not_rtp == 2 && result.stats.rtcp_packets_received == 1);
    ck_assert_uint_eq(result.stats.packets_malformed + result.stats.packets_discarded +
                          result.stats.packets_stray,
                      0);
}

/* Four presses, on a clock of their own: whole, without the first packet, without the last three,
 * and one so long that it takes two segments. */
START_TEST(each_digit_is_reported_once)
{
    sound spoken;
    scene call = scene_of_speech(8, &spoken);
    size_t count = call.count;
    for (size_t press = 0; press < 4; press++) {
        for (size_t i = press == 1; i < (press == 2 ? 4U : 7U); i++) {
            uint8_t event[4] = {press == 3 ? 11 : 5, i >= 4 ? 0x8A : 0x0A};
            write_u16(event + 2, 960 * min_size(i + 1, 5));
            uint32_t timestamp =
                0x70000000 + (uint32_t)press * 96000 + (press == 3 && i > 1 ? 0xFFFF : 0);
            insert_after(
                &call, 50 + 80 * press + i, count,
                (rtp_packet){
                    .type = 101, .marker = i == 0, .timestamp = timestamp, .payload = {event, 4}});
        }
    }
    outcome result = scene_play(&call);
    ck_assert_str_eq(result.digits, "555#");
    assert_all_heard(spoken, &result, 7.5, 45);
}

START_TEST(audio_that_stops_for_a_digit_is_a_pause)
{
    scene call = scene_of(sound_tone(8000, 2, 200), sender_of(TENUTO_CODEC_PCMU));
    for (size_t i = 50; i < 60; i++) {
        call.packets[i].bytes[1] = 101;
        call.packets[i].size = RTP_HEADER_BYTES + 4;
        memmove(call.packets[i].bytes + 4, call.packets[50].bytes + 4, 4);
        write_u32(call.packets[i].bytes + RTP_HEADER_BYTES, 7U << 24 | (uint32_t)(i - 49) * 160);
    }
    outcome result = scene_play(&call);
    ck_assert_str_eq(result.digits, "7");
    ck_assert(result.stats.concealed_samples == 0 && result.stats.packets_lost == 0);
    assert_between(purity_db(sound_part(result.heard, 1.25, 1.5), 200), 20, 300);
    assert_between(result.stats.delay_ms, 0, 30);
}

static const size_t PULLS[][5] = {{1}, {64}, {441}, {4096}, {1, 64, 441, 4096}};

START_TEST(any_pull_size_gives_the_same_quality)
{
    sound spoken = sound_speech(48000, 8);
    scene call = scene_of(spoken, sender_of(TENUTO_CODEC_OPUS));
    scene_send_through(&call, *netsim_preset("lan"), 1);
    call.config.sample_rate_hz = 44100;
    call.pull_sizes = PULLS[_i];
    outcome result = scene_play(&call);
    assert_between(contour_match(spoken, result.heard), 0.97, 1);
    assert_between(concealed_percent(&result.stats), 0, _i < 4 ? 0.01 : 1);
    assert_between(mean_wait_ms(&result.stats), 0, _i < 3 ? 30 : 170);
}

static bool start_late(tenuto_receiver *receiver, int64_t now_us)
{
    (void)receiver;
    return now_us >= SECONDS(2);
}

static bool stop_for_a_while(tenuto_receiver *receiver, int64_t now_us)
{
    (void)receiver;
    return now_us < SECONDS(1) || now_us >= SECONDS(8);
}

START_TEST(a_backlog_is_worked_off_and_never_passes_the_maximum)
{
    sound spoken;
    scene call = scene_of_speech(20, &spoken);
    call.before_pull = _i ? stop_for_a_while : start_late;
    call.config.max_delay_ms = 1500;
    sound heard = scene_play(&call).heard;
    assert_between(follow_speech(spoken, heard, 1, 19).most_delay_ms, 0, 1500 + 30);
    speech_fate later = follow_speech(spoken, heard, _i ? 13 : 7, 19);
    assert_between(later.mean_delay_ms, 20, 45);
    assert_between(later.missing_percent, 0, 1);
}

static scene synthesis(sound *spoken)
{
    scene call = scene_of_speech(20, spoken);
    for (size_t i = 0; i < call.count; i++)
        call.packets[i].arrival_us /= 10;
    call.config.profile = TENUTO_PROFILE_QUEUE;
    call.seconds = 20.5;
    return call;
}

START_TEST(a_queue_plays_fast_synthesis_whole_at_normal_speed)
{
    sound spoken;
    scene call = synthesis(&spoken);
    outcome result = scene_play(&call);
    speech_fate fate = follow_speech(spoken, result.heard, 0.01, 20);
    ck_assert(fate.missing_percent == 0 && result.stats.packets_discarded == 0);
    assert_between(fate.most_delay_ms, fate.mean_delay_ms - 0.01,
                   fmin(fate.mean_delay_ms + 0.01, 40));
    ck_assert_msg(result.stats.pool_high_water < 460, "the caller was told to wait");
}

static bool interrupt(tenuto_receiver *receiver, int64_t now_us)
{
    if (now_us == SECONDS(3))
        tenuto_receiver_flush(receiver);
    return true;
}

START_TEST(a_flush_silences_the_queue_and_the_next_words_start_at_once)
{
    sound spoken;
    scene call = synthesis(&spoken);
    call.config.capacity_ms = 30000;
    call.before_pull = interrupt;
    scene_shift(&call, 900, (rtp_packet){0}, 2.2);
    sound heard = scene_play(&call).heard;
    ck_assert(largest_step(sound_part(heard, 3.006, 4)) == 0);
    speech_fate next = follow_speech(spoken, heard, 18.01, 20);
    assert_between(next.missing_percent, 0, 0);
    assert_between(next.mean_delay_ms + 14000, 0, 50);
}

RUN_TESTS(TIMES(a_silent_pause_is_no_loss_and_the_next_word_is_whole, 2),
          TIMES(opus_dtx_sends_little_and_asks_for_nothing, 2),
          TIMES(packet_length_may_change_unannounced, 2), ONCE(the_codec_may_change_on_one_ssrc),
          ONCE(packets_without_audio_use_a_sequence_number_and_nothing_else),
          ONCE(stun_dtls_and_rtcp_on_the_port_are_not_damage),
          ONCE(audio_that_stops_for_a_digit_is_a_pause), ONCE(each_digit_is_reported_once),
          EACH(any_pull_size_gives_the_same_quality, PULLS),
          TIMES(a_backlog_is_worked_off_and_never_passes_the_maximum, 2),
          ONCE(a_queue_plays_fast_synthesis_whole_at_normal_speed),
          ONCE(a_flush_silences_the_queue_and_the_next_words_start_at_once))
