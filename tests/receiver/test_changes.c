/* Keys and payload types that change during a call. */
#include "support/scene.h"

#include <srtp2/srtp.h>
#include <string.h>

enum { CHANGE = 50, PACKETS = 100 };

static tenuto_keys keys_of(tenuto_srtp_suite suite, size_t which, const char *mki)
{
    tenuto_keys keys = TENUTO_KEYS_INIT;
    uint8_t *key = memcpy(test_memory(sizeof TEST_KEY), TEST_KEY, sizeof TEST_KEY);
    key[0] = (uint8_t)which;
    keys.suite = suite;
    keys.key = suite ? key : NULL;
    keys.key_bytes = (uint32_t)tenuto_srtp_key_bytes(suite);
    keys.mki = (const uint8_t *)mki;
    keys.mki_bytes = mki ? (uint32_t)strlen(mki) : 0;
    return keys;
}

/* Adds packets `first` up to `end` of a tone. */
static void send_tone(scene *call, tenuto_sender *sender, size_t first, size_t end)
{
    sound tone = sound_tone(8000, 0.02, 200);
    for (size_t i = first; i < end; i++) {
        uint8_t bytes[2048];
        int64_t now_us = (int64_t)(i + 1) * 20000;
        tenuto_sender_write(sender, tone.samples, 160, now_us);
        scene_add(call, now_us, bytes, tenuto_sender_read(sender, bytes, sizeof bytes));
    }
}

static tenuto_sender *sender_with(tenuto_sender_config config, const tenuto_keys *keys)
{
    tenuto_sender *sender = NULL;
    ck_assert_int_eq(tenuto_sender_create(&config, &sender), TENUTO_OK);
    ck_assert_int_eq(tenuto_sender_set_keys(sender, keys), TENUTO_OK);
    return sender;
}

static scene empty_call(void)
{
    scene call = scene_of(sound_silence(8000, 0), sender_of(TENUTO_CODEC_PCMU));
    call.config.min_delay_ms = 100;
    call.seconds = 2;
    return call;
}

static tenuto_keys old_keys;
static tenuto_keys new_keys;

/* The receiver hears of the change 200 ms before the sender makes it. */
static bool reinvite(tenuto_receiver *receiver, int64_t now_us)
{
    static const tenuto_payload RENUMBERED = {.type = 99, .codec = TENUTO_CODEC_PCMA};
    if (now_us == 0)
        ck_assert_int_eq(tenuto_receiver_set_keys(receiver, &old_keys), TENUTO_OK);
    if (now_us == SECONDS(0.8)) {
        ck_assert_int_eq(tenuto_receiver_set_keys(receiver, &new_keys), TENUTO_OK);
        ck_assert_int_eq(tenuto_receiver_set_payloads(receiver, &RENUMBERED, 1), TENUTO_OK);
    }
    return true;
}

static const struct {
    tenuto_srtp_suite from, to;
    const char *from_mki, *to_mki;
} CHANGES[] = {{TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80, TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80, 0, 0},
               {TENUTO_SRTP_AEAD_AES_128_GCM, TENUTO_SRTP_AEAD_AES_256_GCM, 0, 0},
               {TENUTO_SRTP_AES_CM_128_HMAC_SHA1_32, TENUTO_SRTP_AEAD_AES_128_GCM, "one", "two!"},
               {TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80, TENUTO_SRTP_NONE, 0, 0},
               {TENUTO_SRTP_NONE, TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80, 0, 0}};

/* The sequence has wrapped by the change. In even rounds the sender's count of wraps runs on. In
 * odd ones a new sender takes over, with another codec and type, and counts from 0. */
