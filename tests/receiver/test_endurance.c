/* Floods, empty pools and very long calls. */
#include "receiver/receiver.h"
#include "support/scene.h"

#include <string.h>

START_TEST(packets_and_samples_add_up)
{
    scene call = scene_of(sound_tone(8000, 30, 200), sender_of(TENUTO_CODEC_PCMU));
    scene_send_through(&call, *netsim_preset("awful"), (uint64_t)_i);
    uint64_t arrived = 0;
    for (size_t i = 0; i < call.count; i++)
        arrived += call.packets[i].arrival_us != LOST;
    call.seconds += 3;
    tenuto_stats stats = scene_play(&call).stats;
    ck_assert_uint_eq(stats.packets_received + stats.packets_stray, arrived);
    ck_assert_uint_eq(stats.jitter_buffer_emitted_count / 160 + stats.packets_discarded +
                          stats.packets_duplicated,
                      stats.packets_received);
    uint64_t made = stats.jitter_buffer_emitted_count + stats.concealed_samples +
                    stats.comfort_noise_samples + stats.inserted_samples_for_deceleration -
                    stats.removed_samples_for_acceleration;
    assert_between((double)made - (double)stats.total_samples_received, -80, 80);
    ck_assert_uint_eq(stats.pool_slots_in_use, 0);
}

static int64_t most_taken_in_one_pull;
static int64_t most_decoded_in_one_pull;

static bool measure_work(tenuto_receiver *receiver, int64_t now_us)
{
    static int64_t taken_in;
    static int64_t emitted;
    const playout_meter *meter = &receiver->stream.audio.meter;
    most_taken_in_one_pull =
        max_i64(most_taken_in_one_pull, shared_get(&meter->taken_in) - taken_in);
    most_decoded_in_one_pull =
        max_i64(most_decoded_in_one_pull, shared_get(&meter->emitted) - emitted);
    taken_in = shared_get(&meter->taken_in);
    emitted = shared_get(&meter->emitted);
    return now_us >= 0;
}

/* From 4 to 7 s, 100 times the usual rate of: junk, random RTP, repeats, or the stream itself. */
START_TEST(a_flood_costs_bounded_work_and_is_recovered_from)
{
    sound spoken;
    scene call = scene_of_speech(20, &spoken);
    call.before_pull = measure_work;
    if (_i == 3)
        scene_shift(&call, 200, (rtp_packet){.sequence = 15000, .timestamp = 15000 * 160}, 0);
    random_source luck = {1};
    for (uint32_t i = 0; i < 15000; i++) {
        uint8_t *bytes =
            scene_add(&call, SECONDS(4) + 200 * (int64_t)i + 1, call.packets[199].bytes, 172)
                ->bytes;
        for (size_t k = _i == 1 ? 2 : 0; _i < 2 && k < 172; k++)
            bytes[k] = (uint8_t)random_bits(&luck);
        if (_i == 3)
            scene_shift(&call, call.count - 1,
                        (rtp_packet){.sequence = (uint16_t)(i + 1), .timestamp = (i + 1) * 160}, 0);
    }
    for (size_t i = 200; _i == 3 && i < 350; i++)
        call.packets[i].arrival_us = LOST;
    outcome result = scene_play(&call);
    ck_assert(most_taken_in_one_pull <= 256 * MS(20) && most_decoded_in_one_pull <= MS(100));
    speech_fate fate = follow_speech(spoken, result.heard, _i < 3 ? 0.1 : 16, 19.5);
    assert_between(fate.missing_percent, 0, 1);
    assert_between(fate.mean_delay_ms, 20, 45);
}

static const size_t PAYLOAD_BYTES[] = {20, 160, 300, 1200};

/* Packets arrive with no pull, until they have used every slot. */
START_TEST(the_pool_fills_with_frames_of_any_size_and_comes_back)
{
    tenuto_receiver *receiver = receiver_of(&(tenuto_config)TENUTO_CONFIG_INIT);
    uint8_t frame[1200] = {0xF8};
    uint16_t sent = 0;
    while (tenuto_receiver_push_frame(receiver, 111, sent, sent * 960U, frame, PAYLOAD_BYTES[_i],
                                      0) == TENUTO_OK)
        sent++;
    tenuto_stats stats = stats_of(receiver);
    ck_assert(stats.pool_exhaustions == 1 && stats.packets_discarded == 1 &&
              stats.pool_slots_in_use > stats.pool_slots * 7 / 8);
    assert_between(sent, fmin(200, 30000.0 / (double)PAYLOAD_BYTES[_i]), 1000);
    for (int64_t pull = 0; pull < 500; pull++)
        tenuto_receiver_pull(receiver, (float[480]){0}, 480, pull * 10000);
    ck_assert_uint_eq(stats_of(receiver).pool_slots_in_use, 0);
    sent++;
    ck_assert_int_eq(tenuto_receiver_push_frame(receiver, 111, sent, sent * 960U, frame,
                                                PAYLOAD_BYTES[_i], SECONDS(5)),
                     TENUTO_OK);
    tenuto_receiver_destroy(receiver);
}

/* Counts the frames that each pull passes over, by the ones that it takes in: a frame that goes
 * after 20,000 others cannot be placed in one pull. */
