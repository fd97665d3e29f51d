/* What happens while a talker is on its way out, at each moment of that. */
#include "mix/meeting.h"

#include <math.h>
#include <string.h>

enum { ANN = 1000, BOB = 2000, MOMENTS = 12 };

#define CLICK 0.002

static meeting *room_with(tenuto_profile profile, uint32_t places)
{
    tenuto_config *receiver = meeting_receiver();
    receiver->profile = profile;
    receiver->capacity_ms = 400;
    tenuto_mixer_config config = meeting_config();
    config.receiver = receiver;
    config.max_talkers = places;
    config.timeout_ms = 100;
    return meeting_of(config);
}

/* Returns how many frames of 20 ms it took. */
static uint16_t push_frames(meeting *room, uint16_t first, uint16_t most)
{
    uint8_t frame[160];
    memset(frame, 0xA0, sizeof frame);
    uint16_t count = 0;
    while (count < most &&
           tenuto_mixer_push_frame(room->mixer, ANN, 0, (uint16_t)(first + count),
                                   (first + count) * 160U, frame, 160, room->now_us) == TENUTO_OK)
        count++;
    return count;
}

/* The talker leaves by its timeout, or by being ended. */
START_TEST(an_utterance_that_fills_the_queue_as_its_talker_fades_is_heard)
{
    meeting *room = room_with(TENUTO_PROFILE_QUEUE, 1);
    push_frames(room, 0, 5);
    if (_i % 2)
        tenuto_mixer_end_talker(room->mixer, ANN);
    meeting_run(room, 0.28 + (_i >> 1) * 0.01);
    uint16_t count = push_frames(room, 5, 100);
    assert_between(count, 10, 99);
    meeting_run(room, 1);
    ck_assert_uint_eq(talker_stats(room, ANN).jitter_buffer_emitted_count, (5ULL + count) * 960);
    ck_assert_uint_eq(talker_stats(room, ANN).pool_slots_in_use, 0);
    ck_assert_int_eq(events_of(room, TENUTO_EVENT_LEFT, ANN),
                     events_of(room, TENUTO_EVENT_JOINED, ANN));
}

START_TEST(a_talker_who_returns_as_it_fades_does_not_click)
{
    meeting *room = room_with(TENUTO_PROFILE_VOICE, 1);
    guest *ann = meeting_invite(room, linear_sender(ANN), tone_at(2, 210, -20));
    meeting_run(room, 0.5);
    ann->is_cut_off = true;
    meeting_run(room, 0.26 + _i * 0.01);
    ann->is_cut_off = false;
    sound heard = meeting_run(room, 0.6);
    assert_between(largest_kink(heard), 0, 2 * CLICK);
    assert_between(tone_db(sound_part(heard, 0.4, 0.6), 210), -20.5, -19.5);
}

START_TEST(a_packet_in_flight_does_not_undo_end_talker)
{
    meeting *room = meeting_of(meeting_config());
    for (uint16_t sequence = 0; sequence < 12; sequence++) {
        push_made_up(room, ANN, sequence);
        meeting_run(room, 0.02);
    }
    tenuto_mixer_end_talker(room->mixer, ANN);
    meeting_run(room, 0.04 * _i);
    tenuto_status status = push_made_up(room, ANN, 12);
    meeting_run(room, 1);
    ck_assert_int_eq(talker_state(room, ANN).presence, TENUTO_PRESENCE_SAID_BYE);
    ck_assert_int_eq(events_of(room, TENUTO_EVENT_JOINED, ANN), 1);
    ck_assert_uint_eq(talker_stats(room, ANN).jitter_buffer_emitted_count,
                      (status == TENUTO_OK ? 13ULL : 12ULL) * 960);
}

START_TEST(every_talker_can_be_replaced_between_two_pulls)
{
    enum { PLACES = 3 };
    meeting *room = room_with(TENUTO_PROFILE_VOICE, PLACES);
    for (uint32_t i = 0; i < PLACES; i++)
        meeting_invite(room, linear_sender(ANN + 10 * i), tone_at(1, 200 + 20 * i, -26));
    meeting_run(room, 0.5);
    for (uint32_t i = 0; i < PLACES; i++) {
        tenuto_mixer_remove_talker(room->mixer, ANN + 10 * i);
        meeting_add(room, BOB + 10 * i);
        ck_assert_int_eq(tenuto_mixer_set_gain(room->mixer, BOB + 10 * i, -6), TENUTO_OK);
        ck_assert_uint_eq(talker_stats(room, BOB + 10 * i).packets_received, 0);
        meeting_invite(room, linear_sender(BOB + 10 * i), tone_at(1, 300 + 20 * i, -26));
    }
    sound heard = meeting_run(room, 0.7);
    assert_between(largest_kink(heard), 0, 2 * CLICK);
    for (uint32_t i = 0; i < PLACES; i++) {
        assert_between(tone_db(sound_part(heard, 0.2, 0.7), 200 + 20 * i), -300, -90);
        assert_between(tone_db(sound_part(heard, 0.2, 0.7), 300 + 20 * i), -32.1, -31.9);
        ck_assert_int_eq(events_of(room, TENUTO_EVENT_LEFT, ANN + 10 * i), 1);
    }
}

START_TEST(a_talker_who_loses_its_place_and_gets_another_leaves_before_it_joins)
{
    meeting *room = room_with(TENUTO_PROFILE_VOICE, 1);
    meeting_invite(room, linear_sender(ANN), tone_at(1, 210, -20));
    meeting_run(room, 0.3);
    tenuto_mixer_remove_talker(room->mixer, ANN);
    meeting_add(room, BOB);
    tenuto_mixer_remove_talker(room->mixer, BOB);
    meeting_add(room, ANN);
    assert_between(tone_db(sound_part(meeting_run(room, 0.5), 0.3, 0.5), 210), -20.5, -19.5);
    int visits = 0;
    for (size_t i = 0; i < room->event_count; i++) {
        visits += room->events[i].kind == TENUTO_EVENT_JOINED;
        visits -= room->events[i].kind == TENUTO_EVENT_LEFT;
        assert_between(visits, 0, 1);
    }
    ck_assert_int_eq(events_of(room, TENUTO_EVENT_JOINED, ANN), 2);
}

/* It has timed out, and comes back with a burst just after a pull. */
START_TEST(an_absence_is_not_taken_for_pulls_that_stopped)
{
    meeting *room = room_with(TENUTO_PROFILE_VOICE, 1);
    push_frames(room, 0, 1);
    meeting_run(room, 3);
    if (_i)
        tenuto_mixer_end_talker(room->mixer, ANN);
    room->now_us -= 30000;
    ck_assert_uint_eq(push_frames(room, 1, 15), 15);
    room->now_us += 30000;
    meeting_run(room, 1);
    ck_assert_uint_eq(talker_stats(room, ANN).jitter_buffer_emitted_count, 16ULL * 960);
}

RUN_TESTS(TIMES(an_absence_is_not_taken_for_pulls_that_stopped, 2),
          TIMES(an_utterance_that_fills_the_queue_as_its_talker_fades_is_heard, 2 * MOMENTS),
          TIMES(a_talker_who_returns_as_it_fades_does_not_click, MOMENTS),
          TIMES(a_packet_in_flight_does_not_undo_end_talker, MOMENTS),
          ONCE(every_talker_can_be_replaced_between_two_pulls),
          ONCE(a_talker_who_loses_its_place_and_gets_another_leaves_before_it_joins))
