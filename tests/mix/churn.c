#include "mix/churn.h"

#include "mix/meeting.h"

#include <math.h>

tenuto_mixer_config churn_config(void)
{
    static const float directions[] = {0, 0, 120, 0, 240, 0};
    static const float responses[] = {1, 0, 1, 0, 1, 0, 0, 0.5F, 0, 0.5F, 1, 0};
    static const tenuto_hrtf head = {sizeof head, 16000, 3, 2, directions, responses, NULL};
    static tenuto_config receiver = TENUTO_CONFIG_INIT;
    receiver.sample_rate_hz = 16000;
    receiver.capacity_ms = 300;
    receiver.nack = true;
    receiver.trace_capacity = 100;
    tenuto_mixer_config config = TENUTO_MIXER_CONFIG_INIT;
    config.receiver = &receiver;
    config.max_talkers = 4;
    config.max_mixed = 2;
    config.timeout_ms = 200;
    config.audio_level_id = LEVEL_ID;
    config.own_mix_frames = CHURN_FRAMES;
    config.space = TENUTO_SPACE_BINAURAL;
    config.hrtf = &head;
    config.room_decay_ms = 300;
    return config;
}

static void send_packet(tenuto_mixer *mixer, uint32_t ssrc, int step)
{
    uint8_t packet[RTP_HEADER_BYTES + 80 + 8];
    size_t size = RTP_HEADER_BYTES + 80;
    for (size_t i = 0; i < size; i++)
        packet[i] = (uint8_t)(i * (ssrc + 3));
    tn_rtp_write_header(
        packet,
        &(rtp_packet){.ssrc = ssrc, .sequence = (uint16_t)step, .timestamp = 80 * (uint32_t)step});
    if (ssrc % 2)
        size = add_level(packet, size, step / 60 % 2 ? 10 : 100);
    tenuto_mixer_push(mixer, packet, size, (int64_t)step * CHURN_STEP_US);
}

void churn_network(tenuto_mixer *mixer, int step)
{
    int64_t now_us = (int64_t)step * CHURN_STEP_US;
    for (uint32_t ssrc = 0; ssrc < CHURN_NAMES; ssrc++) {
        int age = (step + 25 * (int)ssrc) % (25 * CHURN_NAMES);
        const uint8_t bye[] = {0x81, 203, 0, 1, 0, 0, 0, (uint8_t)ssrc};
        if (age == 0 && ssrc == 3)
            tenuto_mixer_add_talker(
                mixer, &(tenuto_talker_config){sizeof(tenuto_talker_config), .ssrc = ssrc});
        if (age < 100 && age % 17 != 16)
            send_packet(mixer, ssrc, step);
        if (age == 100 && ssrc % 3 == 0)
            tenuto_mixer_remove_talker(mixer, ssrc);
        if (age == 100 && ssrc % 3 == 1)
            tenuto_mixer_push(mixer, bye, sizeof bye, now_us);
    }
    uint8_t rtcp[TENUTO_MAX_RTCP_BYTES];
    while (tenuto_mixer_feedback(mixer, NULL, rtcp, sizeof rtcp, now_us))
        continue;
}

static float peak_after(float peak, const float *stereo, size_t frames)
{
    for (size_t i = 0; i < 2 * frames; i++)
        peak = isnan(stereo[i]) ? 2 : fmaxf(peak, fabsf(stereo[i]));
    return peak;
}

float churn_audio(tenuto_mixer *mixer, int step)
{
    enum { FIRST = 7, REST = CHURN_FRAMES - FIRST };
    float block[2 * REST];
    int64_t now_us = (int64_t)step * CHURN_STEP_US;
    tenuto_mixer_pull_s16(mixer, (int16_t[2 * FIRST]){0}, FIRST, now_us);
    tenuto_mixer_pull(mixer, block, REST, now_us);
    float peak = peak_after(0, block, REST);
    tenuto_mixer_own_mix(mixer, (uint32_t)step % CHURN_NAMES, block, REST);
    return peak_after(peak, block, REST);
}

void churn_controls(tenuto_mixer *mixer, int step)
{
    tenuto_stats stats = TENUTO_STATS_INIT;
    tenuto_talker_state state = TENUTO_TALKER_STATE_INIT;
    for (uint32_t ssrc = 0; ssrc < CHURN_NAMES; ssrc++) {
        tenuto_mixer_set_gain(mixer, ssrc, (float)(step % 30));
        tenuto_mixer_set_mute(mixer, ssrc, (step / 20 + (int)ssrc) % 5 == 0);
        tenuto_mixer_set_position(mixer, ssrc, (float)step, 0, (float)(ssrc % 3));
        tenuto_mixer_set_delay(mixer, ssrc, ssrc, 0);
        tenuto_mixer_talker_stats(mixer, ssrc, &stats);
        tenuto_mixer_talker_state(mixer, ssrc, &state);
    }
    if (step % 97 == 0)
        tenuto_mixer_flush(mixer, (uint32_t)step % CHURN_NAMES);
    tenuto_mixer_set_listener(mixer, (float)step, 10, 0);
    tenuto_mixer_talkers(mixer, (uint32_t[2]){0}, 2);
    tenuto_mixer_stats(mixer, &(tenuto_mix_stats)TENUTO_MIX_STATS_INIT);
}
