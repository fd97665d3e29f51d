#include "codec/payload.h"
#include "codec/pcm.h"
#include "support/scene.h"

#include <opus.h>
#include <sndfile.h>
#include <stdio.h>
#include <string.h>

/* libsndfile has its own G.711 tables, which makes it an independent witness. */
START_TEST(g711_agrees_with_libsndfile_on_every_code)
{
    tenuto_codec codec = _i ? TENUTO_CODEC_PCMA : TENUTO_CODEC_PCMU;
    uint8_t codes[256];
    for (int i = 0; i < 256; i++)
        codes[i] = (uint8_t)i;
    FILE *file = tmpfile();
    fwrite(codes, 1, sizeof codes, file);
    rewind(file);
    SF_INFO info = {.samplerate = 8000,
                    .channels = 1,
                    .format = SF_FORMAT_RAW | (_i ? SF_FORMAT_ALAW : SF_FORMAT_ULAW)};
    SNDFILE *reference = sf_open_fd(fileno(file), SFM_READ, &info, SF_FALSE);
    short expected[256];
    ck_assert_int_eq(sf_read_short(reference, expected, 256), 256);
    sf_close(reference);
    fclose(file);
    float samples[256];
    uint8_t again[256];
    tn_pcm_decode(codec, (byte_span){codes, 256}, samples);
    tn_pcm_encode(codec, samples, 256, again);
    for (int i = 0; i < 256; i++) {
        ck_assert_int_eq(sample_to_s16(samples[i]), expected[i]);
        ck_assert(again[i] == codes[i] || expected[i] == 0);
    }
}

static const uint32_t OUTPUT_RATES[] = {8000, 11025, 16000, 22000, 44100, 48000};

START_TEST(every_codec_plays_at_every_rate)
{
    tenuto_sender_config sender = sender_of((tenuto_codec)(TENUTO_CODEC_OPUS + _i % 5));
    scene call = scene_of(sound_tone(sender.sample_rate_hz, 1, 440), sender);
    tenuto_payload payload = {sender.payload_type, sender.codec, sender.sample_rate_hz, 1, 0, 0};
    call.config.payloads = &payload;
    call.config.payload_count = 1;
    call.config.max_datagram_bytes = 2000;
    call.config.sample_rate_hz = OUTPUT_RATES[_i / 5];
    outcome result = scene_play(&call);
    sound heard = sound_part(result.heard, 0.5, 0.75);
    assert_between(purity_db(heard, 440), 20, 300);
    assert_between(level_db(heard), -10, -8);
    ck_assert_uint_eq(result.stats.concealed_samples, 0);
}

START_TEST(stereo_stays_apart_through_loss_and_mixes_to_mono)
{
    tenuto_sender_config sender = sender_of(_i ? TENUTO_CODEC_L16 : TENUTO_CODEC_OPUS);
    sender.bitrate_bps = 128000;
    sender.music = true;
    scene call =
        scene_of(sound_stereo(sound_tone(48000, 1, 400), sound_tone(48000, 1, 600)), sender);
    tenuto_payload payload = {sender.payload_type, sender.codec, 48000, 2, 0, 0};
    call.config.payloads = &payload;
    call.config.payload_count = 1;
    call.config.max_datagram_bytes = 4000;
    call.packets[25].arrival_us = LOST;
    sound heard = sound_part(scene_play(&call).heard, 0.4, 0.8);
    assert_between(purity_db(sound_channel(heard, 0), 400), 15, 300);
    assert_between(purity_db(sound_channel(heard, 1), 600), 15, 300);
    call.config.channels = 1;
    assert_between(purity_db(sound_part(scene_play(&call).heard, 0.4, 0.8), 400), -1, 1);
}

static const uint32_t PACKET_US[] = {2500, 10000, 20000, 60000, 120000};

START_TEST(settled_output_is_a_plain_decode_delayed)
{
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_OPUS);
    sender.packet_us = PACKET_US[_i];
    sound plain = sound_speech(48000, 9);
    scene call = scene_of(plain, sender);
    call.config.min_packet_us = sender.packet_us;
    OpusDecoder *decoder = opus_decoder_create(48000, 1, NULL);
    for (size_t i = 0, done = 0; i < call.count; i++)
        done += (size_t)opus_decode_float(decoder, call.packets[i].bytes + RTP_HEADER_BYTES,
                                          (opus_int32)call.packets[i].size - RTP_HEADER_BYTES,
                                          plain.samples + done, 5760, 0);
    opus_decoder_destroy(decoder);
    outcome result = scene_play(&call);
    size_t delay = (size_t)lround(48 * (result.stats.delay_ms + sender.packet_us / 1000.0));
    sound heard = sound_part(result.heard, 6, 9);
    ck_assert_mem_eq(heard.samples, sound_part(plain, 6, 9).samples - delay,
                     heard.frames * sizeof(float));
    assert_between(result.stats.delay_ms, 0, 15);
}

static const struct {
    tenuto_codec codec;
    uint32_t rate_hz, channels;
    double least_purity_db;
} PLAIN_FORMATS[] = {{TENUTO_CODEC_PCMU, 16000, 1, 33},
                     {TENUTO_CODEC_PCMA, 44100, 2, 33},
                     {TENUTO_CODEC_L24, 48000, 2, 115}};