START_TEST(key_and_payload_types_change_in_mid_call_with_nothing_concealed)
{
    old_keys = keys_of(CHANGES[_i / 2].from, 1, CHANGES[_i / 2].from_mki);
    new_keys = keys_of(CHANGES[_i / 2].to, 2, CHANGES[_i / 2].to_mki);
    tenuto_sender_config config = sender_of(TENUTO_CODEC_PCMU);
    config.ssrc = 7;
    config.first_sequence = 65536 - 20;
    scene call = empty_call();
    tenuto_sender *sender = sender_with(config, &old_keys);
    send_tone(&call, sender, 0, CHANGE);
    ck_assert_int_eq(tenuto_sender_set_keys(sender, &new_keys), TENUTO_OK);
    if (_i % 2) {
        tenuto_sender_destroy(sender);
        config.codec = TENUTO_CODEC_PCMA;
        config.payload_type = 99;
        config.first_sequence += CHANGE;
        config.first_timestamp += CHANGE * 160;
        sender = sender_with(config, &new_keys);
    }
    send_tone(&call, sender, CHANGE, PACKETS);
    tenuto_sender_destroy(sender);
    if (old_keys.suite)
        call.packets[CHANGE - 1].arrival_us += 70000;
    call.before_pull = reinvite;
    outcome result = scene_play(&call);
    ck_assert(result.stats.packets_received == PACKETS - 1 && result.stats.packets_discarded == 0);
    ck_assert(result.stats.concealed_samples == 0 && result.stats.packets_unauthenticated == 0);
    assert_between(largest_step(sound_part(result.heard, 0.2, 2)), 0.07, 0.11);
    assert_between(purity_db(sound_part(result.heard, 1.3, 1.9), 200), 30, 300);
}

static tenuto_status push_at(tenuto_receiver *receiver, const scene *call, size_t index,
                             double at_s)
{
    return tenuto_receiver_push(receiver, call->packets[index].bytes, call->packets[index].size,
                                SECONDS(at_s));
}

/* Two packets under each of `count` keys. */
static scene under_keys(const tenuto_keys *keys, size_t count)
{
    tenuto_sender_config config = sender_of(TENUTO_CODEC_PCMU);
    config.ssrc = 7;
    scene call = empty_call();
    tenuto_sender *sender = sender_with(config, &keys[0]);
    for (size_t i = 0; i < count; i++) {
        tenuto_sender_set_keys(sender, &keys[i]);
        send_tone(&call, sender, 2 * i, 2 * i + 2);
    }
    tenuto_sender_destroy(sender);
    return call;
}

START_TEST(an_old_key_expires_unless_it_has_an_mki)
{
    const tenuto_keys keys[] = {keys_of(TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80, 1, _i ? "a" : NULL),
                                keys_of(TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80, 2, _i ? "b" : NULL)};
    scene call = under_keys(keys, 2);
    tenuto_receiver *receiver = receiver_of(&call.config);
    tenuto_receiver_set_keys(receiver, &keys[0]);
    tenuto_receiver_set_keys(receiver, &keys[1]);
    ck_assert_int_eq(push_at(receiver, &call, 2, 0), TENUTO_OK);
    ck_assert_int_eq(push_at(receiver, &call, 0, 3.9), TENUTO_OK);
    ck_assert_int_eq(push_at(receiver, &call, 1, 4.1), _i ? TENUTO_OK : TENUTO_DROPPED);
    /* Giving a key again does not open it to replays. */
    tenuto_receiver_set_keys(receiver, &keys[1]);
    push_at(receiver, &call, 2, 4.2);
    ck_assert_uint_eq(stats_of(receiver).packets_replayed, 1);
    tenuto_receiver_destroy(receiver);
}

/* It waits for keys; or is given them before any packet; or after plain ones, a while ago, or just
 * before one that authenticates. */
