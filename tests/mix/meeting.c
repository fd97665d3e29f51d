#include "mix/meeting.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { RATE_HZ = 48000, PULL_US = 10000, RTX_TYPE = 112, REPAIR_TYPE = 120, MAX_MEETINGS = 16 };

tenuto_config *meeting_receiver(void)
{
    static const tenuto_payload payloads[] = {
        {.type = 0, .codec = TENUTO_CODEC_PCMU},
        {.type = L16_TYPE, .codec = TENUTO_CODEC_L16, .clock_rate_hz = RATE_HZ},
        {.type = 101, .codec = TENUTO_CODEC_DTMF},
        {.type = 111, .codec = TENUTO_CODEC_OPUS},
        {.type = RTX_TYPE, .codec = TENUTO_CODEC_RTX, .original_type = 111},
#if TENUTO_WITH_REED_SOLOMON
        {.type = REPAIR_TYPE, .codec = TENUTO_CODEC_REED_SOLOMON},
#endif
    };
    tenuto_config *config = test_memory(sizeof *config);
    *config = (tenuto_config)TENUTO_CONFIG_INIT;
    config->payloads = payloads;
    config->payload_count = COUNT(payloads);
    config->capacity_ms = 1000;
    return config;
}

tenuto_mixer_config meeting_config(void)
{
    tenuto_mixer_config config = TENUTO_MIXER_CONFIG_INIT;
    config.receiver = meeting_receiver();
    config.max_talkers = 4;
    return config;
}

static meeting open_meetings[MAX_MEETINGS];
static size_t open_count;

static void close_meetings(void)
{
    for (; open_count > 0; open_count--) {
        meeting *self = &open_meetings[open_count - 1];
        tenuto_mixer_destroy(self->mixer);
        for (size_t i = 0; i < self->guest_count; i++)
            tenuto_sender_destroy(self->guests[i].sender);
    }
}

meeting *meeting_of(tenuto_mixer_config config)
{
    if (open_count == 0)
        atexit(close_meetings);
    ck_assert_uint_lt(open_count, MAX_MEETINGS);
    meeting *self = &open_meetings[open_count++];
    self->rate_hz = config.receiver ? config.receiver->sample_rate_hz : RATE_HZ;
    ck_assert_pstr_eq(tenuto_mixer_config_problem(&config), NULL);
    ck_assert_int_eq(tenuto_mixer_create(&config, &self->mixer), TENUTO_OK);
    return self;
}

tenuto_sender_config opus_sender(uint32_t ssrc)
{
    tenuto_sender_config config = TENUTO_SENDER_CONFIG_INIT;
    config.ssrc = ssrc;
    return config;
}

tenuto_sender_config linear_sender(uint32_t ssrc)
{
    tenuto_sender_config config = opus_sender(ssrc);
    config.codec = TENUTO_CODEC_L16;
    config.payload_type = L16_TYPE;
    config.packet_us = PULL_US;
    return config;
}

guest *meeting_invite(meeting *self, tenuto_sender_config sender, sound voice)
{
    ck_assert_uint_lt(self->guest_count, MAX_GUESTS);
    guest *who = &self->guests[self->guest_count++];
    *who = (guest){.ssrc = sender.ssrc, .voice = voice, .next_us = self->now_us};
    needs_reed_solomon(sender.rs_media_packets > 0);
    ck_assert_int_eq(tenuto_sender_create(&sender, &who->sender), TENUTO_OK);
    return who;
}

void meeting_add(meeting *self, uint32_t ssrc)
{
    tenuto_talker_config talker = TENUTO_TALKER_CONFIG_INIT;
    talker.ssrc = ssrc;
    ck_assert_int_eq(tenuto_mixer_add_talker(self->mixer, &talker), TENUTO_OK);
}

size_t add_level(uint8_t *packet, size_t size, int below_overload)
{
    const uint8_t extension[] = {0xBE, 0xDE, 0, 1, LEVEL_ID << 4, (uint8_t)below_overload, 0, 0};
    uint8_t *payload = packet + RTP_HEADER_BYTES;
    memmove(payload + sizeof extension, payload, size - RTP_HEADER_BYTES);
    memcpy(payload, extension, sizeof extension);
    packet[0] |= 0x10;
    return size + sizeof extension;
}

