/* Where talkers are heard, measured on a mixer's output. */
#include "mix/meeting.h"

#include <math.h>
#include <mysofa.h>
#include <string.h>

enum { ANN = 1000 };

static const tenuto_space SPACES[] = {TENUTO_SPACE_STEREO, TENUTO_SPACE_BINAURAL,
                                      TENUTO_SPACE_AMBIX, TENUTO_SPACE_5_1, TENUTO_SPACE_7_1};

/* The MIT KEMAR set that libmysofa installs. */
static const tenuto_hrtf *measured_head(void)
{
    static struct MYSOFA_HRTF *file;
    static tenuto_hrtf head = TENUTO_HRTF_INIT;
    if (file)
        return &head;
    int error = 0;
    file = mysofa_load(TEST_SOFA, &error);
    ck_assert_ptr_nonnull(file);
    mysofa_tospherical(file);
    float *directions = test_memory(sizeof(float) * 2 * file->M);
    for (size_t i = 0; i < file->M; i++)
        memcpy(directions + 2 * i, file->SourcePosition.values + 3 * i, 2 * sizeof(float));
    head.sample_rate_hz = (uint32_t)file->DataSamplingRate.values[0];
    head.direction_count = file->M;
    head.response_frames = file->N;
    head.directions_deg = directions;
    head.responses = file->DataIR.values;
    return &head;
}

static tenuto_mixer_config config_in(tenuto_space space)
{
    tenuto_mixer_config config = meeting_config();
    config.max_talkers = 1;
    config.space = space;
    config.hrtf = space == TENUTO_SPACE_BINAURAL ? measured_head() : NULL;
    return config;
}

static meeting *one_voice(tenuto_mixer_config config, sound voice)
{
    meeting *room = meeting_of(config);
    meeting_add(room, ANN);
    meeting_invite(room, linear_sender(ANN), voice);
    return room;
}

static sound heard_from(meeting *room, float azimuth, float elevation, float distance)
{
    ck_assert_int_eq(tenuto_mixer_set_position(room->mixer, ANN, azimuth, elevation, distance), 0);
    meeting_run(room, 0.1);
    return meeting_run(room, 0.1);
}

static double channel_db(sound heard, size_t channel)
{
    return level_db(channel_of(heard, channel));
}

static double total_db(sound heard)
{
    sound flat = {heard.samples, heard.frames * heard.channels, heard.rate_hz, 1};
    return level_db(flat) + 10 * log10(heard.channels);
}

static double product(sound heard, size_t one, size_t other, int lag)
{
    double sum = 0;
    for (int i = 64; i < (int)heard.frames - 64; i++)
        sum += (double)heard.samples[(size_t)i * heard.channels + one] *
               heard.samples[(size_t)(i + lag) * heard.channels + other];
    return sum;
}

/* By the peak of the cross-correlation, and a parabola through it. */
static double left_lead_ms(sound ears)
{
    int best = 0;
    double peak = 0;
    for (int lag = -50; lag <= 50; lag++) {
        double match = product(ears, 0, 1, lag);
        if (match > peak) {
            peak = match;
            best = lag;
        }
    }
    double before = product(ears, 0, 1, best - 1);
    double after = product(ears, 0, 1, best + 1);
    return (best + (after - before) / (2 * (2 * peak - before - after))) * 1000 / ears.rate_hz;
}

static double left_gain_db(sound ears)
{
    return channel_db(ears, 0) - channel_db(ears, 1);
}

static const uint32_t RATES[] = {48000, 44100, 16000, 8000};

START_TEST(at_90_degrees_the_left_ear_leads_and_is_louder)
{
    tenuto_config *receiver = meeting_receiver();
    receiver->sample_rate_hz = RATES[_i];
    tenuto_mixer_config config = config_in(TENUTO_SPACE_BINAURAL);
    config.receiver = receiver;
    meeting *room = one_voice(config, noise_at(1, -30));
    sound left = heard_from(room, 90, 0, 1);
    assert_between(left_lead_ms(left), 0.6, 0.8);
    assert_between(left_gain_db(left), 6, 14);
    sound right = heard_from(room, -90, 0, 1);
    assert_between(left_lead_ms(right), -0.8, -0.6);
    assert_between(left_gain_db(right), -14, -6);
    assert_between(left_gain_db(heard_from(room, 0, 0, 1)), -0.1, 0.1);
}

