/* What is heard of the talkers in a mix. */
#include "mix/meeting.h"
#include "rtp/audio_level.h"

#include <math.h>
#include <string.h>

enum { ANN = 1000, BOB = 2000, CAT = 3000, DAN = 4000 };

/* A 200 Hz tone at -20 dB has kinks of 1e-4. Cutting it off makes one of up to 0.14. */
#define CLICK 0.002

static meeting *three_tones(tenuto_mixer_config config)
{
    meeting *room = meeting_of(config);
    meeting_invite(room, linear_sender(ANN), tone_at(4, 210, -20));
    meeting_invite(room, linear_sender(BOB), tone_at(4, 330, -26));
    meeting_invite(room, linear_sender(CAT), tone_at(4, 470, -32));
    meeting_run(room, 0.5);
    return room;
}

static double peak_of(sound heard)
{
    double peak = 0;
    for (size_t i = 0; i < heard.frames * heard.channels; i++)
        peak = fmax(peak, fabsf(heard.samples[i]));
    return peak;
}

START_TEST(every_talker_is_heard_at_their_own_level)
{
    sound heard = meeting_run(three_tones(meeting_config()), 1);
    assert_between(tone_db(heard, 210), -20.1, -19.9);
    assert_between(tone_db(heard, 330), -26.1, -25.9);
    assert_between(tone_db(heard, 470), -32.1, -31.9);
}

static const struct {
    uint32_t channels;
    size_t block;
} SHAPES[] = {{1, 480}, {2, 333}, {1, 4096}};

START_TEST(one_talker_at_full_scale_is_exactly_what_a_receiver_plays)
{
    sound speech = sound_speech(48000, 3);
    for (size_t i = 0; i < speech.frames; i++)
        speech.samples[i] = clip_sample(4 * speech.samples[i]);
    scene call = scene_of(speech, opus_sender(ANN));
    scene_send_through(&call, (netsim_conditions){.latency_ms = 40, .jitter_ms = 20}, 1);
    call.config.channels = SHAPES[_i].channels;
    tenuto_mixer_config config = meeting_config();
    config.receiver = &call.config;
    meeting *room = meeting_of(config);
    meeting_add(room, ANN);
    tenuto_receiver *alone = receiver_of(&call.config);

    static float mixed[4096];
    static float played[4096];
    size_t block = SHAPES[_i].block;
    double peak = 0;
    for (size_t done = 0; done < speech.frames; done += block) {
        int64_t now_us = (int64_t)done * 1000 / 48;
        for (scene_packet *next = call.packets; next < call.packets + call.count; next++)
            if (next->arrival_us <= now_us) {
                tenuto_mixer_push(room->mixer, next->bytes, next->size, next->arrival_us);
                tenuto_receiver_push(alone, next->bytes, next->size, next->arrival_us);
                next->arrival_us = LOST;
            }
        if (mix_stats(room).talkers == 0)
            continue;
        tenuto_mixer_pull(room->mixer, mixed, block, now_us);
        tenuto_receiver_pull(alone, played, block, now_us);
        for (size_t i = 0; i < block * call.config.channels; i++)
            if (mixed[i] != played[i])
                ck_abort_msg("sample %zu differs", done + i);
        peak = fmax(peak, peak_of((sound){mixed, block, 48000, call.config.channels}));
    }
    ck_assert_double_eq(peak, 1);
    tenuto_receiver_destroy(alone);
}

START_TEST(thirty_two_loud_talkers_do_not_clip)
{
    tenuto_mixer_config config = meeting_config();
    config.max_talkers = 32;
    meeting *room = meeting_of(config);
    for (uint32_t i = 0; i < 32; i++)
        meeting_invite(room, linear_sender(10 * i), tone_at(1, 200 + 37.3 * i + i * i, -4));
    sound heard = meeting_run(room, 1);
    ck_assert_uint_eq(mix_stats(room).talkers_mixed, 32);
    assert_between(peak_of(heard), 0.9, 0.99);
    sound settled = sound_part(heard, 0.3, 1);
    assert_between(level_db(settled), -16, -6);
    /* Clipping would put its products here, above the highest tone. */
    for (int hz = 3000; hz < 6000; hz += 250)
        assert_between(tone_db(settled, hz) - level_db(settled), -200, -70);
    ck_assert_uint_gt(mix_stats(room).limited_samples, 40000);
}

