/* Who gets a place in a mixer, and how they come and go. */
#include "mix/meeting.h"

#include <math.h>
#include <string.h>

enum { ANN = 1000, BOB = 2000, CAT = 3000 };

#define CLICK 0.002

static meeting *room_for(uint32_t places)
{
    tenuto_mixer_config config = meeting_config();
    config.max_talkers = places;
    config.timeout_ms = 2000;
    return meeting_of(config);
}

START_TEST(a_talker_joins_with_a_second_packet_and_keeps_the_first)
{
    meeting *room = room_for(4);
    uint32_t ssrc = 77;
    push_made_up(room, 0, 10);
    push_made_up(room, 0, 10);
    push_made_up(room, BOB, 10);
    push_made_up(room, BOB, 5000);
    ck_assert(!tenuto_mixer_last_talker(room->mixer, &ssrc));
    ck_assert_uint_eq(mix_stats(room).talkers, 0);
    push_made_up(room, 0, 11);
    ck_assert(tenuto_mixer_last_talker(room->mixer, &ssrc) && ssrc == 0);
    meeting_run(room, 0.3);
    uint32_t present[4] = {77};
    ck_assert_uint_eq(tenuto_mixer_talkers(room->mixer, present, 4), 1);
    ck_assert_uint_eq(present[0], 0);
    ck_assert_int_eq(events_of(room, TENUTO_EVENT_JOINED, 0), 1);
    ck_assert_uint_eq(talker_stats(room, 0).jitter_buffer_emitted_count, 1920);
    ck_assert_uint_eq(mix_stats(room).packets_stray, 2);
}

START_TEST(after_a_bye_the_last_word_plays_and_the_talker_leaves_without_a_click)
{
    meeting *room = room_for(4);
    guest *ann = meeting_invite(room, linear_sender(ANN), tone_at(2, 210, -20));
    sound opening = meeting_run(room, 0.5);
    if (_i)
        tenuto_mixer_end_talker(room->mixer, ANN);
    else
        meeting_say_bye(room, ann);
    ann->is_cut_off = true;
    sound ending = meeting_run(room, 1);
    assert_between(largest_kink(opening), 0, 4 * CLICK);
    assert_between(largest_kink(ending), 0, CLICK);
    assert_between(level_db(sound_part(ending, 0.4, 1)), -300, -190);
    assert_between(time_of(room, TENUTO_EVENT_LEFT, ANN), 0.7, 0.85);
    ck_assert_int_eq(room->events[room->event_count - 2].kind, TENUTO_EVENT_QUIET);
    ck_assert_int_eq(talker_state(room, ANN).presence, TENUTO_PRESENCE_SAID_BYE);
    tenuto_stats stats = talker_stats(room, ANN);
    ck_assert_uint_eq(stats.jitter_buffer_emitted_count, 24000);
    ck_assert_uint_eq(stats.concealed_samples, 0);
}

START_TEST(a_packet_that_its_bye_overtook_does_not_bring_a_talker_back)
{
    /* One BYE for two sources, from a third. */
    const uint8_t bye[] = {0x80, 201, 0, 1, 0, 0, 0, 9, 0x82, 203, 0, 2, 0, 0, 0, 1, 0, 0, 0, 2};
    meeting *room = room_for(4);
    for (uint16_t sequence = 0; sequence < 12; sequence++) {
        push_made_up(room, 1, sequence);
        push_made_up(room, 2, sequence);
        meeting_run(room, 0.02);
    }
    ck_assert_int_eq(tenuto_mixer_push(room->mixer, bye, sizeof bye, room->now_us), TENUTO_OK);
    meeting_run(room, 0.4);
    push_made_up(room, 1, 12);
    meeting_run(room, 0.1);
    ck_assert_uint_eq(mix_stats(room).talkers, 0);
    ck_assert_uint_eq(mix_stats(room).joins, 2);
}

START_TEST(a_talker_who_times_out_returns_with_their_settings_and_no_added_delay)
{
    meeting *room = room_for(4);
    guest *ann = meeting_invite(room, linear_sender(ANN), tone_at(8, 210, -20));
    meeting_run(room, 1);
    tenuto_mixer_set_gain(room->mixer, ANN, -6);
    ann->is_cut_off = true;
    meeting_run(room, 5);
    assert_between(time_of(room, TENUTO_EVENT_LEFT, ANN), 3, 3.3);
    ck_assert_int_eq(talker_state(room, ANN).presence, TENUTO_PRESENCE_TIMED_OUT);
    ann->is_cut_off = false;
    sound heard = meeting_run(room, 1);
    ck_assert_int_eq(events_of(room, TENUTO_EVENT_JOINED, ANN), 2);
    assert_between(tone_db(sound_part(heard, 0.08, 0.3), 210), -26.2, -25.8);
    assert_between(largest_kink(heard), 0, 4 * CLICK);
    assert_between(talker_stats(room, ANN).target_delay_ms, 0, 40);
}

