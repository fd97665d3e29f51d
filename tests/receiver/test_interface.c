#include "codec/pcm.h"
#include "support/scene.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <string.h>

START_TEST(a_bad_config_is_named_and_refused)
{
    tenuto_config config = TENUTO_CONFIG_INIT;
    const struct {
        uint32_t *field;
        uint32_t value;
        const char *name;
    } cases[] = {{&config.size, 0, "TENUTO_CONFIG_INIT"},
                 {&config.sample_rate_hz, 96000, "sample_rate_hz"},
                 {&config.channels, 3, "channels"},
                 {&config.min_delay_ms, 5000, "min_delay_ms"},
                 {&config.min_packet_us, 0, "min_packet_us"},
                 {&config.payload_count, 1, "payloads"}};
    *cases[_i].field = cases[_i].value;
    tenuto_receiver *receiver = NULL;
    ck_assert_int_eq(tenuto_receiver_create(&config, &receiver), TENUTO_ERROR_ARGUMENT);
    ck_assert(!receiver && tenuto_receiver_size(&config) == 0);
    ck_assert_ptr_nonnull(strstr(tenuto_config_problem(&config), cases[_i].name));
}

START_TEST(older_and_newer_structs_are_served)
{
    tenuto_config old = TENUTO_CONFIG_INIT;
    old.size = offsetof(tenuto_config, capacity_ms);
    old.capacity_ms = 1;
    tenuto_receiver *receiver = receiver_of(&old);
    struct {
        tenuto_stats stats;
        uint64_t added_later;
    } newer = {{.size = sizeof newer}, 42};
    ck_assert_int_eq(tenuto_receiver_stats(receiver, &newer.stats), TENUTO_OK);
    ck_assert(newer.stats.pool_slots > 0 && newer.added_later == 42 &&
              newer.stats.size == sizeof newer);
    tenuto_stats shorter = {.size = offsetof(tenuto_stats, pool_slots)};
    tenuto_receiver_stats(receiver, &shorter);
    ck_assert_uint_eq(shorter.pool_slots, 0);
    ck_assert_int_eq(tenuto_receiver_stats(receiver, &(tenuto_stats){0}), TENUTO_ERROR_ARGUMENT);
    tenuto_receiver_destroy(receiver);
}

START_TEST(the_callers_memory_is_enough_for_four_seconds_of_backlog)
{
    scene call = scene_of(sound_speech(48000, 6), sender_of(TENUTO_CODEC_OPUS));
    call.config.memory_bytes = tenuto_receiver_size(&call.config);
    call.config.memory = (char *)test_memory(call.config.memory_bytes + 1) + 1;
    scene_stall(&call, 1, 4.95);
    tenuto_stats stats = scene_play(&call).stats;
    ck_assert(stats.pool_high_water > 195 && stats.packets_discarded == 0);
    call.config.memory_bytes--;
    tenuto_receiver *receiver = NULL;
    ck_assert_int_eq(tenuto_receiver_create(&call.config, &receiver), TENUTO_ERROR_MEMORY);
}

START_TEST(the_default_pool_holds_four_seconds_of_g711)
{
    sound spoken;
    scene call = scene_of_speech(6, &spoken);
    call.config.sample_rate_hz = 48000;
    scene_stall(&call, 1, 4.98);
    ck_assert_uint_eq(scene_play(&call).stats.packets_discarded, 0);
}

START_TEST(slot_frame_and_16_bit_calls_give_the_same_audio)
{
    sound spoken;
    scene call = scene_of_speech(2, &spoken);
    sound expected = scene_play(&call).heard;
    tenuto_receiver *receiver = receiver_of(&call.config);
    ck_assert(!tenuto_receiver_playing(receiver, NULL, NULL));
    int16_t heard[16000];
    for (size_t pull = 0; pull < 200; pull++) {
        const scene_packet *packet =
            pull >= 2 && pull % 2 == 0 ? &call.packets[pull / 2 - 1] : NULL;
        size_t capacity = 0;
        if (packet && _i) {
            memcpy(tenuto_receiver_slot(receiver, &capacity), packet->bytes, packet->size);
            tenuto_receiver_commit(receiver, packet->size, packet->arrival_us);
        } else if (packet) {
            tenuto_receiver_push_frame(receiver, 0, read_u16(packet->bytes + 2),
                                       read_u32(packet->bytes + 4), packet->bytes + 12, 160,
                                       packet->arrival_us);
        }
        tenuto_receiver_pull_s16(receiver, heard + 80 * pull, 80, (int64_t)pull * 10000);
    }
    size_t different = 0;
    for (size_t i = 0; i < 16000; i++)
        different += heard[i] != sample_to_s16(expected.samples[i]);
    ck_assert_uint_eq(different, 0);
    uint32_t timestamp = 0;
    ck_assert(tenuto_receiver_playing(receiver, NULL, &timestamp));
    ck_assert_mem_eq(spoken.samples + (timestamp - 1000000) - 40, expected.samples + 16000 - 40,
                     40 * sizeof(float));
    tenuto_receiver_destroy(receiver);
}