static void deliver(meeting *self, const guest *who, const uint8_t *datagram, size_t size)
{
    /* A little before the pull, as no real packet comes at the very instant. */
    int64_t arrival_us = self->now_us - PULL_US / 2;
    if (who->is_cut_off || size == 0)
        return;
    if (who->has_socket)
        tenuto_mixer_push_to(self->mixer, who->ssrc, datagram, size, arrival_us);
    else
        tenuto_mixer_push(self->mixer, datagram, size, arrival_us);
}

static void send_all(meeting *self, guest *who, int below_overload)
{
    uint8_t datagram[8192];
    for (size_t size = 0;
         (size = tenuto_sender_read(who->sender, datagram, sizeof datagram - 8));) {
        int type = datagram[1] & 0x7F;
        bool is_media = type != RTX_TYPE && type != REPAIR_TYPE;
        if (is_media && who->loses_every && ++who->sent % who->loses_every == 0)
            continue;
        if (is_media && who->states_level)
            size = add_level(datagram, size, below_overload);
        if (type == RTX_TYPE && who->repair_ssrc)
            write_u32(datagram + 8, who->repair_ssrc);
        deliver(self, who, datagram, size);
    }
}

static void speak(meeting *self, guest *who)
{
    sound packet = who->voice;
    packet.frames = tenuto_sender_packet_frames(who->sender);
    if (self->now_us < who->next_us || who->spoken + packet.frames > who->voice.frames)
        return;
    packet.samples += who->spoken * packet.channels;
    tenuto_sender_write(who->sender, packet.samples, packet.frames, self->now_us);
    send_all(self, who, who->states_level ? (int)fmin(round(-level_db(packet)), 127) : 0);
    who->spoken += packet.frames;
    who->next_us += (int64_t)packet.frames * 1000000 / packet.rate_hz;
    uint8_t rtcp[TENUTO_MAX_RTCP_BYTES];
    deliver(self, who, rtcp, tenuto_sender_report(who->sender, rtcp, sizeof rtcp, self->now_us));
}

void meeting_say_bye(meeting *self, guest *who)
{
    uint8_t rtcp[TENUTO_MAX_RTCP_BYTES];
    deliver(self, who, rtcp, tenuto_sender_bye(who->sender, rtcp, sizeof rtcp, self->now_us));
    who->voice.frames = who->spoken;
}

static void return_feedback(meeting *self)
{
    uint8_t rtcp[TENUTO_MAX_RTCP_BYTES];
    uint32_t ssrc = 0;
    size_t size = 0;
    while ((size = tenuto_mixer_feedback(self->mixer, &ssrc, rtcp, sizeof rtcp, self->now_us)))
        for (guest *who = self->guests; who < self->guests + self->guest_count; who++) {
            if (who->ssrc != ssrc)
                continue;
            who->reports_heard +=
                tenuto_sender_feedback(who->sender, rtcp, size, self->now_us) == TENUTO_OK;
            send_all(self, who, 0);
        }
}

static void note_events(meeting *self)
{
    tenuto_event event = TENUTO_EVENT_INIT;
    for (uint32_t ssrc = 0; tenuto_mixer_poll_event(self->mixer, &ssrc, &event);)
        if (self->event_count < MAX_MEETING_EVENTS)
            self->events[self->event_count++] =
                (meeting_event){event.kind, ssrc, event.dtmf_digit, (double)event.time_us / 1e6};
}

sound meeting_run(meeting *self, double seconds)
{
    size_t block = self->rate_hz / 100;
    sound heard = {.frames = (size_t)lround(seconds * 100) * block,
                   .rate_hz = self->rate_hz,
                   .channels = tenuto_mixer_channels(self->mixer)};
    heard.samples = test_memory(heard.frames * heard.channels * sizeof(float));
    for (size_t done = 0; done < heard.frames; done += block, self->now_us += PULL_US) {
        float *out = heard.samples + done * heard.channels;
        for (size_t i = 0; i < self->guest_count; i++)
            speak(self, &self->guests[i]);
        if (self->before_pull)
            self->before_pull(self);
        return_feedback(self);
        tenuto_mixer_pull(self->mixer, out, block, self->now_us);
        if (self->listener && tenuto_mixer_own_mix(self->mixer, *self->listener, out, block))
            ck_abort_msg("there is no own mix");
        note_events(self);
    }
    return heard;
}