START_TEST(plain_packets_are_refused_once_srtp_is_asked_for)
{
    const tenuto_keys keys[] = {keys_of(TENUTO_SRTP_NONE, 0, NULL),
                                keys_of(TENUTO_SRTP_AEAD_AES_128_GCM, 1, NULL)};
    scene call = under_keys(keys, 2);
    call.config.srtp_suite = _i == 0 ? keys[1].suite : TENUTO_SRTP_NONE;
    tenuto_receiver *receiver = receiver_of(&call.config);
    if (_i == 0) {
        ck_assert(push_at(receiver, &call, 0, 0) == TENUTO_DROPPED &&
                  push_at(receiver, &call, 2, 0) == TENUTO_DROPPED);
        ck_assert_int_eq(tenuto_receiver_push(receiver, (uint8_t[20]){22}, 20, 0), TENUTO_NOT_RTP);
        ck_assert_uint_eq(tenuto_receiver_bye(receiver, (uint8_t[512]){0}, 512, 0), 0);
    }
    if (_i >= 2)
        push_at(receiver, &call, 0, 0);
    tenuto_receiver_set_keys(receiver, &keys[1]);
    if (_i >= 2)
        push_at(receiver, &call, _i == 2 ? 0 : 2, 0);
    uint64_t refused = stats_of(receiver).packets_unauthenticated;
    push_at(receiver, &call, 1, _i == 2 ? 1.1 : 0);
    ck_assert_uint_eq(stats_of(receiver).packets_unauthenticated, refused + 1);
    ck_assert_int_eq(push_at(receiver, &call, 3, 1.2), TENUTO_OK);
    tenuto_receiver_destroy(receiver);
}

START_TEST(the_grace_for_plain_packets_runs_from_the_change_and_can_be_revoked)
{
    const tenuto_keys keys[] = {keys_of(TENUTO_SRTP_NONE, 0, NULL),
                                keys_of(TENUTO_SRTP_AEAD_AES_128_GCM, 1, NULL)};
    scene call = under_keys(keys, 2);
    tenuto_receiver *receiver = receiver_of(&call.config);
    push_at(receiver, &call, 0, 0);
    tenuto_receiver_set_keys(receiver, &keys[1]);
    if (_i == 2)
        tenuto_receiver_revoke_old_keys(receiver);
    ck_assert_int_eq(push_at(receiver, &call, 1, _i == 1 ? 600 : 0.5),
                     _i == 0 ? TENUTO_OK : TENUTO_DROPPED);
    tenuto_receiver_destroy(receiver);
}

/* libsrtp's own handling of the MKI is the witness. */
START_TEST(the_mki_is_where_libsrtp_looks_for_it)
{
    tenuto_keys keys =
        keys_of(_i ? TENUTO_SRTP_AEAD_AES_128_GCM : TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80, 1, "name");
    scene call = under_keys(&keys, 1);
    srtp_master_key_t master = {(unsigned char *)keys.key, (unsigned char *)keys.mki, 4};
    srtp_policy_t policy = {.ssrc.type = ssrc_any_inbound,
                            .keys = (srtp_master_key_t *[]){&master},
                            .num_master_keys = 1};
    (_i ? srtp_crypto_policy_set_aes_gcm_128_16_auth
        : srtp_crypto_policy_set_rtp_default)(&policy.rtp);
    policy.rtcp = policy.rtp;
    srtp_t witness = NULL;
    ck_assert_int_eq(srtp_create(&witness, &policy), srtp_err_status_ok);
    int size = (int)call.packets[0].size;
    ck_assert_int_eq(srtp_unprotect_mki(witness, call.packets[0].bytes, &size, 1), 0);
    ck_assert_int_eq(size, 172);
    tenuto_receiver *receiver = receiver_of(&call.config);
    tenuto_receiver_set_keys(receiver, &keys);
    uint32_t bye[128];
    size = (int)tenuto_receiver_bye(receiver, bye, sizeof bye, 0);
    ck_assert_int_eq(srtp_unprotect_rtcp_mki(witness, bye, &size, 1), 0);
    srtp_dealloc(witness);
    tenuto_receiver_destroy(receiver);
}