START_TEST(rtcp_keeps_a_talker_who_sends_no_audio)
{
    const uint8_t report[] = {0x80, 201, 0, 1, 0, 0, ANN >> 8, ANN & 0xFF};
    meeting *room = room_for(4);
    meeting_invite(room, linear_sender(ANN), tone_at(0.5, 210, -20));
    for (int second = 0; second < 4; second++) {
        meeting_run(room, 1);
        tenuto_mixer_push(room->mixer, report, sizeof report, room->now_us);
    }
    ck_assert_int_eq(events_of(room, TENUTO_EVENT_LEFT, ANN), 0);
    ck_assert_int_ge(room->guests[0].reports_heard, 4);
}

START_TEST(a_newcomer_to_a_full_room_is_refused_until_somebody_leaves)
{
    meeting *room = room_for(2);
    meeting_invite(room, linear_sender(ANN), tone_at(4, 210, -20));
    guest *bob = meeting_invite(room, linear_sender(BOB), tone_at(4, 330, -20));
    meeting_run(room, 0.2);
    meeting_invite(room, linear_sender(CAT), tone_at(4, 470, -10));
    assert_between(tone_db(meeting_run(room, 1), 470), -300, -100);
    ck_assert_int_eq(events_of(room, TENUTO_EVENT_REFUSED, CAT), 1);
    ck_assert_uint_eq(mix_stats(room).talkers_refused, 1);
    ck_assert_uint_eq(mix_stats(room).packets_refused, 99);

    tenuto_mixer_set_mute(room->mixer, BOB, true);
    meeting_say_bye(room, bob);
    meeting_run(room, 0.4);
    ck_assert_uint_eq(talker_stats(room, BOB).packets_received, 120);
    meeting_run(room, 0.4);
    assert_between(tone_db(meeting_run(room, 0.5), 470), -10.1, -9.9);
    ck_assert_int_eq(tenuto_mixer_set_gain(room->mixer, BOB, 0), TENUTO_ERROR_NO_TALKER);
    assert_between(talker_stats(room, CAT).packets_received, 60, 100);
}

static uint16_t packets_in_a_run;

static void flood(meeting *room)
{
    static uint32_t ssrc = 1 << 20;
    for (int i = 0; i < 100 / packets_in_a_run; i++, ssrc += 3)
        for (uint16_t sequence = 0; sequence < packets_in_a_run; sequence++)
            push_made_up(room, ssrc, sequence);
}

static const uint16_t RUNS[] = {1, 2, 20};

START_TEST(a_flood_of_made_up_ssrcs_cannot_push_out_somebody_who_is_talking)
{
    meeting *room = room_for(4);
    meeting_invite(room, linear_sender(ANN), tone_at(4, 210, -20));
    meeting_run(room, 0.5);
    packets_in_a_run = RUNS[_i];
    room->before_pull = flood;
    meeting_run(room, 0.5);
    meeting_invite(room, linear_sender(BOB), tone_at(4, 330, -20));
    meeting_run(room, 2);
    sound heard = meeting_run(room, 0.5);
    assert_between(tone_db(heard, 210), -20.1, -19.9);
    ck_assert_int_eq(events_of(room, TENUTO_EVENT_LEFT, ANN), 0);
    ck_assert_uint_eq(talker_stats(room, ANN).concealed_samples, 0);
    /* Only a flood that is as patient as a real talker can keep one out. */
    if (packets_in_a_run < 10)
        assert_between(tone_db(heard, 330), -20.1, -19.9);
}

START_TEST(an_added_talker_keeps_a_place_and_a_removed_one_fades_for_good)
{
    tenuto_mixer_config config = meeting_config();
    config.max_talkers = _i ? 4 : 1;
    config.added_only = (uint32_t)_i;
    meeting *room = meeting_of(config);
    meeting_add(room, ANN);
    ck_assert_int_eq(talker_state(room, ANN).presence, TENUTO_PRESENCE_EXPECTED);
    guest *bob = meeting_invite(room, linear_sender(BOB), tone_at(4, 330, -20));
    assert_between(level_db(meeting_run(room, 0.5)), -300, -190);
    ck_assert_uint_ge(mix_stats(room).packets_refused, 49);
    bob->is_cut_off = true;

    meeting_invite(room, linear_sender(ANN), tone_at(4, 210, -20));
    meeting_run(room, 0.5);
    tenuto_mixer_remove_talker(room->mixer, ANN);
    sound heard = meeting_run(room, 1);
    assert_between(largest_kink(heard), 0, CLICK);
    assert_between(level_db(sound_part(heard, 0.04, 1)), -300, -190);
    ck_assert_int_eq(talker_state(room, ANN).presence, TENUTO_PRESENCE_REMOVED);
    meeting_add(room, ANN);
    assert_between(tone_db(sound_part(meeting_run(room, 1), 0.2, 1), 210), -20.1, -19.9);
}

