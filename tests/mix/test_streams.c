/* Each talker's repair streams, keys and payload types. */
#include "mix/meeting.h"

#include <string.h>

enum { ANN = 1000, BOB = 2000, CAT = 3000 };

static const uint8_t KEYS[3][30] = {{1}, {2}, {3}};

static tenuto_keys keys_numbered(int number)
{
    tenuto_keys keys = TENUTO_KEYS_INIT;
    keys.suite = TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80;
    keys.key = KEYS[number];
    keys.key_bytes = sizeof KEYS[number];
    return keys;
}

static tenuto_sender_config under_key(tenuto_sender_config sender, int number)
{
    sender.srtp_suite = TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80;
    sender.srtp_key = KEYS[number];
    sender.srtp_key_bytes = sizeof KEYS[number];
    return sender;
}

static void add_with_key(meeting *room, uint32_t ssrc, int number)
{
    tenuto_keys keys = keys_numbered(number);
    tenuto_talker_config talker = TENUTO_TALKER_CONFIG_INIT;
    talker.ssrc = ssrc;
    talker.keys = &keys;
    ck_assert_int_eq(tenuto_mixer_add_talker(room->mixer, &talker), TENUTO_OK);
}

static meeting *room_under_key(int number, uint32_t places)
{
    tenuto_config *receiver = meeting_receiver();
    receiver->srtp_suite = TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80;
    receiver->srtp_key = KEYS[number];
    receiver->srtp_key_bytes = sizeof KEYS[number];
    receiver->local_ssrc = 77;
    tenuto_mixer_config config = meeting_config();
    config.receiver = receiver;
    config.max_talkers = places;
    return meeting_of(config);
}

static void assert_heard(sound heard, double hz)
{
    assert_between(tone_db(sound_part(heard, 0.3, 0.5), hz), -20.1, -19.9);
}

enum { OUR_HABIT, ANY_SSRC, NEIGHBOURS, DECLARED, ENCRYPTED, REED_SOLOMON, REPAIR_KINDS };

/* Both talkers count from the same numbers. As NEIGHBOURS, Ann's resends have the SSRC that our
 * own sender would give to Bob's. As DECLARED, they lose the same packets too. */
START_TEST(resends_and_repairs_reach_their_own_talker)
{
    tenuto_config *receiver = meeting_receiver();
    receiver->nack = _i != REED_SOLOMON;
    receiver->min_delay_ms = 150;
    tenuto_mixer_config config = meeting_config();
    config.receiver = receiver;
    meeting *room = meeting_of(config);
    const uint32_t talkers[] = {ANN, ANN + 1};
    for (uint32_t i = 0; i < 2; i++) {
        tenuto_sender_config sender = opus_sender(talkers[i]);
        sender.nack = receiver->nack;
        sender.rtx_payload_type = sender.nack ? 112 : 0;
        sender.rs_media_packets = sender.nack ? 0 : 4;
        sender.rs_repair_packets = sender.nack ? 0 : 1;
        if (_i == ENCRYPTED) {
            sender = under_key(sender, (int)i);
            add_with_key(room, talkers[i], (int)i);
        }
        guest *who = meeting_invite(room, sender, tone_at(3, 300 + 200 * i, -20));
        who->loses_every = _i == DECLARED || i == 0 ? 10 : 13;
        if (_i == ANY_SSRC || _i == NEIGHBOURS || _i == DECLARED)
            who->repair_ssrc = _i == NEIGHBOURS ? ANN + 2 + i : 555 + 111 * i;
        tenuto_talker_config talker = {sizeof talker, talkers[i], .rtx_ssrc = who->repair_ssrc};
        if (_i == DECLARED)
            tenuto_mixer_add_talker(room->mixer, &talker);
    }
    meeting_run(room, 3);
    ck_assert_uint_eq(mix_stats(room).joins, 2);
    for (int i = 0; i < 2; i++) {
        tenuto_stats stats = talker_stats(room, talkers[i]);
        assert_between(stats.recovered_by_resend + stats.recovered_by_rs, 10, 14);
        ck_assert_uint_eq(stats.concealed_samples + stats.packets_unauthenticated, 0);
    }
}

