/* What libopus 1.5 adds. With an older one, the same tests show that nothing is claimed or changed.
 */
#include "support/scene.h"

#include <opus.h>
#include <string.h>

/* The networks' state is several times the size of the rest of the decoder. */
static bool libopus_is_neural(void)
{
    return opus_decoder_get_size(1) > 100000;
}

static scene silk_call(bool with_dtx)
{
    sound spoken = sound_speech(16000, 5);
    memset(sound_part(spoken, 2, 4).samples, 0, with_dtx ? sizeof(float) * 2 * 16000 : 0);
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_OPUS);
    sender.bitrate_bps = 12000;
    sender.dtx = with_dtx;
    scene call = scene_of(spoken, sender);
    call.config.min_delay_ms = 60;
    return call;
}

static bool sounds_the_same_without(const scene *call)
{
    scene plain = *call;
    plain.config.neural_concealment = plain.config.neural_enhancer = false;
    outcome result = scene_play(&plain);
    ck_assert(!result.stats.neural_concealment && !result.stats.neural_enhancer);
    return memcmp(result.heard.samples, scene_play(call).heard.samples,
                  result.heard.frames * sizeof(float)) == 0;
}

START_TEST(concealment_is_on_by_default_and_touches_only_losses)
{
    scene call = silk_call(true);
    tenuto_stats stats = scene_play(&call).stats;
    ck_assert(stats.neural_concealment == libopus_is_neural() && !stats.neural_enhancer);
    ck_assert(sounds_the_same_without(&call));
    call.packets[30].arrival_us = LOST;
    ck_assert(sounds_the_same_without(&call) != libopus_is_neural());
}

START_TEST(the_enhancer_can_be_had_alone)
{
    scene call = silk_call(false);
    call.config.neural_concealment = false;
    call.config.neural_enhancer = true;
    outcome result = scene_play(&call);
    ck_assert(result.stats.neural_enhancer == libopus_is_neural() &&
              !result.stats.neural_concealment);
    ck_assert(sounds_the_same_without(&call) != libopus_is_neural());
    assert_between(contour_match(sound_speech(16000, 5), result.heard), 0.95, 1);
}

/* Once stalls have shown themselves, the network is not asked, so a late packet decodes exactly. */
START_TEST(a_network_that_only_stalls_is_concealed_without_the_codec)
{
    scene call = silk_call(false);
    scene_stall(&call, 0.5, 0.62);
    scene late = call;
    late.config.neural_concealment = false;
    scene_stall(&call, 3.5, 3.8);
    sound with = sound_part(scene_play(&call).heard, 3.6, 3.9);
    sound without = sound_part(scene_play(&late).heard, 3.6, 3.9);
    for (size_t i = 0; i < with.frames; i++)
        with.samples[i] -= without.samples[i];
    assert_between(level_db(with) - level_db(without), -INFINITY, -40);
}

START_TEST(music_does_not_dip_after_a_loss)
{
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_OPUS);
    sender.music = true;
    sender.bitrate_bps = 96000;
    scene call = scene_of(sound_tone(48000, 2, 440), sender);
    call.config.profile = TENUTO_PROFILE_MUSIC;
    call.packets[50].arrival_us = LOST;
    sound heard = scene_play(&call).heard;
    for (int i = 100; i < 140; i++)
        assert_between(level_db(sound_part(heard, i * 0.01, i * 0.01 + 0.02)), -13, -6);
}

RUN_TESTS(ONCE(concealment_is_on_by_default_and_touches_only_losses),
          ONCE(the_enhancer_can_be_had_alone),
          ONCE(a_network_that_only_stalls_is_concealed_without_the_codec),
          ONCE(music_does_not_dip_after_a_loss))