START_TEST(talkers_with_sockets_of_their_own_may_share_an_ssrc)
{
    meeting *room = room_for(4);
    for (uint32_t name = 0; name < 2; name++) {
        meeting_add(room, name);
        guest *who = meeting_invite(room, linear_sender(ANN), tone_at(1, 210 + 120 * name, -20));
        who->has_socket = true;
        who->ssrc = name;
    }
    sound heard = sound_part(meeting_run(room, 1), 0.3, 1);
    assert_between(tone_db(heard, 210), -20.1, -19.9);
    assert_between(tone_db(heard, 330), -20.1, -19.9);
    ck_assert_int_eq(tenuto_mixer_push_to(room->mixer, ANN, "", 0, 0), TENUTO_ERROR_NO_TALKER);
}

START_TEST(frames_without_rtp_join_at_once_and_digits_name_their_talker)
{
    const uint8_t five[] = {5, 0x80, 0, 160};
    uint8_t frame[160];
    memset(frame, 0x90, sizeof frame);
    tenuto_config *receiver = meeting_receiver();
    receiver->trace_capacity = 64;
    tenuto_mixer_config config = meeting_config();
    config.receiver = receiver;
    meeting *room = meeting_of(config);
    tenuto_mixer_push_frame(room->mixer, ANN, 0, 0, 0, frame, sizeof frame, 0);
    tenuto_mixer_push_frame(room->mixer, BOB, 101, 0, 0, five, sizeof five, 0);
    assert_between(level_db(meeting_run(room, 0.1)), -25, -5);
    ck_assert_int_eq(events_of(room, TENUTO_EVENT_DTMF, BOB), 1);
    ck_assert_int_eq(events_of(room, TENUTO_EVENT_DTMF, ANN), 0);
    ck_assert_int_eq(events_of(room, TENUTO_EVENT_PACKET, ANN), 1);
    ck_assert_int_ge(events_of(room, TENUTO_EVENT_PLAYOUT, ANN), 10);
    ck_assert_int_eq(room->events[0].kind, TENUTO_EVENT_JOINED);
}

START_TEST(a_trace_that_nobody_polls_does_not_crowd_out_a_leaving)
{
    tenuto_config *receiver = meeting_receiver();
    receiver->trace_capacity = 10;
    tenuto_mixer_config config = meeting_config();
    config.receiver = receiver;
    meeting *room = meeting_of(config);
    tenuto_mixer_push_frame(room->mixer, ANN, 0, 0, 0, (uint8_t[160]){0}, 160, 0);
    for (; room->now_us < SECONDS(11); room->now_us += 10000)
        tenuto_mixer_pull(room->mixer, (float[480]){0}, 480, room->now_us);
    meeting_run(room, 0.01);
    assert_between(time_of(room, TENUTO_EVENT_LEFT, ANN), 10, 10.3);
    ck_assert_uint_gt(mix_stats(room).events_dropped, 1000);
}

START_TEST(what_reaches_no_talker_is_counted_by_its_cause)
{
    const uint8_t stun[20] = {0, 1};
    const uint8_t unknown[RTP_HEADER_BYTES + 1] = {0x80, 55};
    const uint8_t report[] = {0x80, 201, 0, 1, 0, 0, 0, 9};
    meeting *room = room_for(4);
    ck_assert_int_eq(tenuto_mixer_push(room->mixer, stun, sizeof stun, 0), TENUTO_NOT_RTP);
    ck_assert_int_eq(tenuto_mixer_push(room->mixer, unknown, sizeof unknown, 0), TENUTO_DROPPED);
    ck_assert_int_eq(tenuto_mixer_push(room->mixer, unknown, 5, 0), TENUTO_DROPPED);
    ck_assert_int_eq(tenuto_mixer_push(room->mixer, report, sizeof report, 0), TENUTO_DROPPED);
    ck_assert_int_eq(tenuto_mixer_push(room->mixer, NULL, 9, 0), TENUTO_ERROR_ARGUMENT);
    tenuto_mix_stats stats = mix_stats(room);
    ck_assert(stats.packets_not_rtp == 1 && stats.packets_unknown_type == 1);
    ck_assert(stats.packets_malformed == 1 && stats.packets_stray == 1);
}

