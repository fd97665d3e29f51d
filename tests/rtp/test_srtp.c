#include "srtp/key_ring.h"
#include "srtp/keys.h"
#include "support/scene.h"

#include <string.h>

static scene encrypted(sound spoken, tenuto_sender_config sender, tenuto_srtp_suite suite)
{
    tenuto_config config = TENUTO_CONFIG_INIT;
    use_srtp(&sender, &config, suite);
    scene call = scene_of(spoken, sender);
    use_srtp(&sender, &call.config, suite);
    return call;
}

START_TEST(every_suite_plays_what_plain_rtp_does)
{
    static const size_t TAG_BYTES[] = {10, 4, 16, 16};
    sound spoken;
    scene plain = scene_of_speech(2, &spoken);
    scene secret = encrypted(spoken, sender_of(TENUTO_CODEC_PCMU), (tenuto_srtp_suite)(_i + 1));
    ck_assert_uint_eq(secret.packets[9].size, plain.packets[9].size + TAG_BYTES[_i]);
    ck_assert_mem_ne(secret.packets[9].bytes + 12, plain.packets[9].bytes + 12, 16);
    ck_assert_mem_eq(scene_play(&secret).heard.samples, scene_play(&plain).heard.samples,
                     spoken.frames * sizeof(float));
}

START_TEST(forged_and_replayed_packets_change_nothing_but_a_counter)
{
    sound spoken = sound_speech(8000, 2);
    scene call = encrypted(spoken, sender_of(TENUTO_CODEC_PCMU), (tenuto_srtp_suite)(_i + 1));
    outcome clean = scene_play(&call);
    for (size_t i = 0; i < 50; i++) {
        scene_packet real = call.packets[i + 10];
        scene_add(&call, real.arrival_us - 1000, real.bytes, real.size)->bytes[2 + 3 * i] ^= 0x40;
        scene_add(&call, real.arrival_us + 30000, real.bytes, real.size);
    }
    outcome attacked = scene_play(&call);
    ck_assert_mem_eq(attacked.heard.samples, clean.heard.samples, spoken.frames * sizeof(float));
    ck_assert_uint_eq(attacked.stats.packets_unauthenticated + attacked.stats.packets_replayed,
                      100);
    attacked.stats.packets_unauthenticated = attacked.stats.packets_replayed = 0;
    ck_assert_mem_eq(&attacked.stats, &clean.stats, sizeof clean.stats);
}

START_TEST(a_wrong_key_plays_nothing)
{
    scene call = encrypted(sound_speech(8000, 1), sender_of(TENUTO_CODEC_PCMU),
                           TENUTO_SRTP_AEAD_AES_128_GCM);
    call.config.srtp_key = TEST_KEY + 1;
    outcome result = scene_play(&call);
    ck_assert(result.stats.packets_received == 0 && result.stats.packets_unauthenticated > 40);
    ck_assert(largest_step(result.heard) == 0);
}

START_TEST(a_wrap_before_the_first_packet_is_found_without_being_told)
{
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_PCMU);
    sender.first_sequence = 65530;
    sound spoken;
    scene_of_speech(3, &spoken);
    scene call = encrypted(spoken, sender, TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80);
    for (size_t i = 0; i < 20; i++)
        call.packets[i].arrival_us = LOST;
    speech_fate fate = follow_speech(spoken, scene_play(&call).heard, 0.5, 2.8);
    assert_between(fate.missing_percent, 0, 1);
    assert_between(fate.mean_delay_ms, 20, 60);
}

static key_ring ring_of(tenuto_srtp_suite suite)
{
    key_ring ring = {0};
    tenuto_keys keys = keys_of(suite, TEST_KEY, NULL);
    ck_assert_int_eq(tn_key_ring_set(&ring, &keys, (ring_owner){0}), TENUTO_OK);
    return ring;
}

typedef struct {
    uint32_t words[16];
    size_t size;
} sealed;

static sealed seal(key_ring *ring, uint32_t ssrc, uint32_t index)
{
    sealed packet = {0};
    tn_rtp_write_header((uint8_t *)packet.words,
                        &(rtp_packet){.sequence = (uint16_t)index, .ssrc = ssrc});
    packet.size = tn_key_ring_protect(ring, (uint8_t *)packet.words, 20, false);
    return packet;
}

static unprotect_result unseal(key_ring *ring, sealed packet, uint32_t rollover)
{
    return tn_key_ring_unprotect(ring, &(srtp_peer){.rollover = rollover},
                                 &(byte_span){(uint8_t *)packet.words, packet.size}, false, 0);
}

START_TEST(a_set_rollover_counter_still_follows_the_next_wrap)
{
    key_ring sender = ring_of((tenuto_srtp_suite)(_i + 1));
    key_ring joiner = ring_of((tenuto_srtp_suite)(_i + 1));
    for (uint32_t index = 0; index < 6 * 65536; index += 1000) {
        sealed packet = seal(&sender, 7, index);
        if (index < 3 * 65536)
            continue;
        ck_assert_int_eq(unseal(&joiner, packet, 3), UNPROTECTED);
        ck_assert_int_eq(unseal(&joiner, packet, 3), REPLAYED);
    }
    tn_key_ring_close(&sender);
    tn_key_ring_close(&joiner);
}