START_TEST(the_limiter_lets_go_when_the_shouting_stops)
{
    meeting *room = meeting_of(meeting_config());
    meeting_invite(room, linear_sender(ANN), tone_at(3, 210, -6));
    meeting_invite(room, linear_sender(BOB), tone_at(3, 330, -6));
    sound both = sound_part(meeting_run(room, 1), 0.5, 1);
    assert_between(tone_db(both, 210), -9.5, -8.9);
    assert_between(tone_db(both, 2 * 330 - 210), -200, -60);
    tenuto_mixer_set_mute(room->mixer, BOB, true);
    meeting_run(room, 0.5);
    uint64_t limited = mix_stats(room).limited_samples;
    assert_between(tone_db(meeting_run(room, 1), 210), -6.01, -5.99);
    ck_assert_uint_eq(mix_stats(room).limited_samples, limited);
}

static void fiddle(meeting *room)
{
    int64_t pull = room->now_us / 10000;
    tenuto_mixer_set_gain(room->mixer, ANN, pull % 7 < 3 ? -30 : 0);
    tenuto_mixer_set_mute(room->mixer, BOB, pull % 11 < 5);
}

START_TEST(gain_and_mute_change_one_talker_without_a_click)
{
    meeting *room = three_tones(meeting_config());
    room->before_pull = fiddle;
    assert_between(largest_kink(meeting_run(room, 1)), 0, CLICK);
    room->before_pull = NULL;
    tenuto_mixer_set_gain(room->mixer, ANN, 6);
    tenuto_mixer_set_mute(room->mixer, BOB, true);
    meeting_run(room, 0.04);
    sound heard = meeting_run(room, 1);
    assert_between(tone_db(heard, 210), -14.1, -13.9);
    assert_between(tone_db(heard, 330), -300, -100);
    assert_between(tone_db(heard, 470), -32.1, -31.9);
    tenuto_talker_state bob = talker_state(room, BOB);
    ck_assert(bob.is_muted && bob.is_speaking && !bob.is_mixed);
    assert_between(bob.level_dbov, -26.5, -25.5);
    assert_between(bob.peak, 0.070, 0.072);
}

static const tenuto_space OWN_SPACES[] = {TENUTO_SPACE_NONE, TENUTO_SPACE_AMBIX};

START_TEST(nobody_hears_themselves_in_their_own_mix)
{
    static const uint32_t listeners[] = {ANN, BOB, CAT, DAN};
    static const double pitches[] = {210, 330, 470};
    tenuto_mixer_config config = meeting_config();
    config.own_mix_frames = 480;
    config.space = OWN_SPACES[_i];
    config.room_decay_ms = config.space ? 500 : 0;
    meeting *room = three_tones(config);
    for (int listener = 0; listener < COUNT(listeners); listener++) {
        room->listener = &listeners[listener];
        sound heard = channel_of(meeting_run(room, 0.8), 0);
        for (int talker = 0; talker < COUNT(pitches); talker++) {
            double change_db = tone_db(heard, pitches[talker]) + 20 + 6 * talker;
            if (talker == listener)
                assert_between(change_db, -300, -80);
            else
                assert_between(change_db, -0.1, 0.1);
        }
    }
}

START_TEST(an_own_mix_has_its_own_limiter)
{
    static const uint32_t ann = ANN;
    static const uint32_t bob = BOB;
    tenuto_mixer_config config = meeting_config();
    config.own_mix_frames = 480;
    meeting *room = three_tones(config);
    tenuto_mixer_set_gain(room->mixer, ANN, 30);
    room->listener = &bob;
    assert_between(peak_of(meeting_run(room, 0.5)), 0.9, 1);
    room->listener = &ann;
    assert_between(tone_db(meeting_run(room, 0.5), 330), -26.1, -25.9);

    float block[960];
    tenuto_mixer_pull(room->mixer, block, 960, room->now_us);
    ck_assert_int_eq(tenuto_mixer_own_mix(room->mixer, ANN, block, 960), TENUTO_ERROR_ARGUMENT);
}

