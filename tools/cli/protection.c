#include "cli/protection.h"

#include "cli/messages.h"
#include "codec/codec.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* RFC 2198 has 10 bits for a block's length, and 14 for its age. */
enum { RED_BLOCK_BYTES = 1023, RED_REACH = 16383 };
enum { TRIAL_PACKETS = 24, BITRATE_STEP_BPS = 2000, AMPLE_BITRATE_BPS = 96000 };

/* A buzz that swells like syllables, since the encoder protects only what it takes for speech. */
static void fill_with_voice(float *samples, size_t frames, size_t first,
                            const tenuto_sender_config *config)
{
    for (size_t i = 0; i < frames * config->channels; i++) {
        size_t frame = first + i / config->channels;
        double time_s = (double)frame / config->sample_rate_hz;
        samples[i] = (float)((fmod(130 * time_s, 1) - 0.5) * (0.35 - 0.3 * cos(25 * time_s)));
    }
}

static void run_lossy_trial(tenuto_sender *sender, tenuto_receiver *receiver,
                            const tenuto_sender_config *config)
{
    size_t frames = tenuto_sender_packet_frames(sender);
    size_t capacity = tenuto_sender_max_datagram_bytes(sender);
    float *samples = allocate(frames * config->channels, sizeof *samples);
    uint8_t *datagram = allocate(capacity, 1);
    for (size_t i = 0; i < TRIAL_PACKETS; i++) {
        int64_t now_us = (int64_t)i * config->packet_us;
        fill_with_voice(samples, frames, i * frames, config);
        tenuto_sender_write(sender, samples, frames, now_us);
        size_t size = tenuto_sender_read(sender, datagram, capacity);
        if (i % 3 != 2)
            tenuto_receiver_push(receiver, datagram, size, now_us);
        tenuto_receiver_pull(receiver, samples, frames, now_us);
    }
    free(samples);
    free(datagram);
}

/* libopus decides by the rate, the packet length, the channels and its own version, and does not
 * say. So it is tried. */
static bool fec_repairs(const tenuto_sender_config *wanted, uint32_t bitrate_bps,
                        uint32_t packet_us)
{
    tenuto_sender_config config = TENUTO_SENDER_CONFIG_INIT;
    config.sample_rate_hz = wanted->sample_rate_hz;
    config.channels = wanted->channels;
    config.music = wanted->music;
    config.opus_fec_percent = wanted->opus_fec_percent;
    config.bitrate_bps = bitrate_bps;
    config.packet_us = packet_us;
    tenuto_config listening = TENUTO_CONFIG_INIT;
    listening.sample_rate_hz = config.sample_rate_hz;
    listening.min_delay_ms = 4 * packet_us / 1000;
    tenuto_sender *sender = NULL;
    tenuto_receiver *receiver = NULL;
    if (tenuto_sender_create(&config, &sender) != TENUTO_OK ||
        tenuto_receiver_create(&listening, &receiver) != TENUTO_OK)
        fail("out of memory");
    run_lossy_trial(sender, receiver, &config);
    tenuto_stats stats = TENUTO_STATS_INIT;
    tenuto_receiver_stats(receiver, &stats);
    tenuto_sender_destroy(sender);
    tenuto_receiver_destroy(receiver);
    return stats.recovered_by_opus_fec > 0;
}

static void warn_about_fec(const tenuto_sender_config *config)
{
    if (!config->opus_fec_percent || fec_repairs(config, config->bitrate_bps, config->packet_us))
        return;
    /* Shorter packets are never coded by the speech layer, which alone has FEC. */
    bool is_short = config->packet_us < 10000;
    uint32_t bps = config->bitrate_bps;
    while (bps < AMPLE_BITRATE_BPS &&
           !fec_repairs(config, bps, is_short ? 20000 : config->packet_us))
        bps += BITRATE_STEP_BPS - bps % BITRATE_STEP_BPS;
    char rate[32] = "";
    if (bps != config->bitrate_bps)
        snprintf(rate, sizeof rate, " --bitrate %uk", bps / 1000);
    if (!is_short && !*rate)
        note("warning: --opus-fec sends nothing with these settings; use --red 1");
    else
        note("warning: --opus-fec sends nothing at %g kb/s in %g ms packets; use%s%s, or --red 1",
             config->bitrate_bps / 1000.0, config->packet_us / 1000.0,
             is_short ? " --ptime 20" : "", rate);
}

static void warn_about_red(const tenuto_sender_config *config)
{
    const codec_spec *codec = tn_codec_find(config->codec);
    double bps = codec->bits_per_sample
                     ? codec->bits_per_sample * config->sample_rate_hz * config->channels
                     : config->bitrate_bps;
    double clock_hz = codec->clock_hz  ? codec->clock_hz
                      : codec->rate_hz ? codec->rate_hz
                                       : config->sample_rate_hz;
    double reach = floor(RED_REACH / (clock_hz * config->packet_us / 1e6));
    if (config->red_depth && bps * config->packet_us / 8e6 > RED_BLOCK_BYTES)
        note("warning: --red cannot repeat frames of over %d bytes; use a shorter --ptime, or --rs",
             RED_BLOCK_BYTES);
    else if (config->red_depth > reach)
        note(
            "warning: --red reaches back only %.0f packets of this length; use --red %.0f, or --rs",
            reach, reach);
}

void protection_warn(const tenuto_sender_config *config)
{
    warn_about_fec(config);
    warn_about_red(config);
}