static sound whole_response(const tenuto_hrtf *head, float azimuth)
{
    size_t frames = head->response_frames;
    sound ears = {test_memory((frames + 256) * 2 * sizeof(float)), frames + 256, 44100, 2};
    for (size_t k = 0; k < head->direction_count; k++)
        if (fabsf(head->directions_deg[2 * k] - azimuth) + fabsf(head->directions_deg[2 * k + 1]) <
            0.1)
            for (size_t i = 0; i < 2 * frames; i++)
                ears.samples[256 + i] = head->responses[(2 * k + i % 2) * frames + i / 2];
    return ears;
}

START_TEST(the_ears_differ_as_in_the_whole_measured_responses)
{
    meeting *room = one_voice(config_in(TENUTO_SPACE_BINAURAL), noise_at(2, -30));
    for (int azimuth = 0; azimuth < 360; azimuth += 45) {
        sound measured = whole_response(measured_head(), (float)azimuth);
        sound heard = heard_from(room, (float)azimuth, 0, 1);
        assert_between(left_lead_ms(heard) - left_lead_ms(measured), -0.02, 0.02);
        assert_between(left_gain_db(heard) - left_gain_db(measured), -0.5, 0.5);
    }
}

/* Single clicks at four directions, with the time between the ears given apart, as SOFA allows. */
START_TEST(between_measured_directions_time_and_level_are_between_theirs)
{
    float responses[] = {1, 1, 1, 0.25F, 1, 1, 0.25F, 1};
    const float directions[] = {0, 0, 90, 0, 180, 0, 270, 0};
    const float delays[] = {0.01F, 0.01F, 0.01F, 0.0107F, 0.01F, 0.01F, 0.0107F, 0.01F};
    tenuto_hrtf head = {sizeof head, 48000, 4, 1, directions, responses, delays};
    tenuto_mixer_config config = meeting_config();
    config.space = TENUTO_SPACE_BINAURAL;
    config.hrtf = &head;
    meeting *room = one_voice(config, noise_at(2, -30));
    assert_between(total_db(heard_from(room, 0, 0, 1)), -30.3, -29.7);
    double last_ms = 0;
    for (int azimuth = 15; azimuth <= 90; azimuth += 15) {
        double lead_ms = left_lead_ms(heard_from(room, (float)azimuth, 0, 1));
        assert_between(lead_ms - last_ms, 0.03, 0.2);
        last_ms = lead_ms;
    }
    assert_between(last_ms, 0.69, 0.71);
    responses[3] = NAN;
    ck_assert_ptr_nonnull(strstr(tenuto_mixer_config_problem(&config), "responses"));
}

/* A head's yaw, pitch and roll, a talker, and where that talker is for a head that is not turned.
 */
static const float TURNS[][7] = {{40, 0, 0, 10, 20, -30, 20},
                                 {0, 30, 0, 0, 10, 0, -20},
                                 {0, 0, 30, 90, 0, 90, -30},
                                 {90, 45, 90, 90, -45, -90, 0}};

START_TEST(turning_the_head_equals_moving_the_talker_the_other_way)
{
    meeting *turned = one_voice(config_in(SPACES[_i]), noise_at(1, -30));
    meeting *moved = one_voice(config_in(SPACES[_i]), noise_at(1, -30));
    for (int i = 0; i < COUNT(TURNS); i++) {
        const float *turn = TURNS[i];
        tenuto_mixer_set_listener(turned->mixer, turn[0], turn[1], turn[2]);
        sound one = heard_from(turned, turn[3], turn[4], 1);
        sound other = heard_from(moved, turn[5], turn[6], 1);
        for (size_t k = 0; k < one.frames * one.channels; k++)
            one.samples[k] -= other.samples[k];
        assert_between(total_db(one) - total_db(other), -300, -60);
    }
}

