#include "call/call.h"

#include "call/summary.h"
#include "cli/messages.h"
#include "cli/settings.h"
#include "io/system.h"
#include "report/report.h"

#include <stdlib.h>

/* Room for the events of a burst, and of the 10 s by which a slow disk may fall behind. */
enum { TRACE_CAPACITY = 1 << 15 };

static void protect_inputs(const options *options)
{
    const char *const paths[] = {options->output,       options->report, options->pcap,
                                 options->file,         options->sdp,    options->trace,
                                 options->srtp_key_file};
    enum { OUTPUTS = 3 };
    for (size_t i = 0; i < OUTPUTS; i++)
        for (size_t k = i + 1; k < sizeof paths / sizeof *paths; k++)
            output_file_protect(paths[i], paths[k]);
}

static void create_receiver(call *call, const stream_description *stream)
{
    tenuto_config config;
    settings_receiver(call->options, stream, &config);
    config.trace_capacity = call->options->report ? TRACE_CAPACITY : 0;
    /* Only live feedback meets other people's, and an offline run must repeat exactly. */
    if (!call->options->file)
        system_random(&config.local_ssrc, sizeof config.local_ssrc);
    tenuto_status status = tenuto_receiver_create(&config, &call->receiver);
    if (status != TENUTO_OK) {
        const char *problem = tenuto_config_problem(&config);
        fail("cannot make a receiver: %s", problem ? problem : tenuto_status_text(status));
    }
    call->rate_hz = config.sample_rate_hz;
    call->channels = config.channels;
}

void call_open(call *self, const options *options, const stream_description *stream)
{
    *self = (call){.options = options, .has_wav = options->output != NULL};
    if (options->device && !options->play)
        fail_usage("--device needs --play");
    protect_inputs(options);
    create_receiver(self, stream);
    system_catch_interrupts();
    if (self->has_wav)
        wav_writer_open(&self->wav, options->output, self->rate_hz, self->channels);
    if (options->pcap)
        capture_writer_open(&self->capture, options->pcap);
    if (options->report) {
        self->report = output_file_open(options->report, false);
        self->journal = journal_create(self->rate_hz, self->channels);
    }
}

tenuto_status call_push(call *call, const udp_datagram *datagram)
{
    tenuto_status status = tenuto_receiver_push(call->receiver, datagram->payload.data,
                                                datagram->payload.size, datagram->time_us);
    if (call->capture.file && status != TENUTO_FULL)
        capture_writer_add(&call->capture, datagram);
    return status;
}

tenuto_stats call_stats(const call *call)
{
    tenuto_stats stats = TENUTO_STATS_INIT;
    tenuto_receiver_stats(call->receiver, &stats);
    return stats;
}

static void take_events(call *call)
{
    tenuto_event event = TENUTO_EVENT_INIT;
    while (tenuto_receiver_poll_event(call->receiver, &event)) {
        if (event.kind != TENUTO_EVENT_DTMF) {
            journal_add_event(call->journal, &event);
            continue;
        }
        call->digits = reserve(call->digits, &call->digit_capacity, call->digit_count + 2, 1);
        call->digits[call->digit_count++] = (char)event.dtmf_digit;
        call->digits[call->digit_count] = '\0';
    }
}

void call_record(call *call, const float *samples, size_t frames)
{
    if (call->has_wav && !call->has_failed && !wav_writer_write(&call->wav, samples, frames))
        call->has_failed = true;
    call->frames_played += (int64_t)frames;
    if (call->journal)
        journal_add_audio(call->journal, samples, frames, call_stats(call).pool_slots_in_use);
    take_events(call);
}

/* Says so if nothing could be played, and returns whether that is the case. */
static bool explain_silence(const tenuto_stats *stats)
{
    if (stats->packets_received > 0)
        return false;
    if (stats->packets_unauthenticated > 0)
        note("all %llu packets failed SRTP authentication, so the key is probably wrong; check it "
             "and --srtp-suite against the sender's a=crypto line",
             (unsigned long long)stats->packets_unauthenticated);
    else if (stats->packets_unknown_type > 0)
        note("every packet had an unknown payload type; declare it with --pt or --sdp");
    return stats->packets_unauthenticated > 0 || stats->packets_unknown_type > 0;
}

static void finish_files(call *call, const call_summary *summary)
{
    if (call->report)
        report_write(call->report->stream, call->journal, summary);
    if (call->has_wav)
        wav_writer_finish(&call->wav);
    if (call->capture.file)
        capture_writer_finish(&call->capture);
    if (call->report)
        output_file_finish(call->report);
}

int call_close(call *call, const char *title)
{
    clear_status();
    take_events(call);
    call_summary summary = {.title = title,
                            .stats = call_stats(call),
                            .sender = call->sender,
                            .digits = call->digits ? call->digits : "",
                            .rate_hz = call->rate_hz,
                            .channels = call->channels,
                            .seconds = (double)call->frames_played / call->rate_hz};
    bool is_silent = explain_silence(&summary.stats);
    bool is_worth_keeping = call->is_live && summary.stats.packets_received > 0;
    call->has_failed |= is_silent;
    if (!call->has_failed || is_worth_keeping)
        finish_files(call, &summary);
    if (call->options->json)
        summary_print_json(&summary);
    else if (!call->has_failed || is_worth_keeping)
        summary_print(&summary);
    if (call->has_failed && !is_worth_keeping)
        exit(EXIT_FAILURE);
    journal_free(call->journal);
    tenuto_receiver_destroy(call->receiver);
    free(call->digits);
    return call->has_failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
