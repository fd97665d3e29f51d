/* A call of two talkers, driven as a feed would drive it, and heard in the WAV that it writes. */
#include "call/call.h"
#include "cli/settings.h"
#include "codecs/telephone.h"
#include "sdp/usual_payloads.h"
#include "support/sound.h"
#include "support/suite.h"

#include <stdlib.h>
#include <unistd.h>

enum { RATE_HZ = 8000, PACKET_FRAMES = 160, PACKET_US = 20000, KEY_BYTES = 30 };

typedef struct {
    sound voice;
    int64_t next_us;
    size_t frames_sent;
    tenuto_sender *sender;
    bool renegotiates; /* Half way through. */
} speaker;

typedef struct {
    char wav_path[32];
    options options;
    stream_description stream;
    call call;
    speaker speakers[2];
} two_way;

static tenuto_sender *sender_of(tenuto_codec codec, uint32_t type, uint32_t ssrc,
                                const uint8_t *key)
{
    tenuto_sender_config config = TENUTO_SENDER_CONFIG_INIT;
    config.srtp_suite = key ? TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80 : TENUTO_SRTP_NONE;
    config.srtp_key = key;
    config.srtp_key_bytes = key ? KEY_BYTES : 0;
    config.codec = codec;
    config.payload_type = type;
    config.sample_rate_hz = RATE_HZ;
    config.ssrc = ssrc;
    tenuto_sender *sender = NULL;
    ck_assert_int_eq(tenuto_sender_create(&config, &sender), TENUTO_OK);
    return sender;
}

/* As after a re-INVITE: a new SSRC, a key, and another codec on a type that meant Opus. */
static void renegotiate(speaker *self, call *call, size_t talker)
{
    static const uint8_t KEY[KEY_BYTES] = {1, 2, 3};
    tenuto_keys keys = {.size = sizeof keys,
                        .suite = TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80,
                        .key_bytes = KEY_BYTES,
                        .key = KEY};
    tenuto_payload payload = {.type = TYPE_OPUS, .codec = TENUTO_CODEC_L16};
    ck_assert_int_eq(call_set_keys(call, talker, &keys), TENUTO_OK);
    ck_assert_int_eq(call_set_payloads(call, talker, &payload, 1), TENUTO_OK);
    tenuto_sender_destroy(self->sender);
    self->sender = sender_of(payload.codec, payload.type, 80, KEY);
}

static bool speak(speaker *self, call *call, size_t talker, int64_t until_us)
{
    for (; self->frames_sent < self->voice.frames && self->next_us <= until_us;
         self->next_us += PACKET_US) {
        if (self->renegotiates && self->frames_sent == self->voice.frames / 2)
            renegotiate(self, call, talker);
        uint8_t bytes[1500];
        tenuto_sender_write(self->sender, self->voice.samples + self->frames_sent, PACKET_FRAMES,
                            self->next_us);
        size_t size = tenuto_sender_read(self->sender, bytes, sizeof bytes);
        call_push_to(call, talker,
                     &(udp_datagram){.time_us = self->next_us, .payload = {bytes, size}});
        self->frames_sent += PACKET_FRAMES;
    }
    if (self->frames_sent == self->voice.frames)
        call_end_talker(call, talker);
    return self->frames_sent < self->voice.frames;
}

static bool advance(void *context, call *call, int64_t until_us)
{
    speaker *speakers = context;
    bool first_goes_on = speak(&speakers[0], call, 0, until_us);
    return speak(&speakers[1], call, 1, until_us) || first_goes_on;
}

static double progress(const void *context)
{
    (void)context;
    return 0;
}