START_TEST(the_search_for_a_frames_place_is_spread_over_pulls)
{
    enum { PACKETS = 1000, FRAMES = 24 };
    tenuto_config config = TENUTO_CONFIG_INIT;
    config.profile = TENUTO_PROFILE_QUEUE;
    config.capacity_ms = 120000;
    config.min_packet_us = 2500;
    config.min_delay_ms = 10000;
    tenuto_receiver *receiver = receiver_of(&config);
    /* Each packet is 24 frames of 2.5 ms. The even ones come in order, and the odd ones reversed.
     */
    const uint8_t packet[2 + 2 * FRAMES] = {0xE3, FRAMES};
    for (uint32_t i = 0; i < PACKETS; i++) {
        uint32_t number = i < PACKETS / 2 ? 2 * i : 2 * (PACKETS - i) - 1;
        tenuto_receiver_push_frame(receiver, 111, (uint16_t)number, number * FRAMES * 120, packet,
                                   sizeof packet, 0);
    }
    const jitter_buffer *buffer = &receiver->stream.audio.intake.buffer;
    size_t most_placed_far_in = 0;
    for (int64_t pull = 0; pull < 800; pull++) {
        ticks before = buffer->held;
        tenuto_receiver_pull(receiver, (float[480]){0}, 480, pull * 10000);
        if (before > MS(30000) && before < MS(35000))
            most_placed_far_in =
                max_size(most_placed_far_in, (size_t)((buffer->held - before) / MS(60)));
    }
    assert_between(most_placed_far_in, 0, 1);
    ck_assert_int_eq(buffer->held, MS(60) * PACKETS);
    tenuto_receiver_destroy(receiver);
}

START_TEST(a_full_event_queue_is_counted)
{
    tenuto_config config = TENUTO_CONFIG_INIT;
    config.trace_capacity = 4;
    tenuto_receiver *receiver = receiver_of(&config);
    for (uint16_t i = 0; i < 40; i++)
        tenuto_receiver_push_frame(receiver, 101, i, i * 8000U, (uint8_t[]){1, 0x8A, 0, 160}, 4, 0);
    tenuto_receiver_pull(receiver, (float[4800]){0}, 4800, 0);
    ck_assert_uint_eq(stats_of(receiver).events_dropped, (40 - 32) + (10 - 4));
    tenuto_receiver_destroy(receiver);
}

typedef struct {
    tenuto_stats first_hour;
    tenuto_stats before_last_hour;
    tenuto_stats end;
} long_call;

static long_call run_for_hours(int64_t hours, netsim_conditions conditions)
{
    enum { PULLS_PER_HOUR = 360000, LOOP_PACKETS = 500 };
    sound spoken;
    scene loop = scene_of_speech(10, &spoken);
    tenuto_receiver *receiver = receiver_of(&loop.config);
    netsim_model model;
    netsim_model_init(&model, &conditions, 1);
    long_call result = {0};
    int64_t sent = -1;
    int64_t arrivals_us[2] = {0};
    for (int64_t pull = 0, copies = 0; pull < hours * PULLS_PER_HOUR; pull++) {
        while (copies == 0 || arrivals_us[0] <= pull * 10000) {
            if (copies > 0)
                tenuto_receiver_push_frame(
                    receiver, 0, (uint16_t)sent, 0xF0000000 + (uint32_t)sent * 160,
                    loop.packets[sent % LOOP_PACKETS].bytes + 12, 160, arrivals_us[0]);
            copies = (int64_t)netsim_model_carry(
                &model, netsim_true_time_us(&conditions, ++sent * 20000), arrivals_us);
        }
        float samples[80];
        tenuto_receiver_pull(receiver, samples, 80, pull * 10000);
        if (pull == PULLS_PER_HOUR - 1)
            result.first_hour = stats_of(receiver);
        if (pull == (hours - 1) * PULLS_PER_HOUR)
            result.before_last_hour = stats_of(receiver);
    }
    result.end = stats_of(receiver);
    tenuto_receiver_destroy(receiver);
    return result;
}

START_TEST(clocks_200_ppm_apart_for_an_hour_need_no_concealment)
{
    tenuto_stats stats = run_for_hours(1, (netsim_conditions){.drift_ppm = _i % 2 ? 200 : -200,
                                                              .jitter_ms = _i / 2 ? 0.3 : 0})
                             .end;
    /* With jitter, its rarest peaks may cost a few pulls in the hour. */
    assert_between(stats.concealed_samples, 0, _i / 2 ? 400 : 0);
    assert_between(mean_wait_ms(&stats), 0, 20);
    assert_between(stats.delay_ms, 0, 25);
    assert_between(stats.total_audio_energy / 3600, 0.002, 0.02);
}

START_TEST(a_day_long_call_ends_as_it_began)
{
    netsim_conditions network = *netsim_preset("wifi");
    network.drift_ppm = 150;
    long_call call = run_for_hours(TEST_IS_SANITIZED ? 2 : 24, network);
    call.end.jitter_buffer_delay_s -= call.before_last_hour.jitter_buffer_delay_s;
    call.end.jitter_buffer_emitted_count -= call.before_last_hour.jitter_buffer_emitted_count;
    assert_between(mean_wait_ms(&call.end) - mean_wait_ms(&call.first_hour), -3, 3);
    assert_between(concealed_percent(&call.end) / concealed_percent(&call.first_hour), 0.9, 1.1);
    assert_between(call.end.pool_slots_in_use, 0, 10);
    assert_between(call.end.pool_high_water, 1, call.first_hour.pool_high_water + 10);
}

RUN_TESTS(ONCE(the_search_for_a_frames_place_is_spread_over_pulls),
          TIMES(packets_and_samples_add_up, 6),
          TIMES(a_flood_costs_bounded_work_and_is_recovered_from, 4),
          EACH(the_pool_fills_with_frames_of_any_size_and_comes_back, PAYLOAD_BYTES),

          ONCE(a_full_event_queue_is_counted),
          TIMES(clocks_200_ppm_apart_for_an_hour_need_no_concealment, 4),
          ONCE(a_day_long_call_ends_as_it_began))
