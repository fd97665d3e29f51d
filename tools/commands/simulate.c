#include "commands/commands.h"

#include "call/call.h"
#include "call/loopback.h"
#include "cli/messages.h"
#include "cli/settings.h"
#include "io/audio_reader.h"
#include "report/naive_receiver.h"

typedef struct {
    call call;
    audio_reader input;
    loopback loop;
    naive_receiver naive; /* With a report. */
} simulation;

/* A fixed date keeps --pcap the same from run to run. */
#define CAPTURE_EPOCH_US 1700000000000000

static bool read_audio(void *context, float *samples, size_t frames)
{
    simulation *self = context;
    bool has_audio = audio_reader_read(&self->input, samples, frames);
    if (has_audio && self->call.report)
        clip_add(&self->call.clips.original, samples, frames);
    return has_audio;
}

static tenuto_status deliver(void *context, byte_span bytes, int64_t now_us)
{
    simulation *self = context;
    udp_datagram datagram = {.flow = {endpoint_loopback(40000), endpoint_loopback(5004)},
                             .time_us = now_us,
                             .payload = bytes};
    tenuto_status status = call_push(&self->call, &datagram);
    if (self->call.report && status != TENUTO_FULL)
        naive_receiver_push(&self->naive, bytes, now_us);
    return status;
}

static size_t feedback(void *context, uint8_t *rtcp, int64_t now_us)
{
    return call_feedback(&((simulation *)context)->call, &(size_t){0}, rtcp, now_us);
}

static bool advance(void *context, call *call, int64_t until_us)
{
    (void)call;
    return loopback_advance(&((simulation *)context)->loop, until_us);
}

static double progress(const void *context)
{
    return audio_reader_progress(&((const simulation *)context)->input);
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

static void describe(char *title, size_t size, const options *options)
{
    const char *network = options->has_network_option ? options->network : "wifi";
    snprintf(title, size, "%s through %s%s", basename(options->file), network ? "simulated " : "",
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
    simulation self = {0};
    audio_reader_open(&self.input, options->file);
    tenuto_sender_config sender;
    stream_description stream;
    settings_sender(options, (uint32_t)self.input.info.samplerate,
                    (uint32_t)self.input.info.channels, &sender, &stream);
    choose_identity(&sender, settings_seed(options));
    audio_reader_convert_to(&self.input, sender.sample_rate_hz, sender.channels);

    call_open(&self.call, options, &stream);
    self.call.capture.unix_offset_us = CAPTURE_EPOCH_US;
    if (self.call.report) {
        clip_init(&self.call.clips.original, sender.sample_rate_hz, sender.channels);
        naive_receiver_init(&self.naive, &stream, &sender);
    }
    loopback_open(&self.loop, &sender, NULL, &conditions, settings_seed(options),
                  (loopback_ends){&self, read_audio, deliver});
    self.loop.feedback = feedback;
    call_run(&self.call, &(call_feed){.self = &self, .advance = advance, .progress = progress});

    self.call.talkers[0].sender = (tenuto_send_stats)TENUTO_SEND_STATS_INIT;
    tenuto_sender_stats(self.loop.sender, &self.call.talkers[0].sender);
    if (self.call.report)
        naive_receiver_finish(&self.naive, journal_mean_delay_ms(self.call.talkers[0].journal),
                              &self.call.clips.naive);
    loopback_close(&self.loop);
    audio_reader_close(&self.input);
    netsim_trace_free(&trace);
    char title[1024];
    describe(title, sizeof title, options);
    return call_close(&self.call, title);
}
