#include "rtp/crypto.h"
#include "rtp/keys.h"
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

START_TEST(the_rollover_counter_lets_a_late_joiner_in)
{
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_PCMU);
    sender.first_sequence = 65530;
    sound spoken;
    scene_of_speech(3, &spoken);
    scene call = encrypted(spoken, sender, TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80);
    for (size_t i = 0; i < 20; i++)
        call.packets[i].arrival_us = LOST;
    ck_assert_uint_eq(scene_play(&call).stats.packets_received, 0);
    call.config.srtp_rollover = 1;
    speech_fate fate = follow_speech(spoken, scene_play(&call).heard, 0.5, 2.8);
    assert_between(fate.missing_percent, 0, 1);
    assert_between(fate.mean_delay_ms, 20, 60);
}

static crypto_session session_of(tenuto_srtp_suite suite, uint32_t rollover)
{
    crypto_session session = {.usual_rollover = rollover};
    tenuto_keys keys = keys_of(suite, TEST_KEY, NULL);
    ck_assert_int_eq(tn_crypto_set_keys(&session, &keys, (crypto_party){0}), TENUTO_OK);
    return session;
}

START_TEST(a_set_rollover_counter_still_follows_the_next_wrap)
{
    crypto_session sender = session_of(TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80, 0);
    crypto_session joiner = session_of(TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80, 1);
    for (uint32_t index = 0; index < 3 * 65536; index += 1000) {
        uint32_t words[16] = {0};
        tn_rtp_write_header((uint8_t *)words,
                            &(rtp_packet){.sequence = (uint16_t)index, .ssrc = 7});
        size_t size = tn_crypto_protect(&sender, (uint8_t *)words, 20, false);
        if (index > 65536)
            ck_assert_int_eq(
                tn_crypto_unprotect(&joiner, &(byte_span){(uint8_t *)words, size}, false, 0),
                CRYPTO_OK);
    }
    tn_crypto_close(&sender);
    tn_crypto_close(&joiner);
}

START_TEST(state_is_kept_for_a_bounded_number_of_sources)
{
    crypto_session session = session_of(TENUTO_SRTP_AEAD_AES_128_GCM, 0);
    for (uint32_t turn = 0; turn < 100 + 2; turn++) {
        /* At the end, the same packet again from a recent source and from a forgotten one. */
        uint32_t ssrc = turn < 100 ? turn : (101 - turn) * 90;
        uint32_t words[16] = {0};
        tn_rtp_write_header((uint8_t *)words, &(rtp_packet){.ssrc = ssrc});
        size_t size = tn_crypto_protect(&session, (uint8_t *)words, 20, false);
        ck_assert_int_eq(
            tn_crypto_unprotect(&session, &(byte_span){(uint8_t *)words, size}, false, 0),
            turn == 100 ? CRYPTO_REPLAYED : CRYPTO_OK);
    }
    tn_crypto_close(&session);
}

RUN_TESTS(TIMES(every_suite_plays_what_plain_rtp_does, 4),
          TIMES(forged_and_replayed_packets_change_nothing_but_a_counter, 4),
          ONCE(a_wrong_key_plays_nothing), ONCE(the_rollover_counter_lets_a_late_joiner_in),
          ONCE(a_set_rollover_counter_still_follows_the_next_wrap),
          ONCE(state_is_kept_for_a_bounded_number_of_sources))
