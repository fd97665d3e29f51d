/* The input is a mixer's settings and then a script of calls, each a length and that many bytes. */
#include "fuzz/fuzz.h"
#include "rtp/rtp.h"
#include "tenuto/tenuto.h"

#include <math.h>
#include <string.h>

enum { PLACES = 3, NAMES = 8, SETTINGS_BYTES = 4, MAX_FRAMES = 256, MAX_PULLS = 400 };

static const tenuto_payload PAYLOADS[] = {
    {.type = 0, .codec = TENUTO_CODEC_PCMU},
    {.type = 1, .codec = TENUTO_CODEC_OPUS},
    {.type = 2, .codec = TENUTO_CODEC_RTX},
    {.type = 3, .codec = TENUTO_CODEC_RED},
    {.type = 4, .codec = TENUTO_CODEC_DTMF},
    {.type = 72, .codec = TENUTO_CODEC_L16, .channels = 2},
    {.type = 6, .codec = TENUTO_CODEC_REED_SOLOMON},
};

typedef struct {
    tenuto_mixer *mixer;
    int64_t now_us;
    int pulls;
    uint16_t sequences[NAMES];
    uint32_t present[PLACES];
    size_t present_count;
} session;

static float float_from(byte_span bytes, size_t index)
{
    float value = 0;
    if (bytes.size >= (index + 1) * sizeof value)
        memcpy(&value, bytes.data + index * sizeof value, sizeof value);
    return value;
}

/* The head's responses, directions and delays are the input's own bytes. */
static tenuto_mixer *make_mixer(byte_span input)
{
    static const uint32_t rates[] = {8000, 11025, 16000, 48000};
    const uint8_t *settings = input.data;
    float numbers[16];
    for (size_t i = 0; i < 16; i++)
        numbers[i] =
            settings[3] & 1 ? float_from(input, i) : (float)(input.data[i % input.size] % 2);
    tenuto_hrtf head = {sizeof head, 44100, 2, 2, numbers, numbers + 4, numbers + 12};
    tenuto_config receiver = TENUTO_CONFIG_INIT;
    receiver.sample_rate_hz = rates[settings[0] & 3];
    receiver.channels = 1 + (settings[0] >> 2 & 1);
    receiver.profile = (tenuto_profile)(settings[0] >> 3 & 3);
    receiver.nack = settings[0] >> 5 & 1;
    receiver.capacity_ms = 200;
    receiver.rs_block_packets = 4;
    receiver.payloads = PAYLOADS;
    receiver.payload_count = sizeof PAYLOADS / sizeof *PAYLOADS - !TENUTO_WITH_REED_SOLOMON;
    tenuto_mixer_config config = TENUTO_MIXER_CONFIG_INIT;
    config.receiver = &receiver;
    config.hrtf = &head;
    config.max_talkers = PLACES;
    config.space = (tenuto_space)(settings[1] % 6);
    config.room_decay_ms = config.space && settings[1] >> 7 ? 100 : 0;
    config.max_mixed = settings[2] & 3;
    config.audio_level_id = settings[2] >> 2 & 1;
    config.timeout_ms = settings[2] & 0xF0;
    config.own_mix_frames = MAX_FRAMES;
    tenuto_mixer *mixer = NULL;
    bool is_made = tenuto_mixer_create(&config, &mixer) == TENUTO_OK;
    require(is_made == !tenuto_mixer_config_problem(&config));
    return mixer;
}

/* Each talker's events lie between its joining and its leaving, and no more are in than fit. */
static void check_events(session *self)
{
    tenuto_event event = TENUTO_EVENT_INIT;
    for (uint32_t ssrc = 0; tenuto_mixer_poll_event(self->mixer, &ssrc, &event);) {
        size_t index = 0;
        while (index < self->present_count && self->present[index] != ssrc)
            index++;
        if (event.kind == TENUTO_EVENT_JOINED) {
            require(index == self->present_count && index < PLACES);
            self->present[self->present_count++] = ssrc;
        } else if (event.kind != TENUTO_EVENT_REFUSED) {
            require(index < self->present_count);
            if (event.kind == TENUTO_EVENT_LEFT)
                self->present[index] = self->present[--self->present_count];
        }
    }
    require(tenuto_mixer_talkers(self->mixer, (uint32_t[NAMES]){0}, NAMES) == self->present_count);
}