START_TEST(under_srtp_only_a_talker_who_authenticates_gets_a_place)
{
    meeting *room = room_under_key(0, 1);
    meeting_invite(room, under_key(linear_sender(BOB), 1), tone_at(2, 330, -20));
    meeting_invite(room, linear_sender(CAT), tone_at(2, 470, -20));
    meeting_run(room, 0.5);
    ck_assert_uint_eq(mix_stats(room).joins, 0);
    ck_assert_uint_ge(mix_stats(room).packets_unauthenticated, 100);
    guest *ann = meeting_invite(room, under_key(linear_sender(ANN), 0), tone_at(2, 210, -20));
    assert_heard(meeting_run(room, 0.5), 210);
    ck_assert_double_eq(time_of(room, TENUTO_EVENT_JOINED, ANN), 0.5);
    ck_assert_uint_eq(mix_stats(room).talkers_refused, 0);

    guest *forger = meeting_invite(room, under_key(linear_sender(ANN), 1), tone_at(2, 330, -20));
    meeting_say_bye(room, forger);
    assert_heard(meeting_run(room, 0.5), 210);
    meeting_say_bye(room, ann);
    meeting_run(room, 0.5);
    assert_between(time_of(room, TENUTO_EVENT_LEFT, ANN), 1.7, 1.9);
    ck_assert_int_gt(ann->reports_heard, 0);
}

START_TEST(keys_differ_by_talker_and_then_plain_strangers_stay_out)
{
    meeting *room = meeting_of(meeting_config());
    add_with_key(room, ANN, 0);
    add_with_key(room, BOB, 1);
    guest *ann = meeting_invite(room, under_key(linear_sender(ANN), 0), tone_at(2, 210, -20));
    meeting_invite(room, under_key(linear_sender(BOB), 0), tone_at(2, 330, -20));
    meeting_invite(room, linear_sender(CAT), tone_at(2, 470, -20));
    assert_heard(meeting_run(room, 0.5), 210);
    ck_assert_uint_eq(mix_stats(room).joins, 1);
    ck_assert_uint_ge(talker_stats(room, BOB).packets_unauthenticated, 50);
    ck_assert_int_gt(ann->reports_heard, 0);
    add_with_key(room, BOB, 0);
    assert_heard(meeting_run(room, 0.5), 330);
}

START_TEST(a_removed_talkers_key_is_refused_once_its_name_has_another)
{
    meeting *room = meeting_of(meeting_config());
    add_with_key(room, ANN, 0);
    meeting_invite(room, under_key(linear_sender(ANN), 0), tone_at(3, 210, -20));
    assert_heard(meeting_run(room, 0.5), 210);
    tenuto_mixer_remove_talker(room->mixer, ANN);
    meeting_run(room, 0.5);
    add_with_key(room, ANN, 1);
    meeting_run(room, 1);
    ck_assert_uint_eq(mix_stats(room).joins, 1);
    ck_assert_uint_ge(talker_stats(room, ANN).packets_unauthenticated, 49);
}

START_TEST(a_new_shared_key_reaches_all_but_those_with_their_own)
{
    meeting *room = room_under_key(0, 4);
    add_with_key(room, CAT, 2);
    guest *ann = meeting_invite(room, under_key(linear_sender(ANN), 0), tone_at(2, 210, -20));
    meeting_invite(room, under_key(linear_sender(CAT), 2), tone_at(7, 470, -20));
    meeting_run(room, 0.5);
    tenuto_keys keys = keys_numbered(1);
    ck_assert_int_eq(tenuto_mixer_set_keys(room->mixer, &keys), TENUTO_OK);
    ck_assert_int_eq(tenuto_sender_set_keys(ann->sender, &keys), TENUTO_OK);
    meeting_invite(room, under_key(linear_sender(BOB), 1), tone_at(2, 330, -20));
    sound heard = meeting_run(room, 0.5);
    assert_heard(heard, 210);
    assert_heard(heard, 330);
    int reports = room->guests[1].reports_heard;
    assert_heard(meeting_run(room, 1), 470);
    ck_assert_int_gt(room->guests[1].reports_heard, reports);
}

