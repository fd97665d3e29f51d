#include "repair/coverage.h"
#include "repair/reed_solomon.h"
#include "support/scene.h"

#include <string.h>

static rs_block random_block(size_t media, size_t repair)
{
    random_source luck = {media * 100 + repair};
    rs_block block = {.media_count = media};
    for (size_t i = 0; i < media; i++) {
        size_t size = 1 + random_bits(&luck) % 150;
        uint8_t *bytes = test_memory(size);
        for (size_t k = 0; k < size; k++)
            bytes[k] = (uint8_t)random_bits(&luck);
        block.packets[i] = (byte_span){bytes, size};
    }
    for (size_t i = media; i < media + repair; i++) {
        uint8_t *symbol = test_memory(200);
        block.packets[i] = (byte_span){symbol, tn_rs_make_symbol(&block, i, symbol, 200)};
    }
    return block;
}

static size_t count_restored(const rs_block *whole, uint64_t lost)
{
    rs_block left = *whole;
    for (size_t i = 0; i < RS_MAX_BLOCK; i++)
        if (lost >> i & 1)
            left.packets[i] = (byte_span){0};
    size_t restored = 0;
    for (size_t i = 0; i < whole->media_count; i++) {
        uint8_t symbol[200];
        byte_span truth = whole->packets[i];
        restored += left.packets[i].data ||
                    (tn_rs_make_symbol(&left, i, symbol, sizeof symbol) &&
                     read_u16(symbol) == truth.size && !memcmp(symbol + 2, truth.data, truth.size));
    }
    return restored;
}

START_TEST(every_loss_of_up_to_m_packets_is_restored)
{
    needs_reed_solomon(true);
    size_t media = 1 + (size_t)_i / 6;
    size_t repair = 1 + (size_t)_i % 6;
    rs_block block = random_block(media, repair);
    for (uint64_t lost = 0; lost >> (media + repair) == 0; lost++)
        if ((count_restored(&block, lost) == media) !=
            ((size_t)__builtin_popcountll(lost) <= repair))
            ck_abort_msg("K=%zu M=%zu, pattern %llx", media, repair, (unsigned long long)lost);
}

START_TEST(the_largest_block_is_restored)
{
    needs_reed_solomon(true);
    rs_block block = random_block(RS_MAX_MEDIA, RS_MAX_REPAIR);
    ck_assert_uint_eq(count_restored(&block, 0xFFFF), RS_MAX_MEDIA);
    ck_assert_uint_eq(count_restored(&block, 0x1111111111111111), RS_MAX_MEDIA);
}

static scene protected_speech(sound *spoken, tenuto_sender_config sender)
{
    scene_of_speech(3, spoken);
    scene call = scene_of(*spoken, sender);
    call.config = config_with_every_repair();
    call.config.sample_rate_hz = 8000;
    call.config.max_datagram_bytes = 8000;
    return call;
}

static const uint32_t RED_DEPTHS[] = {1, 2, 5, 32};

START_TEST(red_restores_a_burst_as_long_as_its_depth)
{
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_PCMU);
    sender.red_depth = RED_DEPTHS[_i];
    sound spoken;
    scene call = protected_speech(&spoken, sender);
    call.config.min_delay_ms = 20 * sender.red_depth + 10;
    for (size_t i = 0; i < sender.red_depth; i++)
        call.packets[40 + i].arrival_us = LOST;
    outcome result = scene_play(&call);
    ck_assert_uint_eq(result.stats.recovered_by_red, sender.red_depth);
    ck_assert_int_eq(result.stats.packets_lost, sender.red_depth);
    assert_between(follow_speech(spoken, result.heard, 0.1, 2.2).missing_percent, 0, 0);
}

START_TEST(late_packet_after_red_copy_plays_once)
{
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_PCMU);
    sender.red_depth = 1;
    sound spoken;
    scene call = protected_speech(&spoken, sender);
    call.config.min_delay_ms = 60;
    call.packets[20].arrival_us += 200000;
    call.packets[30].arrival_us += 30000;
    scene_add(&call, call.packets[50].arrival_us + 10000, call.packets[50].bytes,
              call.packets[50].size);
    outcome result = scene_play(&call);
    speech_fate fate = follow_speech(spoken, result.heard, 0.1, 2.8);
    ck_assert(fate.missing_percent == 0 && fate.played_twice == 0);
    assert_between(fate.most_delay_ms, 80, 90);
    ck_assert_msg(result.stats.recovered_by_red == 1, "an original that is in time is preferred");
    ck_assert(result.stats.packets_discarded == 1 && result.stats.packets_duplicated == 1);
}

START_TEST(red_is_preferred_to_inband_fec_and_may_come_and_go)
{
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_OPUS);
    sender.opus_fec_percent = 20;
    sound spoken = sound_speech(48000, 3);
    scene plain = scene_of(spoken, sender);
    sender.red_depth = 1;
    scene call = scene_of(spoken, sender);
    call.config.min_delay_ms = 40;
    call.packets[20].arrival_us = call.packets[30].arrival_us = LOST;
    call.packets[31] = plain.packets[31];
    outcome result = scene_play(&call);
    ck_assert(result.stats.recovered_by_red == 1 && result.stats.recovered_by_opus_fec == 1);
    ck_assert_uint_eq(result.stats.concealed_samples, 0);
    assert_between(contour_match(spoken, result.heard), 0.97, 1);
}