START_TEST(a_return_to_an_old_key_does_not_restart_its_keystream)
{
    const tenuto_keys keys[] = {keys_of(TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80, 1, NULL),
                                keys_of((tenuto_srtp_suite)_i, 2, NULL)};
    tenuto_sender *sender = sender_with(sender_of(TENUTO_CODEC_PCMU), &keys[0]);
    uint32_t indexes[2];
    for (size_t i = 0; i < 2; i++) {
        uint8_t bye[TENUTO_MAX_RTCP_BYTES];
        indexes[i] = read_u32(bye + tenuto_sender_bye(sender, bye, sizeof bye, 0) - 14);
        ck_assert_int_eq(tenuto_sender_set_keys(sender, &keys[1]), TENUTO_OK);
        ck_assert_int_eq(tenuto_sender_set_keys(sender, &keys[0]), TENUTO_OK);
    }
    ck_assert_uint_gt(indexes[1], indexes[0]);
    tenuto_sender_destroy(sender);
}

START_TEST(a_late_joiner_can_be_told_each_sources_rollover)
{
    tenuto_keys keys = keys_of(TENUTO_SRTP_AEAD_AES_256_GCM, 1, NULL);
    tenuto_sender_config config = sender_of(TENUTO_CODEC_PCMU);
    config.first_sequence = 65535;
    scene call = empty_call();
    tenuto_sender *sender = sender_with(config, &keys);
    for (size_t i = 0; i <= 65536; i++) {
        tenuto_sender_write(sender, (float[160]){0}, 160, 0);
        if (!tenuto_sender_read(sender, (uint8_t[2048]){0}, 2048))
            ck_abort_msg("no packet was made");
    }
    send_tone(&call, sender, 0, 3);
    tenuto_sender_destroy(sender);
    uint32_t ssrc = read_u32(call.packets[0].bytes + 8);
    ck_assert_uint_ne(ssrc, config.ssrc);
    tenuto_receiver *receiver = receiver_of(&call.config);
    tenuto_receiver_set_keys(receiver, &keys);
    tenuto_receiver_set_rollover(receiver, ssrc + 1, 2);
    ck_assert_int_eq(push_at(receiver, &call, 1, 0), TENUTO_DROPPED);
    tenuto_receiver_set_rollover(receiver, ssrc, 2);
    ck_assert_int_eq(push_at(receiver, &call, 2, 0), TENUTO_OK);
    tenuto_receiver_destroy(receiver);
}

START_TEST(a_bad_change_is_refused_and_changes_nothing)
{
    tenuto_keys keys = keys_of(TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80, 1, NULL);
    scene call = under_keys(&keys, 1);
    call.config.payloads = &(tenuto_payload){.codec = TENUTO_CODEC_PCMU};
    call.config.payload_count = 1;
    call.config.room_for_any_codec = false;
    tenuto_receiver *receiver = receiver_of(&call.config);
    tenuto_receiver_set_keys(receiver, &keys);
    keys.key_bytes--;
    ck_assert_int_eq(tenuto_receiver_set_keys(receiver, &keys), TENUTO_ERROR_ARGUMENT);
    ck_assert_ptr_nonnull(strstr(tenuto_keys_problem(&keys), "key_bytes"));
    ck_assert_int_eq(tenuto_receiver_set_keys(receiver, NULL), TENUTO_ERROR_ARGUMENT);
    const tenuto_payload tries[][2] = {
        {{0, TENUTO_CODEC_DTMF, 0, 0, 0, 0}, {1, 77, 0, 0, 0, 0}},
        {{0, TENUTO_CODEC_DTMF, 0, 0, 0, 0}, {1, TENUTO_CODEC_OPUS, 0, 0, 0, 0}},
        {{0, TENUTO_CODEC_DTMF, 0, 0, 0, 0}, {1, TENUTO_CODEC_PCMU, 16000, 0, 0, 0}},
        {{0, TENUTO_CODEC_DTMF, 0, 0, 0, 0}, {1, TENUTO_CODEC_REED_SOLOMON, 0, 0, 0, 0}}};
    for (int i = 0; i < COUNT(tries) - !TENUTO_WITH_REED_SOLOMON; i++)
        ck_assert_int_eq(tenuto_receiver_set_payloads(receiver, tries[i], 2),
                         i == 0 ? TENUTO_ERROR_ARGUMENT : TENUTO_ERROR_MEMORY);
    push_at(receiver, &call, 0, 0);
    assert_between(stats_of(receiver).buffered_ms, 20, 20);
    tenuto_receiver_destroy(receiver);
}