START_TEST(l24_and_g711_at_other_rates_are_sent_and_played)
{
    tenuto_sender_config sender = TENUTO_SENDER_CONFIG_INIT;
    sender.codec = PLAIN_FORMATS[_i].codec;
    sound tone = sound_tone(PLAIN_FORMATS[_i].rate_hz, 1, 5000);
    scene call =
        scene_of(PLAIN_FORMATS[_i].channels == 2 ? sound_stereo(tone, tone) : tone, sender);
    call.config.payloads =
        &(tenuto_payload){111, sender.codec, tone.rate_hz, PLAIN_FORMATS[_i].channels, 0, 0};
    call.config.payload_count = 1;
    call.config.channels = 1;
    sound heard = sound_part(scene_play(&call).heard, 0.5, 0.9);
    assert_between(purity_db(heard, 5000), PLAIN_FORMATS[_i].least_purity_db, 300);
    assert_between(level_db(heard), -9.2, -8.8);
}

START_TEST(l24_is_signed_and_in_network_order)
{
    float samples[3];
    uint8_t coded[9] = {0x80, 0, 0, 0xFF, 0xFF, 0xFF, 0x40, 0, 1};
    tn_pcm_decode(TENUTO_CODEC_L24, (byte_span){coded, 9}, samples);
    ck_assert(samples[0] == -1 && samples[1] == -0x1p-23F && samples[2] == 0.5F + 0x1p-23F);
    tn_pcm_encode(TENUTO_CODEC_L24, (float[]){2, -2, 0.5F}, 3, coded);
    ck_assert_mem_eq(coded, ((uint8_t[]){0x7F, 0xFF, 0xFF, 0x80, 0, 0, 0x40, 0, 0}), 9);
}

/* The filters overshoot a square wave, which has one jump in each half period. */
START_TEST(loud_g722_clips_and_does_not_wrap)
{
    sound square = sound_tone(16000, 1, 100);
    for (size_t i = 0; i < square.frames; i++)
        square.samples[i] = fmaxf(fminf(20 * square.samples[i], 1), -1);
    scene call = scene_of(square, sender_of(TENUTO_CODEC_G722));
    sound heard = sound_part(scene_play(&call).heard, 0.3, 0.9);
    assert_between(largest_step(heard), 0.2, 1);
    assert_between(level_db(heard), -1, 0);
}

/* A quiet talker, and a wish for less delay, which is met in whatever passes for a pause. */
START_TEST(one_wild_packet_does_not_make_speech_pass_for_a_pause)
{
    sound spoken = sound_speech(16000, 12);
    for (size_t i = 0; i < spoken.frames; i++)
        spoken.samples[i] *= 0.1F;
    scene call = scene_of(spoken, sender_of(TENUTO_CODEC_OPUS));
    scene_stall(&call, 4, 4.6);
    double clean_db = level_db(sound_part(scene_play(&call).heard, 4.6, 6));
    scene_packet *wild = &call.packets[100];
    memset(wild->bytes + RTP_HEADER_BYTES, 0x3B, wild->size - RTP_HEADER_BYTES);
    wild->bytes[RTP_HEADER_BYTES] = 0xF8;
    outcome result = scene_play(&call);
    assert_between(level_db(sound_part(result.heard, 2, 2.1)), -8, 0);
    assert_between(result.delay_ms.samples[520], 300, 600);
    assert_between(level_db(sound_part(result.heard, 4.6, 6)) - clean_db, -0.5, 0.5);
}

START_TEST(every_codec_is_found_by_its_name_in_any_case)
{
    for (const codec_spec *const *entry = tn_codec_table; *entry; entry++)
        ck_assert_int_eq(tenuto_codec_from_name(tenuto_codec_name((*entry)->id)), (*entry)->id);
    ck_assert(tenuto_codec_from_name("l24") == TENUTO_CODEC_L24 && !tenuto_codec_from_name("L2") &&
              !tenuto_codec_from_name(NULL) && !tenuto_codec_name(TENUTO_CODEC_CUSTOM));
}

START_TEST(g722_carries_its_upper_band)
{
    scene call = scene_of(sound_tone(16000, 1, 6000), sender_of(TENUTO_CODEC_G722));
    sound heard = sound_part(scene_play(&call).heard, 0.5, 0.9);
    assert_between(purity_db(heard, 6000), 15, 300);
    assert_between(level_db(heard), -10, -8);
}

/* A stereo frame opens with a voice flag and an FEC flag for the middle, and then for the side. */
START_TEST(opus_fec_is_seen_in_either_channel)
{
    payload_format opus = tn_payload_format(&(tenuto_payload){.codec = TENUTO_CODEC_OPUS});
    static const uint8_t FLAGS[] = {0xA0, 0x40, 0x10};
    for (int i = 0; i < COUNT(FLAGS); i++) {
        coded_frame frames[MAX_FRAMES_PER_PAYLOAD];
        tn_payload_split(&opus, (byte_span){(uint8_t[]){0x4C, FLAGS[i], 0, 0}, 4}, frames);
        ck_assert_int_eq(frames[0].fec_duration, i ? MS(20) : 0);
    }
}

RUN_TESTS(ONCE(g722_carries_its_upper_band), ONCE(opus_fec_is_seen_in_either_channel),
          EACH(l24_and_g711_at_other_rates_are_sent_and_played, PLAIN_FORMATS),
          ONCE(l24_is_signed_and_in_network_order), ONCE(loud_g722_clips_and_does_not_wrap),
          ONCE(one_wild_packet_does_not_make_speech_pass_for_a_pause),
          ONCE(every_codec_is_found_by_its_name_in_any_case),
          TIMES(g711_agrees_with_libsndfile_on_every_code, 2),
          TIMES(every_codec_plays_at_every_rate, 5 * COUNT(OUTPUT_RATES)),
          TIMES(stereo_stays_apart_through_loss_and_mixes_to_mono, 2),
          EACH(settled_output_is_a_plain_decode_delayed, PACKET_US))
