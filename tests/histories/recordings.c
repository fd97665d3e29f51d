#include "recordings.h"

#include "plan.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LOOP_US = 2400000, LOUD_FROM_US = 100000, LOUD_UNTIL_US = 1000000, RAMP_US = 20000 };
enum { HEADER_BYTES = 12, MOST_SAMPLES = 2 * 960 };

const format FORMAT_TABLE[FORMATS] = {
    {"PCMU", TENUTO_CODEC_PCMU, 0, 8000, 8000, 1, 20000, 0},
    {"PCMA in 60 ms packets", TENUTO_CODEC_PCMA, 8, 8000, 8000, 1, 60000, 0},
    {"G.722", TENUTO_CODEC_G722, 9, 16000, 8000, 1, 20000, 0},
    {"Opus SILK", TENUTO_CODEC_OPUS, 111, 8000, 48000, 1, 20000, 12000},
    {"Opus SILK in 60 ms packets", TENUTO_CODEC_OPUS, 110, 16000, 48000, 1, 60000, 16000},
    {"Opus CELT in stereo at 256 kb/s", TENUTO_CODEC_OPUS, 109, 48000, 48000, 2, 20000, 256000},
    {"L16 at 16 kHz in 10 ms packets", TENUTO_CODEC_L16, 96, 16000, 16000, 1, 10000, 0},
    {"L16 at 11025 Hz in 40 ms packets", TENUTO_CODEC_L16, 97, 11025, 11025, 1, 40000, 0},
    {"L24 in stereo in 5 ms packets", TENUTO_CODEC_L24, 98, 32000, 32000, 2, 5000, 0},
};

/* Whole cycles fit the loop but no packet, so a bare splice clicks. */
double tone_hz(int who)
{
    return 235 + 110 * who;
}

float envelope(int64_t time_us)
{
    int64_t phase_us = (time_us % LOOP_US + LOOP_US) % LOOP_US;
    int64_t inside_us = smaller(phase_us - LOUD_FROM_US, LOUD_UNTIL_US - phase_us);
    return QUIET + (LOUD - QUIET) * (float)smaller(larger(inside_us, 0), RAMP_US) / RAMP_US;
}

static tenuto_sender *make_encoder(const format *kind)
{
    tenuto_sender_config config = TENUTO_SENDER_CONFIG_INIT;
    config.codec = kind->codec;
    config.payload_type = kind->type;
    config.sample_rate_hz = kind->rate_hz;
    config.channels = kind->channels;
    config.packet_us = kind->packet_us;
    config.bitrate_bps = kind->bitrate_bps ? kind->bitrate_bps : config.bitrate_bps;
    config.music = kind->channels == 2;
    tenuto_sender *encoder = NULL;
    if (tenuto_sender_create(&config, &encoder) != TENUTO_OK)
        abort();
    return encoder;
}

/* The end of the loop is coded first as well, so that the encoder's state runs over the seam. */
static payload *record(int who, const format *kind)
{
    tenuto_sender *encoder = make_encoder(kind);
    int64_t frames = (int64_t)tenuto_sender_packet_frames(encoder);
    int64_t packets = LOOP_US / kind->packet_us;
    payload *loop = calloc((size_t)packets, sizeof *loop);
    for (int64_t packet = packets * 3 / 4; loop && packet < 2 * packets; packet++) {
        float samples[MOST_SAMPLES];
        uint8_t datagram[4096];
        for (int64_t i = 0; i < frames * kind->channels; i++) {
            int64_t frame = packet * frames + i / kind->channels;
            double time_s = (double)frame / kind->rate_hz;
            samples[i] =
                envelope((int64_t)(time_s * 1e6)) * (float)sin(TURN * tone_hz(who) * time_s);
        }
        tenuto_sender_write(encoder, samples, (size_t)frames, 0);
        payload *coded = &loop[packet % packets];
        coded->size = tenuto_sender_read(encoder, datagram, sizeof datagram) - HEADER_BYTES;
        if (coded->size > MAX_PAYLOAD_BYTES)
            abort();
        memcpy(coded->bytes, datagram + HEADER_BYTES, coded->size);
    }
    tenuto_sender_destroy(encoder);
    return loop;
}

const payload *recorded_payload(int who, int format_index, int64_t time_us)
{
    static payload *loops[TALKERS][FORMATS];
    const format *kind = &FORMAT_TABLE[format_index];
    if (!loops[who][format_index])
        loops[who][format_index] = record(who, kind);
    return &loops[who][format_index][(time_us + LOOP_US) % LOOP_US / kind->packet_us];
}

uint32_t list_payloads(tenuto_payload *list, uint32_t formats)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < formats; i++) {
        const format *kind = &FORMAT_TABLE[i];
        list[count++] =
            (tenuto_payload){kind->type, kind->codec, kind->clock_hz, kind->channels, 0, 0};
        list[count++] =
            (tenuto_payload){FIRST_RTX_TYPE + i, TENUTO_CODEC_RTX, .original_type = kind->type};
    }
    list[count++] = (tenuto_payload){.type = NOISE_TYPE, .codec = TENUTO_CODEC_COMFORT_NOISE};
    list[count++] = (tenuto_payload){.type = RED_TYPE, .codec = TENUTO_CODEC_RED};
    list[count++] = (tenuto_payload){.type = DTMF_TYPE, .codec = TENUTO_CODEC_DTMF};
    if (TENUTO_WITH_REED_SOLOMON)
        list[count++] = (tenuto_payload){.type = REPAIR_TYPE, .codec = TENUTO_CODEC_REED_SOLOMON};
    return count;
}
