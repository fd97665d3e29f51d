/* Real speech over uneven networks, through a mixer and through a receiver alone. */
#include "codec/pcm.h"
#include "mix/meeting.h"

#include <math.h>
#include <string.h>

enum { SECONDS_SPOKEN = 40, RATE_HZ = 8000, BLOCK = RATE_HZ / 100 };

static const struct {
    const char *network;
    uint32_t packet_us;
} CALLS[] = {{"lan", 20000}, {"wifi", 20000}, {"wifi", 60000}, {"lte", 20000}, {"awful", 20000}};

/* Two seconds of speech in every four. */
static sound turns_of_speech(void)
{
    sound spoken = sound_speech(RATE_HZ, SECONDS_SPOKEN);
    uint32_t seed = 3;
    for (size_t i = 0; i < spoken.frames; i++)
        if (i / RATE_HZ % 4 >= 2)
            spoken.samples[i] = 3e-4F * next_noise(&seed);
    /* As mu-law has it, so that it can be found sample for sample. */
    uint8_t *coded = test_memory(spoken.frames);
    tn_pcm_encode(TENUTO_CODEC_PCMU, spoken.samples, spoken.frames, coded);
    tn_pcm_decode(TENUTO_CODEC_PCMU, (byte_span){coded, spoken.frames}, spoken.samples);
    return spoken;
}

static void state_levels(scene *call, sound spoken, double packet_s)
{
    for (size_t i = 0; i < call->count; i++) {
        scene_packet *packet = &call->packets[i];
        sound part = sound_part(spoken, (double)i * packet_s, (double)(i + 1) * packet_s);
        packet->bytes = memcpy(test_memory(packet->size + 8), packet->bytes, packet->size);
        packet->size = add_level(packet->bytes, packet->size, (int)round(-level_db(part)));
    }
}

/* It uses up the call's packets. */
static sound mix_of(scene *call, meeting *room)
{
    sound heard = sound_silence(RATE_HZ, SECONDS_SPOKEN);
    for (size_t done = 0; done < heard.frames; done += BLOCK, room->now_us += 10000) {
        for (scene_packet *next = call->packets; next < call->packets + call->count; next++)
            if (next->arrival_us <= room->now_us) {
                tenuto_mixer_push(room->mixer, next->bytes, next->size, next->arrival_us);
                next->arrival_us = LOST;
            }
        tenuto_mixer_pull(room->mixer, heard.samples + done, BLOCK, room->now_us);
    }
    return heard;
}

START_TEST(proving_itself_and_going_undecoded_cost_a_talker_no_speech_and_little_delay)
{
    sound spoken = turns_of_speech();
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_PCMU);
    sender.packet_us = CALLS[_i].packet_us;
    scene call = scene_of(spoken, sender);
    state_levels(&call, spoken, sender.packet_us / 1e6);
    scene_send_through(&call, *netsim_preset(CALLS[_i].network), 1);
    speech_fate alone = follow_speech(spoken, scene_play(&call).heard, 0, SECONDS_SPOKEN - 1);

    tenuto_mixer_config config = meeting_config();
    config.receiver = &call.config;
    config.audio_level_id = LEVEL_ID;
    meeting *room = meeting_of(config);
    speech_fate mixed = follow_speech(spoken, mix_of(&call, room), 0, SECONDS_SPOKEN - 1);
    assert_between(alone.missing_percent, 0, 25);
    assert_between(mixed.missing_percent - alone.missing_percent, -1, 0.5);
    assert_between(mixed.mean_delay_ms - alone.mean_delay_ms, -10, 6);
    assert_between(talker_state(room, sender.ssrc).undecoded_s, 12, 16);
}

RUN_TESTS(EACH(proving_itself_and_going_undecoded_cost_a_talker_no_speech_and_little_delay, CALLS))