START_TEST(only_the_loudest_are_mixed_and_they_change_without_a_click)
{
    tenuto_mixer_config config = meeting_config();
    config.max_mixed = 2;
    config.audio_level_id = LEVEL_ID;
    meeting *room = meeting_of(config);
    meeting_invite(room, linear_sender(CAT), tone_at(4, 470, -32))->states_level = _i;
    meeting_invite(room, linear_sender(BOB), tone_at(4, 330, -26))->states_level = _i;
    meeting_invite(room, linear_sender(ANN), tone_at(4, 210, -20))->states_level = _i;
    sound heard = sound_part(meeting_run(room, 1), 0.3, 1);
    assert_between(tone_db(heard, 210), -20.1, -19.9);
    assert_between(tone_db(heard, 330), -26.1, -25.9);
    assert_between(tone_db(heard, 470), -300, -100);
    ck_assert_uint_eq(mix_stats(room).talkers_decoded, _i ? 2 : 3);

    tenuto_mixer_set_gain(room->mixer, CAT, 12);
    heard = meeting_run(room, 1);
    assert_between(largest_kink(heard), 0, 2 * CLICK);
    assert_between(tone_db(sound_part(heard, 0.2, 1), 330), -300, -100);
    assert_between(tone_db(sound_part(heard, 0.2, 1), 470), -20.1, -19.9);
}

static sound bursts(void)
{
    sound voice = noise_at(5, -75);
    sound tone = tone_at(0.5, 400, -20);
    memcpy(sound_part(voice, 1, 1.5).samples, tone.samples, tone.frames * sizeof(float));
    memcpy(sound_part(voice, 3.5, 4).samples, tone.samples, tone.frames * sizeof(float));
    return voice;
}

static double energy_db(sound heard)
{
    return level_db(heard) + 10 * log10((double)heard.frames / heard.rate_hz);
}

START_TEST(a_silent_talker_is_not_decoded_and_loses_nothing_of_what_follows)
{
    sound heard[2];
    meeting *rooms[2];
    for (int i = 0; i < 2; i++) {
        tenuto_mixer_config config = meeting_config();
        config.audio_level_id = LEVEL_ID;
        rooms[i] = meeting_of(config);
        meeting_invite(rooms[i], _i ? opus_sender(ANN) : linear_sender(ANN), bursts())
            ->states_level = i;
        heard[i] = meeting_run(rooms[i], 5);
        ck_assert_int_eq(events_of(rooms[i], TENUTO_EVENT_SPEAKING, ANN), 2);
        ck_assert_int_eq(events_of(rooms[i], TENUTO_EVENT_QUIET, ANN), 2);
        assert_between(time_of(rooms[i], TENUTO_EVENT_SPEAKING, ANN), 1, 1.1);
        assert_between(time_of(rooms[i], TENUTO_EVENT_QUIET, ANN), 2, 2.1);
    }
    assert_between(talker_state(rooms[0], ANN).undecoded_s, 0, 0);
    assert_between(talker_state(rooms[1], ANN).undecoded_s, 3, 3.3);
    /* A millisecond lost would be 0.009 dB. */
    assert_between(energy_db(heard[1]) - energy_db(heard[0]), -0.05, 0.05);
    tenuto_stats decoded = talker_stats(rooms[0], ANN);
    tenuto_stats spared = talker_stats(rooms[1], ANN);
    ck_assert_uint_eq(spared.packets_received, decoded.packets_received);
    ck_assert_uint_eq(spared.packets_discarded + spared.concealed_samples, 0);
    assert_between(mean_wait_ms(&spared) - mean_wait_ms(&decoded), -10, 10);
}

START_TEST(a_deep_buffer_plays_out_before_decoding_stops)
{
    tenuto_config *receiver = meeting_receiver();
    receiver->min_delay_ms = 700;
    tenuto_mixer_config config = meeting_config();
    config.receiver = receiver;
    config.audio_level_id = LEVEL_ID;
    meeting *room = meeting_of(config);
    meeting_invite(room, linear_sender(ANN), bursts())->states_level = true;
    assert_between(energy_db(meeting_run(room, 5)), -20.05, -19.95);
    assert_between(talker_state(room, ANN).undecoded_s, 2.3, 2.7);
}