static void assert_refused(tenuto_mixer_config config, const char *field)
{
    tenuto_mixer *mixer = NULL;
    const char *problem = tenuto_mixer_config_problem(&config);
    ck_assert_msg(problem && strstr(problem, field), "%s is not named", field);
    ck_assert_uint_eq(tenuto_mixer_size(&config), 0);
    ck_assert_int_eq(tenuto_mixer_create(&config, &mixer), TENUTO_ERROR_ARGUMENT);
}

#define ASSERT_REFUSED(field, value, named)                                                        \
    do {                                                                                           \
        tenuto_mixer_config bad = TENUTO_MIXER_CONFIG_INIT;                                        \
        bad.field = value;                                                                         \
        assert_refused(bad, named);                                                                \
    } while (0)

START_TEST(a_bad_setting_is_refused_by_name)
{
    tenuto_config *receiver = meeting_receiver();
    receiver->sample_rate_hz = 96000;
    ASSERT_REFUSED(size, 0, "TENUTO_MIXER_CONFIG_INIT");
    ASSERT_REFUSED(max_talkers, 0, "max_talkers");
    ASSERT_REFUSED(silence_dbov, 60, "silence_dbov");
    ASSERT_REFUSED(space, (tenuto_space)6, "space");
    ASSERT_REFUSED(space, TENUTO_SPACE_BINAURAL, "hrtf");
    ASSERT_REFUSED(room_decay_ms, 500, "needs a space");
    ASSERT_REFUSED(receiver, receiver, "sample_rate_hz");

    meeting *room = room_for(1);
    meeting_add(room, ANN);
    ck_assert_int_eq(tenuto_mixer_set_gain(room->mixer, ANN, NAN), TENUTO_ERROR_ARGUMENT);
    ck_assert_int_eq(tenuto_mixer_set_position(room->mixer, ANN, 0, 91, 1), TENUTO_ERROR_ARGUMENT);
    ck_assert_int_eq(tenuto_mixer_set_listener(room->mixer, INFINITY, 0, 0), TENUTO_ERROR_ARGUMENT);
    tenuto_talker_config second = TENUTO_TALKER_CONFIG_INIT;
    ck_assert_int_eq(tenuto_mixer_add_talker(room->mixer, &second), TENUTO_FULL);
}

START_TEST(a_mixer_lives_in_the_callers_memory_and_keeps_no_pointer_to_its_config)
{
    tenuto_payload payload = {.type = L16_TYPE, .codec = TENUTO_CODEC_L16, .clock_rate_hz = 48000};
    tenuto_config *receiver = meeting_receiver();
    receiver->payloads = &payload;
    receiver->payload_count = 1;
    tenuto_mixer_config config = meeting_config();
    config.receiver = receiver;
    config.memory_bytes = tenuto_mixer_size(&config) - 1;
    static uint8_t memory[1 << 21];
    config.memory = memory + 1;
    ck_assert_uint_lt(config.memory_bytes, sizeof memory - 2);
    tenuto_mixer *cramped = NULL;
    ck_assert_int_eq(tenuto_mixer_create(&config, &cramped), TENUTO_ERROR_MEMORY);
    config.memory_bytes++;
    meeting *room = meeting_of(config);
    memset(&payload, 0xEE, sizeof payload);
    memset(receiver, 0xEE, sizeof *receiver);
    meeting_invite(room, linear_sender(ANN), tone_at(1, 210, -20));
    assert_between(tone_db(sound_part(meeting_run(room, 1), 0.3, 1), 210), -20.1, -19.9);
}

RUN_TESTS(ONCE(a_talker_joins_with_a_second_packet_and_keeps_the_first),
          TIMES(after_a_bye_the_last_word_plays_and_the_talker_leaves_without_a_click, 2),
          ONCE(a_packet_that_its_bye_overtook_does_not_bring_a_talker_back),
          ONCE(a_talker_who_times_out_returns_with_their_settings_and_no_added_delay),
          ONCE(rtcp_keeps_a_talker_who_sends_no_audio),
          ONCE(a_newcomer_to_a_full_room_is_refused_until_somebody_leaves),
          EACH(a_flood_of_made_up_ssrcs_cannot_push_out_somebody_who_is_talking, RUNS),
          TIMES(an_added_talker_keeps_a_place_and_a_removed_one_fades_for_good, 2),
          ONCE(talkers_with_sockets_of_their_own_may_share_an_ssrc),
          ONCE(frames_without_rtp_join_at_once_and_digits_name_their_talker),
          ONCE(a_trace_that_nobody_polls_does_not_crowd_out_a_leaving),
          ONCE(what_reaches_no_talker_is_counted_by_its_cause),
          ONCE(a_bad_setting_is_refused_by_name),
          ONCE(a_mixer_lives_in_the_callers_memory_and_keeps_no_pointer_to_its_config))
