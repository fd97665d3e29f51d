#include "commands/commands.h"

#include "call/call.h"
#include "call/loopback.h"
#include "cli/messages.h"
#include "cli/protection.h"
#include "cli/settings.h"
#include "io/audio_reader.h"
#include "report/naive_receiver.h"

#include <stdlib.h>

/* One file, its sender and its network. */
typedef struct {
    call *call;
    size_t index;
    audio_reader input;
    tenuto_sender_config sender;
    stream_description stream;
    loopback loop;
    bool has_ended;
    naive_receiver *naive; /* For the report of a lone talker. */
} source;

typedef struct {
    call call;
    source *sources;
    size_t count;
    naive_receiver naive;
} simulation;

/* A fixed date keeps --pcap the same from run to run. */
#define CAPTURE_EPOCH_US 1700000000000000

static bool read_audio(void *context, float *samples, size_t frames)
{
    source *self = context;
    bool has_audio = audio_reader_read(&self->input, samples, frames);
    if (has_audio && self->naive)
        clip_add(&self->call->clips.original, samples, frames);
    return has_audio;
}

static tenuto_status deliver(void *context, byte_span bytes, int64_t now_us)
{
    source *self = context;
    udp_datagram datagram = {
        .flow = {endpoint_loopback((uint16_t)(40000 + 2 * self->index)), endpoint_loopback(5004)},
        .time_us = now_us,
        .payload = bytes};
    tenuto_status status = call_push_to(self->call, self->index, &datagram);
    if (self->naive && status != TENUTO_FULL)
        naive_receiver_push(self->naive, bytes, now_us);
    return status;
}

static void send_feedback(simulation *self, int64_t now_us)
{
    uint8_t rtcp[TENUTO_MAX_RTCP_BYTES];
    size_t talker = 0;
    size_t size = 0;
    while ((size = call_feedback(&self->call, &talker, rtcp, now_us)) > 0)
        loopback_send_back(&self->sources[talker].loop, (byte_span){rtcp, size}, now_us);
}

static loopback *soonest_loop(const simulation *self)
{
    loopback *soonest = &self->sources->loop;
    for (size_t i = 1; i < self->count; i++)
        if (loopback_next_us(&self->sources[i].loop) < loopback_next_us(soonest))
            soonest = &self->sources[i].loop;
    return soonest;
}

static bool advance(void *context, call *call, int64_t until_us)
{
    simulation *self = context;
    for (loopback *loop; loopback_next_us(loop = soonest_loop(self)) <= until_us;)
        if (loopback_step(loop))
            send_feedback(self, loop->now_us);
    bool goes_on = false;
    for (source *source = self->sources; source < self->sources + self->count; source++) {
        bool has_more = loopback_reach(&source->loop, until_us);
        if (!has_more && !source->has_ended)
            call_end_talker(call, source->index);
        source->has_ended = !has_more;
        goes_on |= has_more;
    }
    send_feedback(self, until_us);
    return goes_on;
}

static double progress(const void *context)
{
    const simulation *self = context;
    double least = 1;
    for (size_t i = 0; i < self->count; i++)
        least = fmin(least, audio_reader_progress(&self->sources[i].input));
    return least;
}

/* The first talker has the same luck whoever else there is. */
static uint64_t seed_of(const options *options, size_t index)
{
    random_source luck = {settings_seed(options)};
    uint64_t seed = luck.state;
    while (index-- > 0)
        seed = random_bits(&luck) ^ settings_seed(options);
    return seed;
}

static void choose_identity(tenuto_sender_config *sender, uint64_t seed)
{
    random_source luck = {seed};
    sender->ssrc = (uint32_t)random_bits(&luck);
    /* Low enough that SRTP's first packets cannot be lost across a wrap. */
    sender->first_sequence = (uint32_t)random_bits(&luck) % 32768;
    sender->first_timestamp = (uint32_t)random_bits(&luck);
    sender->unix_offset_us = CAPTURE_EPOCH_US;
}