typedef struct {
    scene call;
    tenuto_receiver *receiver;
    _Atomic(int64_t) pushed_until_us;
    _Atomic(int64_t) pulled_until_us;
} threaded_call;

/* The two sides keep within 40 ms of each other by relaxed atomics, which hide no race from TSan.
 */
static void *run_network_side(void *context)
{
    threaded_call *self = context;
    for (size_t i = 0; i < self->call.count; i++) {
        const scene_packet *packet = &self->call.packets[i];
        if (i % 7 == 3 || i % 50 > 43)
            continue;
        atomic_store_explicit(&self->pushed_until_us, packet->arrival_us, memory_order_relaxed);
        while (atomic_load_explicit(&self->pulled_until_us, memory_order_relaxed) <
               packet->arrival_us - 40000)
            sched_yield();
        uint8_t rtcp[TENUTO_MAX_RTCP_BYTES];
        tenuto_receiver_push(self->receiver, packet->bytes, packet->size, packet->arrival_us);
        tenuto_receiver_feedback(self->receiver, rtcp, sizeof rtcp, packet->arrival_us);
    }
    self->pushed_until_us = INT64_MAX;
    return NULL;
}

static void *run_observer(void *context)
{
    threaded_call *self = context;
    for (bool has_flushed = false; self->pushed_until_us != INT64_MAX; sched_yield()) {
        tenuto_event event = TENUTO_EVENT_INIT;
        tenuto_receiver_poll_event(self->receiver, &event);
        tenuto_receiver_playing(self->receiver, NULL, NULL);
        tenuto_receiver_set_delay(self->receiver, 100, 0);
        if (stats_of(self->receiver).total_samples_duration_s > 9 && !has_flushed) {
            tenuto_receiver_flush(self->receiver);
            has_flushed = true;
        }
    }
    return NULL;
}

START_TEST(three_threads_share_a_receiver_with_everything_on)
{
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_OPUS);
    tenuto_config config = config_with_every_repair();
    use_srtp(&sender, &config, TENUTO_SRTP_AEAD_AES_128_GCM);
    sender.red_depth = 1;
    sender.rs_media_packets = sender.rs_repair_packets = TENUTO_WITH_REED_SOLOMON ? 4 : 0;
    config.trace_capacity = config.min_delay_ms = 100;
    sound spoken = sound_speech(48000, 10);
    threaded_call self = {.call = scene_of(spoken, sender), .receiver = receiver_of(&config)};
    pthread_t threads[2];
    pthread_create(&threads[0], NULL, run_network_side, &self);
    pthread_create(&threads[1], NULL, run_observer, &self);
    sound heard = sound_silence(48000, 10);
    for (int64_t pull = 0; pull < 1000; pull++) {
        while (atomic_load_explicit(&self.pushed_until_us, memory_order_relaxed) < pull * 10000)
            sched_yield();
        tenuto_receiver_pull(self.receiver, heard.samples + pull * 480, 480, pull * 10000);
        atomic_store_explicit(&self.pulled_until_us, pull * 10000, memory_order_relaxed);
    }
    pthread_join(threads[0], NULL);
    pthread_join(threads[1], NULL);
    assert_between(contour_match(spoken, heard), 0.8, 1);
    ck_assert(stats_of(self.receiver).recovered_by_rs > 0 || !TENUTO_WITH_REED_SOLOMON);
    tenuto_receiver_destroy(self.receiver);
}

RUN_TESTS(ONCE(the_default_pool_holds_four_seconds_of_g711),
          TIMES(a_bad_config_is_named_and_refused, 6), ONCE(older_and_newer_structs_are_served),
          ONCE(the_callers_memory_is_enough_for_four_seconds_of_backlog),
          TIMES(slot_frame_and_16_bit_calls_give_the_same_audio, 2),
          ONCE(three_threads_share_a_receiver_with_everything_on))