static bool reuse_type_zero(tenuto_receiver *receiver, int64_t now_us)
{
    static const tenuto_payload OPUS = {.type = 0, .codec = TENUTO_CODEC_OPUS};
    if (now_us == SECONDS(1.01))
        ck_assert_int_eq(tenuto_receiver_set_payloads(receiver, &OPUS, 1), TENUTO_OK);
    return true;
}

START_TEST(audio_that_has_arrived_keeps_its_codec_when_its_type_is_reused)
{
    scene call = scene_of(sound_tone(8000, 1, 200), sender_of(TENUTO_CODEC_PCMU));
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_OPUS);
    sender.payload_type = 0;
    sender.first_sequence += 50;
    scene second = scene_of(sound_tone(8000, 1, 300), sender);
    for (size_t i = 0; i < second.count; i++)
        scene_add(&call, second.packets[i].arrival_us + SECONDS(1), second.packets[i].bytes,
                  second.packets[i].size);
    call.config.payloads = &(tenuto_payload){.codec = TENUTO_CODEC_PCMU};
    call.config.payload_count = 1;
    call.config.min_delay_ms = 300;
    call.before_pull = reuse_type_zero;
    call.seconds = 2;
    outcome result = scene_play(&call);
    assert_between(purity_db(sound_part(result.heard, 1, 1.3), 200), 30, 300);
    assert_between(purity_db(sound_part(result.heard, 1.6, 1.9), 300), 20, 300);
    ck_assert_uint_eq(result.stats.concealed_samples, 0);
}

/* The wrap and the change of key come with the same packet. */
START_TEST(a_key_may_change_just_as_the_sequence_wraps)
{
    const tenuto_keys keys[] = {keys_of(TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80, 1, NULL),
                                keys_of(TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80, 2, NULL)};
    tenuto_sender_config config = sender_of(TENUTO_CODEC_PCMU);
    config.first_sequence = 65535;
    scene call = empty_call();
    tenuto_sender *sender = sender_with(config, &keys[0]);
    tenuto_receiver *receiver = receiver_of(&call.config);
    for (size_t i = 0; i < 2; i++) {
        tenuto_sender_set_keys(sender, &keys[i]);
        tenuto_receiver_set_keys(receiver, &keys[i]);
        send_tone(&call, sender, i, i + 1);
        ck_assert_int_eq(push_at(receiver, &call, i, 0), TENUTO_OK);
    }
    tenuto_sender_destroy(sender);
    tenuto_receiver_destroy(receiver);
}

START_TEST(a_packet_that_names_another_key_is_refused)
{
    tenuto_keys keys = keys_of(TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80, 1, "a");
    scene call = under_keys(&keys, 1);
    keys.mki = (const uint8_t *)"b";
    tenuto_receiver *receiver = receiver_of(&call.config);
    tenuto_receiver_set_keys(receiver, &keys);
    ck_assert_int_eq(push_at(receiver, &call, 0, 0), TENUTO_DROPPED);
    tenuto_receiver_destroy(receiver);
}

RUN_TESTS(TIMES(the_grace_for_plain_packets_runs_from_the_change_and_can_be_revoked, 3),
          ONCE(a_key_may_change_just_as_the_sequence_wraps),
          ONCE(a_packet_that_names_another_key_is_refused),
          TIMES(key_and_payload_types_change_in_mid_call_with_nothing_concealed,
                2 * COUNT(CHANGES)),
          TIMES(an_old_key_expires_unless_it_has_an_mki, 2),
          TIMES(plain_packets_are_refused_once_srtp_is_asked_for, 4),
          TIMES(the_mki_is_where_libsrtp_looks_for_it, 2),
          TIMES(a_return_to_an_old_key_does_not_restart_its_keystream, 5),
          ONCE(a_late_joiner_can_be_told_each_sources_rollover),
          ONCE(a_bad_change_is_refused_and_changes_nothing),
          ONCE(audio_that_has_arrived_keeps_its_codec_when_its_type_is_reused))