/* The first says 200 Hz from 0 to 2 s, and the second 320 Hz from 1 to 3 s, with the same SSRC. */
static two_way *open_two_way(void)
{
    two_way *self = test_memory(sizeof *self);
    snprintf(self->wav_path, sizeof self->wav_path, "/tmp/tenuto-call-XXXXXX");
    close(mkstemp(self->wav_path));
    char *words[] = {"in.pcap", "--rate", "8000", "-o", self->wav_path, NULL};
    options_parse(&self->options, &(command){.groups = FOR_OUTPUT, .max_files = 1}, words);
    usual_payloads_add(&self->stream);
    talker_plan talkers[] = {{"Ann", &self->stream}, {NULL, &self->stream}};
    call_open_talkers(&self->call, &self->options,
                      &(call_plan){.talkers = talkers,
                                   .talker_count = 2,
                                   .decoders = telephone_decoders(),
                                   .decoder_count = TELEPHONE_DECODER_COUNT});
    self->speakers[0] = (speaker){.voice = sound_tone(RATE_HZ, 2, 200),
                                  .sender = sender_of(TENUTO_CODEC_PCMU, 0, 7, NULL)};
    self->speakers[1] = (speaker){.voice = sound_tone(RATE_HZ, 2, 320),
                                  .next_us = 1000000,
                                  .sender = sender_of(TENUTO_CODEC_PCMA, 8, 7, NULL)};
    return self;
}

static void run(two_way *self)
{
    call_run(&self->call,
             &(call_feed){.self = self->speakers, .advance = advance, .progress = progress});
}

static sound close_and_listen(two_way *self)
{
    ck_assert_int_eq(call_close(&self->call, "a call"), EXIT_SUCCESS);
    for (size_t i = 0; i < 2; i++)
        tenuto_sender_destroy(self->speakers[i].sender);
    SF_INFO info = {0};
    SNDFILE *file = sf_open(self->wav_path, SFM_READ, &info);
    unlink(self->wav_path);
    ck_assert_int_eq(info.channels, 2);
    sound heard = {test_memory(2 * (size_t)info.frames * sizeof(float)), (size_t)info.frames,
                   RATE_HZ, 2};
    sf_readf_float(file, heard.samples, info.frames);
    sf_close(file);
    return heard;
}

START_TEST(each_direction_has_its_channel_and_they_stay_in_step)
{
    two_way *both = open_two_way();
    run(both);
    sound heard = close_and_listen(both);
    sound left = sound_channel(heard, 0);
    sound right = sound_channel(heard, 1);
    assert_between((double)heard.frames / RATE_HZ, 3, 3.1);
    assert_between(pitch_hz(sound_part(left, 1.2, 1.8)), 195, 205);
    assert_between(pitch_hz(sound_part(right, 1.2, 1.8)), 310, 330);
    ck_assert(level_db(sound_part(right, 0, 0.99)) < -80);
    ck_assert(level_db(sound_part(right, 1.08, 1.1)) > -30);
    ck_assert(level_db(sound_part(left, 2.1, 3)) < -80);
}
END_TEST

START_TEST(a_direction_that_ends_first_is_not_charged_for_the_rest)
{
    two_way *both = open_two_way();
    run(both);
    for (size_t i = 0; i < 2; i++) {
        ck_assert_uint_eq(both->call.talkers[i].stats.packets_received, 100);
        ck_assert_uint_eq(both->call.talkers[i].stats.concealed_samples, 0);
    }
    close_and_listen(both);
}
END_TEST

START_TEST(one_talker_changes_key_and_codec_and_the_other_plays_on)
{
    two_way *both = open_two_way();
    both->speakers[0].voice = sound_tone(RATE_HZ, 3, 200);
    both->speakers[1].renegotiates = true;
    run(both);
    sound heard = close_and_listen(both);
    assert_between(pitch_hz(sound_part(sound_channel(heard, 0), 2.3, 2.9)), 195, 205);
    assert_between(pitch_hz(sound_part(sound_channel(heard, 1), 2.3, 2.9)), 310, 330);
}
END_TEST

START_TEST(a_long_name_is_cut_between_characters)
{
    char name[2 * TALKER_NAME_BYTES + 1] = "";
    for (size_t i = 0; i < TALKER_NAME_BYTES; i++)
        snprintf(name + 2 * i, 3, "\xC3\xA9");
    talker someone = {0};
    talker_set_name(&someone, name);
    ck_assert_uint_eq(strlen(someone.name), TALKER_NAME_BYTES - 2);
}
END_TEST

RUN_TESTS(ONCE(each_direction_has_its_channel_and_they_stay_in_step),
          ONCE(a_direction_that_ends_first_is_not_charged_for_the_rest),
          ONCE(one_talker_changes_key_and_codec_and_the_other_plays_on),
          ONCE(a_long_name_is_cut_between_characters))