static void assert_unheard(sound heard, double hz)
{
    assert_between(tone_db(sound_part(heard, 0.8, 1), hz), -300, -90);
}

/* Ann moves on. Bob stays behind, and Cat comes late with the old key. */
START_TEST(an_old_shared_key_ends_for_all_4_s_after_the_new_one_is_used_or_when_revoked)
{
    meeting *room = room_under_key(0, 4);
    guest *ann = meeting_invite(room, under_key(linear_sender(ANN), 0), tone_at(7, 210, -20));
    meeting_invite(room, under_key(linear_sender(BOB), 0), tone_at(7, 330, -20));
    meeting_run(room, 0.2);
    tenuto_keys keys = keys_numbered(1);
    tenuto_mixer_set_keys(room->mixer, &keys);
    tenuto_sender_set_keys(ann->sender, &keys);
    meeting_invite(room, under_key(linear_sender(CAT), 0), tone_at(7, 470, -20));
    meeting_run(room, _i ? 0 : 3.4);
    sound heard = meeting_run(room, 0.5);
    assert_heard(heard, 330);
    assert_heard(heard, 470);
    if (_i)
        tenuto_mixer_revoke_old_keys(room->mixer);
    heard = meeting_run(room, 1);
    assert_unheard(heard, 330);
    assert_unheard(heard, 470);
    assert_between(tone_db(sound_part(heard, 0.8, 1), 210), -20.1, -19.9);
}

enum { SHARED_KEY, OWN_KEY, KEY_SET_AGAIN, OTHER_SOCKET, REPLAY_KINDS };

/* A sender made in the same way sends the same bytes, as a recording would. */
START_TEST(a_recording_is_not_heard_again_whatever_became_of_its_place_and_key)
{
    meeting *room = room_under_key(_i == OWN_KEY ? 2 : 0, _i == OTHER_SOCKET ? 2 : 1);
    for (int turn = 0; turn < 2; turn++) {
        if (_i == OWN_KEY)
            add_with_key(room, ANN, 0);
        guest *ann = meeting_invite(room, under_key(linear_sender(ANN), 0), tone_at(0.6, 210, -20));
        ann->has_socket = turn == 1 && _i == OTHER_SOCKET;
        ann->ssrc = ann->has_socket ? BOB : ANN;
        assert_between(level_db(meeting_run(room, 1)), turn ? -300 : -24, turn ? -190 : -20);
        tenuto_mixer_remove_talker(room->mixer, ANN);
        add_with_key(room, BOB, 0);
        if (_i != OTHER_SOCKET)
            tenuto_mixer_remove_talker(room->mixer, BOB);
        for (int number = 1; _i == KEY_SET_AGAIN && number >= 0; number--) {
            tenuto_keys keys = keys_numbered(number);
            tenuto_mixer_set_keys(room->mixer, &keys);
            tenuto_mixer_revoke_old_keys(room->mixer);
        }
        meeting_run(room, 0.5);
    }
}

START_TEST(a_plain_stranger_who_timed_out_stays_out_once_another_talker_has_keys)
{
    tenuto_mixer_config config = meeting_config();
    config.timeout_ms = 200;
    meeting *room = meeting_of(config);
    guest *cat = meeting_invite(room, linear_sender(CAT), tone_at(3, 470, -20));
    meeting_run(room, 0.3);
    cat->is_cut_off = true;
    meeting_run(room, 0.6);
    add_with_key(room, ANN, 0);
    cat->is_cut_off = false;
    assert_unheard(meeting_run(room, 1), 470);
    ck_assert_int_eq(events_of(room, TENUTO_EVENT_JOINED, CAT), 1);
}