int events_of(const meeting *self, tenuto_event_kind kind, uint32_t ssrc)
{
    int count = 0;
    for (size_t i = 0; i < self->event_count; i++)
        count += self->events[i].kind == kind && self->events[i].ssrc == ssrc;
    return count;
}

double time_of(const meeting *self, tenuto_event_kind kind, uint32_t ssrc)
{
    for (size_t i = 0; i < self->event_count; i++)
        if (self->events[i].kind == kind && self->events[i].ssrc == ssrc)
            return self->events[i].time_s;
    return -1;
}

tenuto_mix_stats mix_stats(const meeting *self)
{
    tenuto_mix_stats stats = TENUTO_MIX_STATS_INIT;
    ck_assert_int_eq(tenuto_mixer_stats(self->mixer, &stats), TENUTO_OK);
    return stats;
}

tenuto_stats talker_stats(const meeting *self, uint32_t ssrc)
{
    tenuto_stats stats = TENUTO_STATS_INIT;
    ck_assert_int_eq(tenuto_mixer_talker_stats(self->mixer, ssrc, &stats), TENUTO_OK);
    return stats;
}

tenuto_talker_state talker_state(const meeting *self, uint32_t ssrc)
{
    tenuto_talker_state state = TENUTO_TALKER_STATE_INIT;
    ck_assert_int_eq(tenuto_mixer_talker_state(self->mixer, ssrc, &state), TENUTO_OK);
    return state;
}

tenuto_status push_made_up(meeting *self, uint32_t ssrc, uint16_t sequence)
{
    uint8_t datagram[RTP_HEADER_BYTES + 160];
    memset(datagram, 0xFF, sizeof datagram);
    tn_rtp_write_header(
        datagram, &(rtp_packet){.ssrc = ssrc, .sequence = sequence, .timestamp = sequence * 160U});
    return tenuto_mixer_push(self->mixer, datagram, sizeof datagram, self->now_us);
}

sound tone_at(double seconds, double hz, double level_db)
{
    sound tone = sound_silence(RATE_HZ, seconds);
    double peak = sqrt(2) * pow(10, level_db / 20);
    for (size_t i = 0; i < tone.frames; i++)
        tone.samples[i] = (float)(peak * sin(2 * M_PI * hz * (double)i / RATE_HZ));
    return tone;
}

sound noise_at(double seconds, double level_db)
{
    sound noise = sound_silence(RATE_HZ, seconds);
    float level = (float)pow(10, level_db / 20);
    uint32_t seed = 7;
    for (size_t i = 0; i < noise.frames; i++)
        noise.samples[i] = level * next_noise(&seed);
    return noise;
}

sound channel_of(sound heard, size_t channel)
{
    sound one = {test_memory(heard.frames * sizeof(float)), heard.frames, heard.rate_hz, 1};
    for (size_t i = 0; i < one.frames; i++)
        one.samples[i] = heard.samples[i * heard.channels + channel];
    return one;
}

double tone_db(sound heard, double hz)
{
    double real = 0;
    double imaginary = 0;
    for (size_t i = 0; i < heard.frames; i++) {
        double window = 1 - cos(2 * M_PI * (double)i / (double)heard.frames);
        double angle = 2 * M_PI * hz * (double)i / heard.rate_hz;
        real += window * heard.samples[i] * cos(angle);
        imaginary += window * heard.samples[i] * sin(angle);
    }
    return 20 * log10(sqrt(2) * hypot(real, imaginary) / (double)heard.frames + 1e-15);
}

double largest_kink(sound heard)
{
    const float *at = heard.samples;
    size_t step = heard.channels;
    double largest = 0;
    for (size_t i = 2 * step; i < heard.frames * step; i++)
        largest = fmax(largest, fabsf(at[i] - 2 * at[i - step] + at[i - 2 * step]));
    return largest;
}