START_TEST(b_format_follows_the_ambix_equations)
{
    const float places[][2] = {{0, 0}, {90, 0}, {-135, 0}, {30, 45}, {200, -60}, {0, 90}};
    meeting *room = one_voice(config_in(TENUTO_SPACE_AMBIX), tone_at(2, 500, -20));
    for (int i = 0; i < COUNT(places); i++) {
        sound heard = heard_from(room, places[i][0], places[i][1], 1);
        double azimuth = places[i][0] * M_PI / 180;
        double elevation = places[i][1] * M_PI / 180;
        double w = product(heard, 0, 0, 0);
        assert_between(channel_db(heard, 0), -20.01, -19.99);
        assert_between(product(heard, 0, 1, 0) / w - sin(azimuth) * cos(elevation), -1e-5, 1e-5);
        assert_between(product(heard, 0, 2, 0) / w - sin(elevation), -1e-5, 1e-5);
        assert_between(product(heard, 0, 3, 0) / w - cos(azimuth) * cos(elevation), -1e-5, 1e-5);
    }
}

static const struct {
    tenuto_space space;
    uint32_t mask;
    float azimuths[8]; /* NAN for the LFE. */
} SPEAKERS[] = {{TENUTO_SPACE_STEREO, 0x3, {90, -90}},
                {TENUTO_SPACE_5_1, 0x3F, {30, -30, 0, NAN, 110, -110}},
                {TENUTO_SPACE_7_1, 0x63F, {30, -30, 0, NAN, 150, -150, 90, -90}}};

START_TEST(a_talker_at_a_speaker_is_in_it_alone_and_is_as_loud_anywhere)
{
    meeting *room = one_voice(config_in(SPEAKERS[_i].space), tone_at(4, 500, -20));
    ck_assert_uint_eq(tenuto_space_channel_mask(SPEAKERS[_i].space), SPEAKERS[_i].mask);
    for (size_t channel = 0; channel < tenuto_mixer_channels(room->mixer); channel++)
        if (!isnan(SPEAKERS[_i].azimuths[channel])) {
            sound heard = heard_from(room, SPEAKERS[_i].azimuths[channel], 0, 1);
            assert_between(channel_db(heard, channel), -20.01, -19.99);
            assert_between(total_db(heard), -20.01, -19.99);
        }
    for (int step = 0; step < 10; step++) {
        sound heard = heard_from(room, 37 * (float)step, 10 * (float)step, 1);
        assert_between(total_db(heard), -20.01, -19.99);
        if (heard.channels > 2)
            assert_between(channel_db(heard, 3), -300, -190);
    }
}

START_TEST(a_far_voice_is_quieter_and_duller)
{
    sound voice = tone_at(1, 300, -20);
    sound high = tone_at(1, 8000, -20);
    for (size_t i = 0; i < voice.frames; i++)
        voice.samples[i] += high.samples[i];
    meeting *room = one_voice(config_in(SPACES[_i]), voice);
    sound near = channel_of(heard_from(room, 30, 0, 1), 0);
    sound touching = channel_of(heard_from(room, 30, 0, 0), 0);
    sound far = channel_of(heard_from(room, 30, 0, 50), 0);
    assert_between(level_db(touching) - level_db(near), -0.01, 0.01);
    double low_db = tone_db(far, 300) - tone_db(near, 300);
    assert_between(low_db, -34.1, -33.9);
    assert_between(tone_db(far, 8000) - tone_db(near, 8000) - low_db, -5.1, -4.7);
}

static void leap_about(meeting *room)
{
    int64_t pull = room->now_us / 10000;
    tenuto_mixer_set_position(room->mixer, ANN, (float)(pull * 137), (float)(pull % 9 * 10),
                              pull % 5 ? 1 : 300);
    tenuto_mixer_set_listener(room->mixer, (float)(pull * pull), 0, 0);
}

static void turn_steadily(meeting *room)
{
    tenuto_mixer_set_listener(room->mixer, (float)room->now_us * 90e-6F, 0, 0);
}