static tenuto_status push_resend(meeting *room, uint32_t ssrc, uint16_t original)
{
    uint8_t packet[RTP_HEADER_BYTES + 2 + 160];
    memset(packet, 0x90, sizeof packet);
    tn_rtp_write_header(packet, &(rtp_packet){ssrc, original * 160U, original, 112, false, {0}});
    write_u16(packet + RTP_HEADER_BYTES, original);
    return tenuto_mixer_push(room->mixer, packet, sizeof packet, room->now_us);
}

START_TEST(rtx_from_an_ssrc_that_nobody_declared_gives_only_what_is_missing)
{
    const tenuto_payload payloads[] = {{.codec = TENUTO_CODEC_PCMU},
                                       {112, TENUTO_CODEC_RTX, 0, 0, 0, 0}};
    tenuto_mixer_config config = meeting_config();
    config.added_only = true;
    meeting *room = meeting_of(config);
    tenuto_talker_config ann = {sizeof ann, ANN, .payload_count = 2, .payloads = payloads};
    tenuto_mixer_add_talker(room->mixer, &ann);
    push_made_up(room, ANN, 0);
    push_made_up(room, ANN, 2);
    ck_assert_int_eq(push_resend(room, 555, 1), TENUTO_OK);
    for (uint16_t original = 3; original < 30; original++) {
        meeting_run(room, 0.02);
        ck_assert_int_eq(push_resend(room, 555, original), TENUTO_DROPPED);
    }
    ck_assert_uint_eq(talker_stats(room, ANN).recovered_by_resend, 1);
}

/* Two reports under one key, SSRC and index would give away each other's plain text. */
START_TEST(a_places_next_talker_is_not_sent_rtcp_under_the_same_ssrc_and_index)
{
    meeting *room = room_under_key(0, 1);
    uint8_t rtcp[TENUTO_MAX_RTCP_BYTES];
    uint64_t streams[2];
    for (uint32_t i = 0; i < 2; i++) {
        guest *who =
            meeting_invite(room, under_key(linear_sender(ANN + 10 * i), 0), tone_at(2, 210, -20));
        meeting_run(room, 0.2);
        size_t size = tenuto_mixer_bye(room->mixer, who->ssrc, rtcp, sizeof rtcp, room->now_us);
        ck_assert_uint_gt(size, 14);
        ck_assert_uint_ne(read_u32(rtcp + 4), 77);
        streams[i] = (uint64_t)read_u32(rtcp + 4) << 32 | read_u32(rtcp + size - 14);
        meeting_say_bye(room, who);
        meeting_run(room, 0.8);
    }
    ck_assert_uint_ne(streams[0], streams[1]);
}

START_TEST(a_talker_whose_sequence_wraps_while_it_waits_for_a_place_still_joins)
{
    meeting *room = room_under_key(0, 1);
    guest *ann = meeting_invite(room, under_key(linear_sender(ANN), 0), tone_at(2, 210, -20));
    tenuto_sender_config sender = under_key(linear_sender(BOB), 0);
    sender.first_sequence = 65520;
    meeting_invite(room, sender, tone_at(2, 330, -20));
    meeting_run(room, 0.5);
    meeting_say_bye(room, ann);
    meeting_run(room, 0.6);
    assert_heard(meeting_run(room, 0.5), 330);
}

START_TEST(payload_types_differ_by_talker_and_change_for_the_rest)
{
    meeting *room = meeting_of(meeting_config());
    tenuto_payload linear = {.type = 111, .codec = TENUTO_CODEC_L16, .clock_rate_hz = 48000};
    tenuto_talker_config ann = {sizeof ann, ANN, .payload_count = 1, .payloads = &linear};
    ck_assert_int_eq(tenuto_mixer_add_talker(room->mixer, &ann), TENUTO_OK);
    meeting_add(room, BOB);
    const uint32_t types[] = {111, 100, 100};
    for (uint32_t i = 0; i < 3; i++) {
        tenuto_sender_config sender = linear_sender(ANN * (i + 1));
        sender.payload_type = types[i];
        meeting_invite(room, sender, tone_at(2, 210 + 130 * i, -20));
    }
    assert_heard(meeting_run(room, 0.5), 210);
    ck_assert_uint_eq(mix_stats(room).joins, 1);

    tenuto_payload later[] = {{.type = 111, .codec = TENUTO_CODEC_PCMA}, linear};
    ck_assert_int_eq(tenuto_mixer_set_payloads(room->mixer, later, 2), TENUTO_ERROR_ARGUMENT);
    later[1].type = 100;
    ck_assert_int_eq(tenuto_mixer_set_payloads(room->mixer, later, 2), TENUTO_OK);
    sound heard = meeting_run(room, 0.5);
    for (int i = 0; i < 3; i++)
        assert_heard(heard, 210 + 130 * i);
}