START_TEST(steady_noise_is_not_speech_but_a_voice_over_it_is)
{
    sound voice = noise_at(6, -45);
    sound speech = sound_speech(48000, 2);
    for (size_t i = 0; i < speech.frames; i++)
        voice.samples[(size_t)3 * 48000 + i] += speech.samples[i];
    meeting *room = meeting_of(meeting_config());
    meeting_invite(room, linear_sender(ANN), voice);
    meeting_run(room, 6);
    assert_between(time_of(room, TENUTO_EVENT_SPEAKING, ANN), 3, 3.4);
    assert_between(talker_state(room, ANN).speaking_s, 1.6, 2.6);
    ck_assert(!talker_state(room, ANN).is_speaking);
}

static const struct {
    uint8_t extension[12];
    int level;
} EXTENSIONS[] = {
    {{0xBE, 0xDE, 0, 2, 0x12, 1, 2, 3, 0, 0x50, 0x80 | 33, 0}, 33}, /* After another and padding. */
    {{0x10, 0x07, 0, 2, 9, 0, 0, 5, 1, 127, 0, 0}, 127},            /* With two-byte headers. */
    {{0xBE, 0xDE, 0, 2, 0, 0, 0, 0, 0, 0, 0x50, 0}, 0},             /* In the last byte. */
    {{0xBE, 0xDE, 0, 2, 0xF0, 0, 0x50, 33, 0, 0, 0, 0}, -1},        /* After the end mark. */
    {{0xBE, 0xDE, 0, 2, 0, 0, 0, 0, 0, 0, 0x51, 33}, -1},           /* Cut short. */
    {{0xC0, 0xDE, 0, 2, 0x50, 33, 0, 0, 0, 0, 0, 0}, -1},           /* Encrypted. */
};

START_TEST(the_stated_level_is_found_in_either_form)
{
    uint8_t packet[RTP_HEADER_BYTES + 4 + 12] = {0x91};
    memcpy(packet + RTP_HEADER_BYTES + 4, EXTENSIONS[_i].extension, 12);
    ck_assert_int_eq(tn_audio_level_read((byte_span){packet, sizeof packet}, 5),
                     EXTENSIONS[_i].level);
}

START_TEST(a_pull_of_any_length_is_filled_in_16_bits_too)
{
    enum { FRAMES = 12001 };
    static float floats[FRAMES];
    static int16_t integers[FRAMES + 1];
    meeting *one = three_tones(meeting_config());
    meeting *other = three_tones(meeting_config());
    integers[FRAMES] = 77;
    tenuto_mixer_pull(one->mixer, floats, FRAMES, one->now_us);
    tenuto_mixer_pull_s16(other->mixer, integers, FRAMES, other->now_us);
    double largest_error = 0;
    for (size_t i = 0; i < FRAMES; i++)
        largest_error = fmax(largest_error, fabs(integers[i] - floats[i] * 32768.0));
    assert_between(largest_error, 0.1, 1);
    ck_assert_int_eq(integers[FRAMES], 77);
}

RUN_TESTS(ONCE(every_talker_is_heard_at_their_own_level),
          EACH(one_talker_at_full_scale_is_exactly_what_a_receiver_plays, SHAPES),
          ONCE(thirty_two_loud_talkers_do_not_clip),
          ONCE(the_limiter_lets_go_when_the_shouting_stops),
          ONCE(gain_and_mute_change_one_talker_without_a_click),
          EACH(nobody_hears_themselves_in_their_own_mix, OWN_SPACES),
          ONCE(an_own_mix_has_its_own_limiter),
          TIMES(only_the_loudest_are_mixed_and_they_change_without_a_click, 2),
          TIMES(a_silent_talker_is_not_decoded_and_loses_nothing_of_what_follows, 2),
          ONCE(a_deep_buffer_plays_out_before_decoding_stops),
          ONCE(steady_noise_is_not_speech_but_a_voice_over_it_is),
          EACH(the_stated_level_is_found_in_either_form, EXTENSIONS),
          ONCE(a_pull_of_any_length_is_filled_in_16_bits_too))
