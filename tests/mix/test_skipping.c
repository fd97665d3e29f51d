/* Talkers who go undecoded or unmixed, and come back. */
#include "mix/meeting.h"

#include <math.h>
#include <string.h>

enum { ANN = 1000, BOB = 2000 };

static tenuto_mixer_config heeding_levels(uint32_t min_delay_ms)
{
    tenuto_config *receiver = meeting_receiver();
    receiver->min_delay_ms = min_delay_ms;
    receiver->capacity_ms = 2000;
    tenuto_mixer_config config = meeting_config();
    config.receiver = receiver;
    config.audio_level_id = LEVEL_ID;
    return config;
}

static const struct {
    uint32_t bitrate_bps, packet_us, is_music;
} CODINGS[] = {{10000, 20000, 0}, {10000, 60000, 0}, {32000, 20000, 0}, {64000, 20000, 1}};

/* Beside a second mixer, in which the same talker is never muted. */
START_TEST(an_unmuted_talker_sounds_as_if_it_had_been_decoded_all_along)
{
    tenuto_sender_config sender = opus_sender(ANN);
    sender.bitrate_bps = CODINGS[_i].bitrate_bps;
    sender.packet_us = CODINGS[_i].packet_us;
    sender.music = CODINGS[_i].is_music;
    meeting *rooms[2];
    for (int i = 0; i < 2; i++) {
        rooms[i] = meeting_of(heeding_levels(100));
        meeting_invite(rooms[i], sender, sound_speech(48000, 10))->states_level = i == 0;
        meeting_run(rooms[i], 0.3);
    }
    for (int turn = 0; turn < 24; turn++) {
        sound heard[2];
        for (int i = 0; i < 2; i++) {
            tenuto_mixer_set_mute(rooms[i]->mixer, ANN, i == 0);
            meeting_run(rooms[i], 0.27);
            tenuto_mixer_set_mute(rooms[i]->mixer, ANN, false);
            heard[i] = meeting_run(rooms[i], 0.1);
        }
        if (level_db(heard[1]) > -50)
            assert_between(level_db(heard[0]) - level_db(heard[1]), -6, 3);
        else
            assert_between(level_db(heard[0]), -300, -45);
    }
    assert_between(talker_state(rooms[0], ANN).undecoded_s, 5, 7);
}

/* Half a second of tone in each `period_s`, from `first_s` on, and otherwise digital silence. */
static sound words(double hz, double level, double first_s, double period_s)
{
    sound voice = sound_silence(48000, 7);
    sound word = tone_at(0.5, hz, level);
    for (int i = 0; i < 2; i++)
        memcpy(voice.samples + lround((first_s + i * period_s) * 48000), word.samples,
               word.frames * sizeof(float));
    return voice;
}

static double seconds_of_tone(sound heard, double hz, double level)
{
    double seconds = 0;
    for (size_t i = 0; i < heard.frames / 480; i++) {
        sound part = sound_part(heard, (double)i / 100, (double)(i + 1) / 100);
        seconds += 0.01 * pow(10, (tone_db(part, hz) - level) / 10);
    }
    return seconds;
}

START_TEST(a_talker_who_pauses_and_is_held_back_for_lip_sync_loses_no_word)
{
    double heard_s[2];
    for (int i = 0; i < 2; i++) {
        meeting *room = meeting_of(heeding_levels(1000));
        tenuto_sender_config sender = opus_sender(ANN);
        sender.dtx = true;
        sender.bitrate_bps = 16000;
        meeting_invite(room, sender, words(400, -20, 1, 3))->states_level = i;
        heard_s[i] = seconds_of_tone(meeting_run(room, 7), 400, -20);
    }
    assert_between(heard_s[0], 0.5, 1.2);
    /* From release 1.5, libopus fades in a word that follows a pause that it decoded. */
    assert_between(heard_s[1] / heard_s[0], 0.95, 1.25);
}