START_TEST(a_packet_without_fec_data_is_not_taken_for_one)
{
    scene call = scene_of(sound_speech(48000, 2), sender_of(TENUTO_CODEC_OPUS));
    call.config.min_delay_ms = 40;
    call.packets[20].arrival_us = LOST;
    tenuto_stats stats = scene_play(&call).stats;
    ck_assert(stats.recovered_by_opus_fec == 0 && stats.concealed_samples == 960);
}

START_TEST(a_receiver_without_reed_solomon_still_plays_the_media)
{
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_PCMU);
    sender.rs_media_packets = sender.rs_repair_packets = 4;
    sound spoken;
    scene call = protected_speech(&spoken, sender);
    call.config.payload_count = 2;
    outcome result = scene_play(&call);
    assert_between(follow_speech(spoken, result.heard, 0.1, 2.8).missing_percent, 0, 0);
    ck_assert(result.stats.packets_lost == 0 && result.stats.packets_unknown_type > 100);
}

static const netsim_conditions LOSSY = {.loss_percent = 20, .latency_ms = 15, .jitter_ms = 3};

START_TEST(reed_solomon_and_nack_each_leave_under_a_fifth)
{
    sound spoken = sound_speech(16000, 10);
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_OPUS);
    tenuto_config config = config_with_every_repair();
    if (_i / 2)
        use_srtp(&sender, &config, TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80);
    config.nack = false;
    tenuto_stats bare = play_two_way(spoken, sender, config, LOSSY, 3).stats;
    config.nack = sender.nack = _i % 2;
    sender.rs_media_packets = sender.rs_repair_packets = _i % 2 ? 0 : 4;
    tenuto_stats repaired = play_two_way(spoken, sender, config, LOSSY, 3).stats;
    assert_between(concealed_percent(&bare), 15, 25);
    assert_between(concealed_percent(&repaired) / concealed_percent(&bare), 0, 0.2);
    assert_between(mean_wait_ms(&repaired), 40, 140);
    assert_between(repaired.round_trip_time_s, 0.03, 0.05);
}

START_TEST(all_repairs_together_play_nothing_twice)
{
    sound spoken;
    scene_of_speech(15, &spoken);
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_PCMU);
    sender.red_depth = sender.nack = 1;
    sender.rs_media_packets = 6;
    sender.rs_repair_packets = 1;
    sender.rtx_payload_type = _i ? 112 : 0;
    tenuto_config config = config_with_every_repair();
    tenuto_payload payloads[5];
    config.payloads = memcpy(payloads, config.payloads, sizeof payloads);
    payloads[3].original_type = 63;
    config.min_delay_ms = 250;
    netsim_conditions network = {.loss_percent = 20,
                                 .burst_packets = 2,
                                 .latency_ms = 30,
                                 .jitter_ms = 3,
                                 .duplicate_percent = 5};
    outcome result = play_two_way(spoken, sender, config, network, 2);
    speech_fate fate = follow_speech(spoken, result.heard, 1, 14);
    ck_assert_uint_eq(fate.played_twice, 0);
    assert_between(fate.missing_percent, 0, 2);
    ck_assert(result.stats.recovered_by_red && result.stats.recovered_by_rs &&
              result.stats.recovered_by_resend);
}

START_TEST(nothing_is_asked_for_that_cannot_come_in_time)
{
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_PCMU);
    sender.nack = true;
    tenuto_config config = config_with_every_repair();
    config.max_delay_ms = 100;
    tenuto_stats stats = play_two_way(sound_speech(8000, 30), sender, config,
                                      (netsim_conditions){.loss_percent = 5, .latency_ms = 300}, 1)
                             .stats;
    ck_assert_int_gt(stats.packets_lost, 50);
    assert_between(stats.nack_count, 0, 5);
    assert_between(stats.round_trip_time_s, 0.59, 0.62);
}

START_TEST(audio_in_the_middle_of_a_hole_leaves_both_sides_missing)
{
    audio_coverage coverage = {0};
    tn_coverage_add(&coverage, (time_span){MS(60), MS(80)});
    ck_assert(tn_coverage_add(&coverage, (time_span){MS(20), MS(40)}));
    for (int64_t i = 0; i < 5; i++)
        ck_assert(tn_coverage_lacks(&coverage, (time_span){MS(20) * i, MS(20) * (i + 1)}) ==
                  (i % 2 == 0));
}

RUN_TESTS(ONCE(audio_in_the_middle_of_a_hole_leaves_both_sides_missing),
          TIMES(every_loss_of_up_to_m_packets_is_restored, 36), ONCE(the_largest_block_is_restored),
          EACH(red_restores_a_burst_as_long_as_its_depth, RED_DEPTHS),
          ONCE(late_packet_after_red_copy_plays_once),
          ONCE(red_is_preferred_to_inband_fec_and_may_come_and_go),
          ONCE(a_packet_without_fec_data_is_not_taken_for_one),
          ONCE(a_receiver_without_reed_solomon_still_plays_the_media),
          TIMES(reed_solomon_and_nack_each_leave_under_a_fifth, 4),
          TIMES(all_repairs_together_play_nothing_twice, 2),
          ONCE(nothing_is_asked_for_that_cannot_come_in_time))