static int open_decoders;

static bool open_decoder(void *context, void *state)
{
    (void)state;
    open_decoders += context == NULL;
    return context == NULL;
}

static void close_decoder(void *context, void *state)
{
    (void)context;
    (void)state;
    open_decoders--;
}

static size_t split(void *context, const uint8_t *payload, size_t size, tenuto_coded_frame *frames)
{
    (void)context;
    frames[0] = (tenuto_coded_frame){.data = payload, .size = (uint32_t)size, .frame_count = 160};
    return 1;
}

static bool decode(void *context, void *state, const uint8_t *frame, size_t size, float *samples,
                   size_t frame_count)
{
    (void)context;
    (void)state;
    for (size_t i = 0; i < frame_count; i++)
        samples[i] = (float)frame[i % size] / 2550;
    return true;
}

START_TEST(a_custom_decoder_plays_for_each_talker_and_is_closed_as_often_as_opened)
{
    tenuto_decoder decoder = {sizeof decoder,       8000,
                              .split = split,       .decode = decode,
                              .open = open_decoder, .close = close_decoder};
    const tenuto_decoder *decoders[] = {&decoder};
    tenuto_config *receiver = meeting_receiver();
    receiver->payloads = &(tenuto_payload){.type = 0, .codec = TENUTO_CODEC_CUSTOM};
    receiver->payload_count = receiver->decoder_count = 1;
    receiver->decoders = decoders;
    tenuto_mixer_config config = meeting_config();
    config.receiver = receiver;
    config.max_talkers = 1;
    meeting *room = meeting_of(config);
    decoder.context = &decoder;
    tenuto_mixer *unopened = NULL;
    ck_assert_int_eq(tenuto_mixer_create(&config, &unopened), TENUTO_ERROR_LIBRARY);
    for (uint32_t ssrc = 1; ssrc <= 3; ssrc++) {
        for (uint16_t sequence = 0; sequence < 5; sequence++)
            push_made_up(room, ssrc, sequence);
        assert_between(level_db(sound_part(meeting_run(room, 2), 0.03, 0.05)), -20.5, -19.5);
        ck_assert_int_eq(open_decoders, 1);
    }
}

RUN_TESTS(ONCE(a_removed_talkers_key_is_refused_once_its_name_has_another),
          TIMES(an_old_shared_key_ends_for_all_4_s_after_the_new_one_is_used_or_when_revoked, 2),
          TIMES(a_recording_is_not_heard_again_whatever_became_of_its_place_and_key, REPLAY_KINDS),
          ONCE(a_plain_stranger_who_timed_out_stays_out_once_another_talker_has_keys),
          ONCE(rtx_from_an_ssrc_that_nobody_declared_gives_only_what_is_missing),
          TIMES(resends_and_repairs_reach_their_own_talker, REPAIR_KINDS),
          ONCE(under_srtp_only_a_talker_who_authenticates_gets_a_place),
          ONCE(keys_differ_by_talker_and_then_plain_strangers_stay_out),
          ONCE(a_new_shared_key_reaches_all_but_those_with_their_own),
          ONCE(a_places_next_talker_is_not_sent_rtcp_under_the_same_ssrc_and_index),
          ONCE(a_talker_whose_sequence_wraps_while_it_waits_for_a_place_still_joins),
          ONCE(payload_types_differ_by_talker_and_change_for_the_rest),
          ONCE(a_custom_decoder_plays_for_each_talker_and_is_closed_as_often_as_opened))