static void open_source(simulation *self, const options *options, size_t index)
{
    source *source = &self->sources[index];
    tenuto_sender_config *sender = &source->sender;
    source->call = &self->call;
    source->index = index;
    audio_reader_open(&source->input, options->files[index]);
    settings_sender(options, (uint32_t)source->input.info.samplerate,
                    (uint32_t)source->input.info.channels, sender, &source->stream);
    const tenuto_sender_config *first = &self->sources->sender;
    bool is_larger =
        sender->sample_rate_hz * sender->channels > first->sample_rate_hz * first->channels;
    if (index == 0 || (is_larger && sender->codec != TENUTO_CODEC_OPUS))
        protection_warn(sender);
    choose_identity(sender, seed_of(options, index));
    audio_reader_convert_to(&source->input, sender->sample_rate_hz, sender->channels);
}

static void open_call(simulation *self, const options *options)
{
    talker_plan *talkers = allocate(self->count, sizeof *talkers);
    for (size_t i = 0; i < self->count; i++)
        talkers[i] = (talker_plan){basename(options->files[i]), &self->sources[i].stream};
    call_open_talkers(&self->call, options,
                      &(call_plan){.talkers = talkers, .talker_count = self->count});
    free(talkers);
    self->call.capture.unix_offset_us = CAPTURE_EPOCH_US;
    source *first = self->sources;
    if (self->call.report && self->count == 1) {
        clip_init(&self->call.clips.original, first->sender.sample_rate_hz, first->sender.channels);
        naive_receiver_init(&self->naive, &first->stream, &first->sender);
        first->naive = &self->naive;
    }
}

/* A trace has no luck, so each talker starts at another part of it. */
static void connect_source(source *source, const options *options, netsim_conditions conditions)
{
    if (conditions.trace)
        conditions.trace_start =
            conditions.trace->count * source->index / max_size(options->file_count, 1);
    loopback_open(&source->loop, &source->sender, NULL, &conditions,
                  seed_of(options, source->index), (loopback_ends){source, read_audio, deliver});
}

static void close_source(source *source)
{
    talker *talker = &source->call->talkers[source->index];
    talker->sender = (tenuto_send_stats)TENUTO_SEND_STATS_INIT;
    tenuto_sender_stats(source->loop.sender, &talker->sender);
    if (source->naive)
        naive_receiver_finish(source->naive, journal_mean_delay_ms(talker->journal),
                              &source->call->clips.naive);
    loopback_close(&source->loop);
    audio_reader_close(&source->input);
}

static void describe(char *title, size_t size, const options *options)
{
    const char *network = options->has_network_option ? options->network : "wifi";
    char crowd[32];
    snprintf(crowd, sizeof crowd, "%zu talkers", options->file_count);
    snprintf(title, size, "%s through %s%s",
             options->file_count > 1 ? crowd : basename(options->file), network ? "simulated " : "",
             network ? network : "a simulated network");
}

int run_simulate(const options *options)
{
    if (!options->file)
        fail_usage("simulate needs an audio file: tenuto simulate IN.wav -o OUT.wav");
    netsim_conditions conditions;
    netsim_trace trace;
    settings_network(options, &conditions, &trace);
    if (!options->has_network_option)
        conditions = *netsim_preset("wifi");
    simulation self = {.sources = allocate(options->file_count, sizeof(source)),
                       .count = options->file_count};
    for (size_t i = 0; i < self.count; i++)
        open_source(&self, options, i);
    open_call(&self, options);
    for (size_t i = 0; i < self.count; i++)
        connect_source(&self.sources[i], options, conditions);
    call_run(&self.call, &(call_feed){.self = &self, .advance = advance, .progress = progress});

    for (size_t i = 0; i < self.count; i++)
        close_source(&self.sources[i]);
    free(self.sources);
    netsim_trace_free(&trace);
    char title[1024];
    describe(title, sizeof title, options);
    return call_close(&self.call, title);
}