/* Bob is the quieter, and starts 0 or 100 ms after Ann stops. They state levels, or do not. */
START_TEST(a_talker_who_speaks_into_silence_takes_over_at_once)
{
    tenuto_mixer_config config = heeding_levels(600);
    config.max_mixed = 1;
    meeting *room = meeting_of(config);
    meeting_invite(room, linear_sender(ANN), words(500, -14, 1, 2))->states_level = _i % 2;
    meeting_invite(room, linear_sender(BOB), words(2000, -26, 1.5 + (_i >> 1) * 0.1, 2))
        ->states_level = _i % 2;
    sound heard = meeting_run(room, 5.5);
    assert_between(seconds_of_tone(heard, 500, -14), 0.96, 1.02);
    assert_between(seconds_of_tone(heard, 2000, -26), 0.95, 1.02);
}

START_TEST(the_position_and_the_senders_time_go_on_while_a_talker_is_not_decoded)
{
    tenuto_mixer_config config = heeding_levels(200);
    meeting *room = meeting_of(config);
    tenuto_sender_config sender = linear_sender(ANN);
    sender.unix_offset_us = SECONDS(1798761600);
    meeting_invite(room, sender, noise_at(3, -80))->states_level = true;
    meeting_run(room, 1);
    for (int i = 0; i < 100; i++) {
        meeting_run(room, 0.01);
        tenuto_talker_state state = talker_state(room, ANN);
        assert_between(room->now_us / 1e3 - state.playing_timestamp / 48.0, 190, 215);
        assert_between(sender.unix_offset_us + room->now_us - state.sender_time_us, 200000, 225000);
    }
    assert_between(talker_state(room, ANN).undecoded_s, 1.7, 2);
}

START_TEST(one_talkers_audio_can_be_read_whatever_is_done_to_it_in_the_mix)
{
    tenuto_mixer_config config = heeding_levels(0);
    config.talker_audio_frames = 480;
    config.max_mixed = 1;
    config.space = TENUTO_SPACE_5_1;
    meeting *room = meeting_of(config);
    meeting_invite(room, linear_sender(ANN), tone_at(1, 200, -20))->states_level = true;
    meeting_invite(room, linear_sender(BOB), tone_at(1, 400, -30))->states_level = true;
    meeting_add(room, 7);
    meeting_run(room, 0.2);
    tenuto_mixer_set_gain(room->mixer, ANN, -6);
    tenuto_mixer_set_mute(room->mixer, BOB, _i);
    meeting_run(room, 0.3);
    const uint32_t ssrcs[] = {ANN, BOB, 7};
    sound heard[3];
    for (int i = 0; i < 3; i++) {
        heard[i] = tone_at(0.01, 1000, 0);
        ck_assert(!tenuto_mixer_talker_audio(room->mixer, ssrcs[i], heard[i].samples, 480));
    }
    assert_between(level_db(heard[0]), -20.1, -19.9);
    assert_between(level_db(heard[1]), -30.1, -29.9);
    assert_between(level_db(heard[2]), -300, -190);
    float *room_for = heard[0].samples;
    ck_assert_int_eq(tenuto_mixer_talker_audio(room->mixer, 8, room_for, 480),
                     TENUTO_ERROR_NO_TALKER);
    ck_assert_int_eq(tenuto_mixer_talker_audio(room->mixer, ANN, room_for, 479),
                     TENUTO_ERROR_ARGUMENT);
}

/* Filters would make subnormal numbers of anything less, and those are slow. */
START_TEST(digital_silence_in_opus_plays_as_zeros)
{
    tenuto_sender_config sender = opus_sender(ANN);
    sender.music = true;
    sender.bitrate_bps = 64000;
    meeting *room = meeting_of(meeting_config());
    meeting_invite(room, sender, words(400, -20, 0, 0.5));
    sound ending = sound_part(meeting_run(room, 3), 2, 3);
    for (size_t i = 0; i < ending.frames; i++)
        if (ending.samples[i] != 0)
            ck_abort_msg("a sample is %g", ending.samples[i]);
}

RUN_TESTS(EACH(an_unmuted_talker_sounds_as_if_it_had_been_decoded_all_along, CODINGS),
          ONCE(a_talker_who_pauses_and_is_held_back_for_lip_sync_loses_no_word),
          TIMES(a_talker_who_speaks_into_silence_takes_over_at_once, 4),
          ONCE(the_position_and_the_senders_time_go_on_while_a_talker_is_not_decoded),
          TIMES(one_talkers_audio_can_be_read_whatever_is_done_to_it_in_the_mix, 2),
          ONCE(digital_silence_in_opus_plays_as_zeros))