/* From every part of the sequence's range, since that decides where the wraps fall. */
START_TEST(a_long_outage_heals_itself_and_a_longer_one_when_the_count_is_told)
{
    const uint32_t outages[] = {33000, 45000, 65000, 200000};
    for (uint32_t start = 100; start < 140000; start += 13000) {
        key_ring sender = ring_of(TENUTO_SRTP_AEAD_AES_128_GCM);
        key_ring reader = ring_of(TENUTO_SRTP_AEAD_AES_128_GCM);
        sealed heard = {0};
        for (uint32_t index = 100; index < start + outages[_i]; index += 1000) {
            sealed packet = seal(&sender, 7, index);
            if (index <= start)
                ck_assert_int_eq(unseal(&reader, heard = packet, 0), UNPROTECTED);
        }
        sealed packet = seal(&sender, 7, start + outages[_i]);
        if (outages[_i] > 65535) {
            ck_assert_int_ne(unseal(&reader, packet, 0), UNPROTECTED);
            tn_key_ring_set_rollover(&reader, 7, (start + outages[_i]) >> 16);
        }
        ck_assert_int_eq(unseal(&reader, packet, 0), UNPROTECTED);
        ck_assert_int_ne(unseal(&reader, heard, 0), UNPROTECTED);
        tn_key_ring_close(&sender);
        tn_key_ring_close(&reader);
    }
}

START_TEST(a_receiver_remembers_the_last_64_sources)
{
    key_ring ring = ring_of(TENUTO_SRTP_AEAD_AES_128_GCM);
    for (uint32_t ssrc = 0; ssrc < 100; ssrc++)
        ck_assert_int_eq(unseal(&ring, seal(&ring, ssrc, 0), 0), UNPROTECTED);
    ck_assert_int_eq(unseal(&ring, seal(&ring, 36, 0), 0), REPLAYED);
    ck_assert_int_eq(unseal(&ring, seal(&ring, 35, 0), 0), UNPROTECTED);
    tn_key_ring_close(&ring);
}

static unprotect_result unseal_from(key_ring *ring, srtp_peer *peer, sealed packet, int64_t now_us)
{
    return tn_key_ring_unprotect(ring, peer, &(byte_span){(uint8_t *)packet.words, packet.size},
                                 false, now_us);
}

static void rekey(key_ring *ring, uint8_t first_byte)
{
    uint8_t key[sizeof TEST_KEY] = {first_byte};
    tenuto_keys keys = keys_of(TENUTO_SRTP_AEAD_AES_128_GCM, key, NULL);
    ck_assert_int_eq(tn_key_ring_set(ring, &keys, (ring_owner){0}), TENUTO_OK);
}

/* Both talkers have the same SSRC. The second also sends from many others. */
START_TEST(one_talker_cannot_upset_the_count_or_the_replay_protection_of_another)
{
    key_ring room = {.places = 1};
    key_ring senders[2] = {{0}};
    key_ring readers[2] = {{.shared = &room}, {.shared = &room}};
    srtp_peer peers[2] = {{0}};
    for (uint8_t i = 0; i < 2; i++) {
        rekey(&senders[i], i);
        rekey(&readers[i], i);
    }
    sealed heard = {0};
    for (uint32_t index = 0; index <= 200000; index += 1000) {
        heard = seal(&senders[0], 7, index);
        ck_assert_int_eq(unseal_from(&readers[0], &peers[0], heard, 0), UNPROTECTED);
    }
    for (uint32_t ssrc = 1100; ssrc >= 7; ssrc--)
        ck_assert_int_eq(unseal_from(&readers[1], &peers[1], seal(&senders[1], ssrc, 0), 0),
                         UNPROTECTED);
    ck_assert_int_eq(unseal_from(&readers[0], &peers[0], heard, 0), REPLAYED);
    rekey(&senders[0], 9);
    rekey(&readers[0], 9);
    ck_assert_int_eq(unseal_from(&readers[0], &peers[0], seal(&senders[0], 7, 200001), 0),
                     UNPROTECTED);
    for (size_t i = 0; i < 2; i++) {
        tn_key_ring_close(&senders[i]);
        tn_key_ring_close(&readers[i]);
    }
    tn_key_ring_close(&room);
}

START_TEST(a_duplicate_does_not_pass_for_the_start_of_plain_rtp)
{
    key_ring sender = ring_of(TENUTO_SRTP_AEAD_AES_128_GCM);
    key_ring reader = ring_of(TENUTO_SRTP_AEAD_AES_128_GCM);
    srtp_peer peer = {0};
    tenuto_keys plain = keys_of(TENUTO_SRTP_NONE, NULL, NULL);
    ck_assert_int_eq(tn_key_ring_set(&reader, &plain, (ring_owner){0}), TENUTO_OK);
    sealed twice = seal(&sender, 7, 1);
    ck_assert_int_eq(unseal_from(&reader, &peer, twice, 0), UNPROTECTED);
    ck_assert_int_ne(unseal_from(&reader, &peer, twice, 0), UNPROTECTED);
    ck_assert_int_eq(unseal_from(&reader, &peer, seal(&sender, 7, 2), SECONDS(9)), UNPROTECTED);
    tn_key_ring_close(&sender);
    tn_key_ring_close(&reader);
}

RUN_TESTS(ONCE(one_talker_cannot_upset_the_count_or_the_replay_protection_of_another),
          ONCE(a_duplicate_does_not_pass_for_the_start_of_plain_rtp),
          TIMES(every_suite_plays_what_plain_rtp_does, 4),
          TIMES(forged_and_replayed_packets_change_nothing_but_a_counter, 4),
          ONCE(a_wrong_key_plays_nothing),
          ONCE(a_wrap_before_the_first_packet_is_found_without_being_told),
          TIMES(a_set_rollover_counter_still_follows_the_next_wrap, 4),
          TIMES(a_long_outage_heals_itself_and_a_longer_one_when_the_count_is_told, 4),
          ONCE(a_receiver_remembers_the_last_64_sources))