START_TEST(moving_makes_no_click_and_no_zipper_noise)
{
    meeting *room = one_voice(config_in(SPACES[_i]), tone_at(2, 210, -20));
    meeting_run(room, 0.3);
    room->before_pull = turn_steadily;
    sound turning = channel_of(meeting_run(room, 1), 1);
    /* Steps at the pace of the pulls or the glides would put tones at these distances. */
    for (int hz = 50; hz <= 400; hz += 50)
        assert_between(tone_db(turning, 210 + hz) - level_db(turning), -300, -60);
    room->before_pull = leap_about;
    assert_between(largest_kink(meeting_run(room, 0.6)), 0, 0.001);
}

static meeting *room_after_a_clap(tenuto_space space, uint32_t decay_ms, uint32_t rate_hz)
{
    tenuto_config *receiver = meeting_receiver();
    receiver->sample_rate_hz = rate_hz;
    tenuto_mixer_config config = config_in(space);
    config.receiver = receiver;
    config.room_decay_ms = decay_ms;
    sound clap = sound_silence(48000, 6);
    memcpy(sound_part(clap, 0.2, 0.3).samples, noise_at(0.005, -10).samples, 240 * sizeof(float));
    return one_voice(config, clap);
}

/* Schroeder's backward integral, from 5 to 35 dB down, as ISO 3382 has it. */
static double decay_s(sound heard)
{
    double left = pow(10, level_db(heard) / 10) * (double)heard.frames;
    double whole = left;
    size_t frames = 0;
    for (size_t i = 0; i < heard.frames; i++) {
        frames += left < whole * pow(10, -0.5) && left > whole * pow(10, -3.5);
        left -= (double)heard.samples[i] * heard.samples[i];
    }
    return 2.0 * (double)frames / heard.rate_hz;
}

static const uint32_t ROOMS[][2] = {{100, 48000}, {400, 8000}, {1000, 48000}, {4000, 16000}};

START_TEST(the_room_decays_in_the_time_asked)
{
    double asked_s = ROOMS[_i][0] / 1000.0;
    meeting *room = room_after_a_clap(TENUTO_SPACE_AMBIX, ROOMS[_i][0], ROOMS[_i][1]);
    /* A talker ahead has no direct sound in Y. */
    sound tail = channel_of(meeting_run(room, 0.5 + asked_s), 1);
    assert_between(decay_s(tail) / asked_s, 0.93, 1.07);
}

START_TEST(a_far_voice_has_more_of_the_room_which_is_all_around)
{
    double room_db[2];
    double direct_db[2];
    for (int i = 0; i < 2; i++) {
        meeting *room = room_after_a_clap(TENUTO_SPACE_STEREO, 800, 48000);
        tenuto_mixer_set_position(room->mixer, ANN, 90, 0, i ? 10 : 1);
        sound heard = meeting_run(room, 1);
        room_db[i] = channel_db(heard, 1);
        direct_db[i] = channel_db(heard, 0);
        sound tail = sound_part(heard, 0.3, 1);
        assert_between(left_gain_db(tail), -1.5, 1.5);
        assert_between(product(tail, 0, 1, 0) / product(tail, 0, 0, 0), -0.2, 0.2);
    }
    assert_between(room_db[0] - direct_db[0], -21, -13);
    assert_between(room_db[1] - direct_db[1], -11, -4);
    assert_between(room_db[1] - room_db[0], -11, -9);
    meeting *dry = room_after_a_clap(TENUTO_SPACE_STEREO, 0, 48000);
    assert_between(total_db(sound_part(meeting_run(dry, 1), 0.3, 1)), -300, -150);
}

RUN_TESTS(EACH(at_90_degrees_the_left_ear_leads_and_is_louder, RATES),
          ONCE(the_ears_differ_as_in_the_whole_measured_responses),
          ONCE(between_measured_directions_time_and_level_are_between_theirs),
          EACH(turning_the_head_equals_moving_the_talker_the_other_way, SPACES),
          ONCE(b_format_follows_the_ambix_equations),
          EACH(a_talker_at_a_speaker_is_in_it_alone_and_is_as_loud_anywhere, SPEAKERS),
          EACH(a_far_voice_is_quieter_and_duller, SPACES),
          EACH(moving_makes_no_click_and_no_zipper_noise, SPACES),
          EACH(the_room_decays_in_the_time_asked, ROOMS),
          ONCE(a_far_voice_has_more_of_the_room_which_is_all_around))
