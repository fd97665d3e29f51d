#include "call/engine.h"

#include "cli/messages.h"
#include "cli/settings.h"
#include "io/system.h"

#include <stdatomic.h>
#include <stdlib.h>

/* Any but the default, for which SRTP draws a random one. */
enum { OFFLINE_SSRC = 2 };

/* Room for the events of a burst, and of the 10 s by which a slow disk may fall behind. */
enum { TRACE_CAPACITY = 1 << 15, PIECE_FRAMES = 480 };

typedef struct {
    tenuto_receiver *receiver;
    atomic_bool has_ended;
} lane;

static lane *lane_of(const call *call, size_t talker)
{
    return (lane *)call->engine_state + talker;
}

tenuto_config engine_receiver_config(const options *options, const call_plan *plan,
                                     const stream_description *stream)
{
    tenuto_config config;
    settings_receiver(options, stream, &config);
    config.decoders = plan->decoders;
    config.decoder_count = (uint32_t)plan->decoder_count;
    config.trace_capacity = options->report ? TRACE_CAPACITY : 0;
    /* Only live feedback meets other people's, and an offline run must repeat exactly. */
    config.local_ssrc = OFFLINE_SSRC;
    if (!options->file)
        system_random(&config.local_ssrc, sizeof config.local_ssrc);
    return config;
}

static void open_receivers(call *call, const call_plan *plan)
{
    if (plan->talker_count > MAX_UNMIXED_TALKERS)
        fail("%zu talkers do not fit in two channels; add --mix", plan->talker_count);
    call->engine_state = allocate(plan->talker_count, sizeof(lane));
    for (size_t i = 0; i < plan->talker_count; i++) {
        tenuto_config config = engine_receiver_config(call->options, plan, plan->talkers[i].stream);
        call->rate_hz = config.sample_rate_hz;
        call->channels = config.channels;
        if (plan->talker_count > 1) {
            config.channels = 1;
            call->channels = (uint32_t)number_or(call->options->channels, 2);
        }
        tenuto_status status = tenuto_receiver_create(&config, &lane_of(call, i)->receiver);
        if (status != TENUTO_OK) {
            const char *problem = tenuto_config_problem(&config);
            fail("cannot make a receiver: %s", problem ? problem : tenuto_status_text(status));
        }
    }
}

static void close_receivers(call *call)
{
    for (size_t i = 0; i < call->talker_count; i++)
        tenuto_receiver_destroy(lane_of(call, i)->receiver);
    free(call->engine_state);
}

// NOLINTNEXTLINE(readability-non-const-parameter): a mixer writes to it.
static tenuto_status push(call *call, size_t *talker, const udp_datagram *datagram)
{
    return tenuto_receiver_push(lane_of(call, *talker)->receiver, datagram->payload.data,
                                datagram->payload.size, datagram->time_us);
}

static void end_talker(call *call, size_t talker)
{
    lane_of(call, talker)->has_ended = true;
}

static tenuto_status set_payloads(call *call, size_t talker, const tenuto_payload *payloads,
                                  size_t count)
{
    return tenuto_receiver_set_payloads(lane_of(call, talker)->receiver, payloads, count);
}

static tenuto_status set_keys(call *call, size_t talker, const tenuto_keys *keys)
{
    return tenuto_receiver_set_keys(lane_of(call, talker)->receiver, keys);
}

static tenuto_status set_rollover(call *call, size_t talker, uint32_t ssrc, uint32_t rollover)
{
    return tenuto_receiver_set_rollover(lane_of(call, talker)->receiver, ssrc, rollover);
}

static size_t feedback(call *call, size_t *talker, uint8_t *rtcp, int64_t now_us)
{
    size_t size = 0;
    for (size_t i = 0; i < call->talker_count && size == 0; i++) {
        size = tenuto_receiver_feedback(lane_of(call, i)->receiver, rtcp, TENUTO_MAX_RTCP_BYTES,
                                        now_us);
        *talker = i;
    }
    return size;
}

static size_t bye(call *call, size_t talker, uint8_t *rtcp, int64_t now_us)
{
    return tenuto_receiver_bye(lane_of(call, talker)->receiver, rtcp, TENUTO_MAX_RTCP_BYTES,
                               now_us);
}

static tenuto_stats stats_of(const call *call, size_t talker)
{
    tenuto_stats stats = TENUTO_STATS_INIT;
    tenuto_receiver_stats(lane_of(call, talker)->receiver, &stats);
    return stats;
}

static void pull_into_channel(const call *call, size_t talker, float *samples, size_t frames,
                              int64_t now_us)
{
    for (size_t done = 0; done < frames; done += PIECE_FRAMES) {
        float piece[PIECE_FRAMES];
        size_t count = min_size(PIECE_FRAMES, frames - done);
        tenuto_receiver_pull(lane_of(call, talker)->receiver, piece, count, now_us);
        float *out = samples + done * call->channels + talker % call->channels;
        for (size_t i = 0; i < count; i++)
            out[i * call->channels] += piece[i];
    }
}

static size_t pull(call *call, float *samples, size_t frames, bool feed_has_ended, int64_t now_us)
{
    size_t longest = 0;
    memset(samples, 0, frames * call->channels * sizeof *samples);
    for (size_t i = 0; i < call->talker_count; i++) {
        size_t wanted = frames;
        /* The last pull stops with the audio, so that the end is not counted as concealment. */
        if (feed_has_ended || lane_of(call, i)->has_ended)
            wanted = min_size(
                frames, (size_t)(stats_of(call, i).buffered_ms * call->rate_hz / 1000 + 0.001));
        if (call->talker_count > 1)
            pull_into_channel(call, i, samples, wanted, now_us);
        else if (wanted > 0)
            tenuto_receiver_pull(lane_of(call, i)->receiver, samples, wanted, now_us);
        longest = max_size(longest, wanted);
    }
    return feed_has_ended ? longest : frames;
}

static float peak_of(const call *call, size_t talker, const float *samples, size_t frames)
{
    size_t step = call->talker_count > 1 ? call->channels : 1;
    float peak = 0;
    for (size_t i = talker % step; i < frames * call->channels; i += step)
        if (fabsf(samples[i]) > peak)
            peak = fabsf(samples[i]);
    return peak;
}

static void observe(call *call, const float *samples, size_t frames)
{
    for (size_t i = 0; i < call->talker_count; i++) {
        talker *talker = &call->talkers[i];
        talker->stats = stats_of(call, i);
        if (talker->journal)
            journal_add_audio(talker->journal, call->frames_played, frames,
                              (journal_audio){.peak = peak_of(call, i, samples, frames),
                                              .slots_in_use = talker->stats.pool_slots_in_use,
                                              .concealed_frames = talker->stats.concealed_samples});
        tenuto_event event = TENUTO_EVENT_INIT;
        while (tenuto_receiver_poll_event(lane_of(call, i)->receiver, &event))
            talker_add_event(talker, &event);
    }
}

const call_engine RECEIVERS_ENGINE = {.open = open_receivers,
                                      .close = close_receivers,
                                      .push = push,
                                      .set_payloads = set_payloads,
                                      .set_keys = set_keys,
                                      .set_rollover = set_rollover,
                                      .end_talker = end_talker,
                                      .feedback = feedback,
                                      .bye = bye,
                                      .stats = stats_of,
                                      .pull = pull,
                                      .observe = observe};