static void pull(session *self, uint32_t listener, size_t frames, size_t times)
{
    float block[2][8 * MAX_FRAMES];
    uint8_t rtcp[TENUTO_MAX_RTCP_BYTES];
    for (; times > 0 && self->pulls < MAX_PULLS; times--, self->pulls++) {
        self->now_us += (int64_t)frames * 125;
        tenuto_mixer_pull(self->mixer, block[0], frames, self->now_us);
        require(tenuto_mixer_own_mix(self->mixer, listener, block[1], frames) == TENUTO_OK);
        for (size_t i = 0; i < frames * tenuto_mixer_channels(self->mixer); i++)
            require(fabsf(block[0][i]) <= 1 && fabsf(block[1][i]) <= 1);
        for (int count = 0;
             tenuto_mixer_feedback(self->mixer, NULL, rtcp, sizeof rtcp, self->now_us); count++)
            require(count <= 2 * PLACES);
        check_events(self);
    }
}

/* A good header, so that the fuzzer need not find one for each packet. */
static void push_in_sequence(session *self, uint32_t ssrc, byte_span rest)
{
    uint8_t packet[RTP_HEADER_BYTES + 256];
    uint16_t sequence = self->sequences[ssrc] += rest.data[0] >> 6;
    tn_rtp_write_header(packet, &(rtp_packet){.ssrc = ssrc,
                                              .sequence = sequence,
                                              .timestamp = sequence * 80U,
                                              .type = rest.data[0] & 7});
    packet[0] |= rest.data[0] & 0x10;
    memcpy(packet + RTP_HEADER_BYTES, rest.data + 1, rest.size - 1);
    tenuto_mixer_push(self->mixer, packet, RTP_HEADER_BYTES + rest.size - 1, self->now_us);
}

static void signal_about(session *self, uint32_t ssrc, byte_span rest)
{
    tenuto_talker_config talker = {sizeof talker, ssrc, .rtx_ssrc = rest.data[0] >> 5};
    if (rest.data[0] % 4 == 0)
        tenuto_mixer_add_talker(self->mixer, &talker);
    else if (rest.data[0] % 4 == 1)
        tenuto_mixer_end_talker(self->mixer, ssrc);
    else if (rest.data[0] % 4 == 2)
        tenuto_mixer_remove_talker(self->mixer, ssrc);
    else
        tenuto_mixer_push_frame(self->mixer, ssrc, 0, ++self->sequences[ssrc], 0, rest.data,
                                rest.size, self->now_us);
}

static void run_call(session *self, uint8_t code, byte_span rest)
{
    tenuto_mixer *mixer = self->mixer;
    uint32_t ssrc = code % NAMES;
    switch (code / NAMES % 8) {
    case 0:
        tenuto_mixer_push(mixer, rest.data, rest.size, self->now_us);
        break;
    case 1:
        tenuto_mixer_push_to(mixer, ssrc, rest.data, rest.size, self->now_us);
        break;
    case 2:
        signal_about(self, ssrc, rest);
        break;
    case 3:
        tenuto_mixer_set_gain(mixer, ssrc, float_from(rest, 0));
        tenuto_mixer_set_mute(mixer, ssrc, code >> 7);
        tenuto_mixer_set_position(mixer, ssrc, float_from(rest, 1), float_from(rest, 2),
                                  float_from(rest, 3));
        tenuto_mixer_set_listener(mixer, float_from(rest, 4), float_from(rest, 5), rest.data[0]);
        break;
    case 4:
    case 5:
        pull(self, ssrc, 1 + (size_t)rest.data[0], rest.size);
        break;
    default:
        push_in_sequence(self, ssrc, rest);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < SETTINGS_BYTES)
        return 0;
    session self = {.mixer = make_mixer((byte_span){data, size})};
    for (byte_span script = {data + SETTINGS_BYTES, size - SETTINGS_BYTES};
         self.mixer && script.size > 0;) {
        byte_span call = take_packet(&script);
        if (call.size >= 2)
            run_call(&self, call.data[0], span_after(call, 1));
    }
    tenuto_mixer_destroy(self.mixer);
    return 0;
}
