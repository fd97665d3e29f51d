#include "call/call.h"

#include "call/engine.h"
#include "call/summary.h"
#include "cli/messages.h"
#include "io/system.h"
#include "report/report.h"

#include <stdlib.h>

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

static void add_talkers(call *call, const call_plan *plan)
{
    call->talkers = allocate(plan->talker_count, sizeof *call->talkers);
    call->talker_count = plan->talker_count;
    for (size_t i = 0; i < plan->talker_count; i++) {
        talker *talker = &call->talkers[i];
        snprintf(talker->name, sizeof talker->name, "Talker %zu", i + 1);
        if (plan->talkers[i].name)
            talker_set_name(talker, plan->talkers[i].name);
        if (call->options->report)
            talker->journal = journal_create(call->rate_hz);
    }
}

void call_open_talkers(call *self, const options *options, const call_plan *plan)
{
    *self =
        (call){.options = options, .engine = &RECEIVERS_ENGINE, .has_wav = options->output != NULL};
    if (options->device && !options->play)
        fail_usage("--device needs --play");
    protect_inputs(options);
    self->engine->open(self, plan);
    add_talkers(self, plan);
    system_catch_interrupts();
    if (self->has_wav)
        wav_writer_open(&self->wav, options->output, self->rate_hz, self->channels);
    if (options->pcap)
        capture_writer_open(&self->capture, options->pcap);
    if (options->report) {
        self->report = output_file_open(options->report, false);
        clip_init(&self->clips.played, self->rate_hz, self->channels);
    }
}

tenuto_status call_push_to(call *call, size_t talker, const udp_datagram *datagram)
{
    tenuto_status status = call->engine->push(call, talker, datagram);
    if (call->capture.file && status != TENUTO_FULL)
        capture_writer_add(&call->capture, datagram);
    return status;
}

void call_end_talker(call *call, size_t talker)
{
    call->engine->end_talker(call, talker);
}

tenuto_status call_set_payloads(call *call, size_t talker, const tenuto_payload *payloads,
                                size_t count)
{
    return call->engine->set_payloads(call, talker, payloads, count);
}

tenuto_status call_set_keys(call *call, size_t talker, const tenuto_keys *keys)
{
    return call->engine->set_keys(call, talker, keys);
}

tenuto_status call_set_rollover(call *call, size_t talker, uint32_t ssrc, uint32_t rollover)
{
    return call->engine->set_rollover(call, talker, ssrc, rollover);
}

size_t call_feedback(call *call, size_t *talker, uint8_t rtcp[TENUTO_MAX_RTCP_BYTES],
                     int64_t now_us)
{
    return call->engine->feedback(call, talker, rtcp, now_us);
}

size_t call_bye(call *call, size_t talker, uint8_t rtcp[TENUTO_MAX_RTCP_BYTES], int64_t now_us)
{
    return call->engine->bye(call, talker, rtcp, now_us);
}

tenuto_stats call_stats(const call *call, size_t talker)
{
    return call->engine->stats(call, talker);
}

size_t call_pull(call *call, float *samples, size_t frames, bool feed_has_ended, int64_t now_us)
{
    return call->engine->pull(call, samples, frames, feed_has_ended, now_us);
}

/* A live output has its channels before the first packet shows how many the stream has. */
static void notice_folded_stereo(call *call)
{
    if (!call->is_live || call->channels > 1 || !isnan(call->options->channels))
        return;
    for (size_t i = 0; i < call->talker_count && !call->has_noticed_stereo; i++)
        if (call->talkers[i].stats.stereo_packets_received > 0) {
            note("a stereo stream is being played as mono; add --channels 2 to keep it stereo");
            call->has_noticed_stereo = true;
        }
}

void call_record(call *call, const float *samples, size_t frames)
{
    if (call->has_wav && !call->has_failed && !wav_writer_write(&call->wav, samples, frames))
        call->has_failed = true;
    if (call->report)
        clip_add(&call->clips.played, samples, frames);
    call->engine->observe(call, samples, frames);
    call->frames_played += (int64_t)frames;
    notice_folded_stereo(call);
}

/* Says why a talker could not be played, if that is so and the cause is known. */
static bool explain_silence(const call *call, const talker *talker)
{
    const tenuto_stats *stats = &talker->stats;
    const char *name = call->talker_count > 1 ? talker->name : "";
    if (stats->packets_received > 0)
        return false;
    if (stats->packets_unauthenticated > 0)
        note("%s%sall %llu packets failed SRTP authentication, so the key is probably wrong; check "
             "it and --srtp-suite against the sender's a=crypto line",
             name, *name ? ": " : "", (unsigned long long)stats->packets_unauthenticated);
    else if (stats->packets_unknown_type > 0)
        note("%s%severy packet had an unknown payload type; declare it with --pt or --sdp", name,
             *name ? ": " : "");
    return stats->packets_unauthenticated > 0 || stats->packets_unknown_type > 0;
}

/* One talker who cannot be played does not fail the others. Returns whether anyone was heard. */
static bool judge_talkers(call *call)
{
    bool was_heard = false;
    bool has_fault = false;
    for (size_t i = 0; i < call->talker_count; i++) {
        was_heard |= call->talkers[i].stats.packets_received > 0;
        has_fault |= explain_silence(call, &call->talkers[i]);
    }
    call->has_failed |= has_fault && !was_heard;
    return was_heard;
}

static void finish_files(call *call, const call_summary *summary)
{
    if (call->report)
        report_write(call->report->stream, summary, &call->clips);
    if (call->has_wav)
        wav_writer_finish(&call->wav);
    if (call->capture.file)
        capture_writer_finish(&call->capture);
    if (call->report)
        output_file_finish(call->report);
}

static void release(call *call)
{
    call->engine->close(call);
    for (size_t i = 0; i < call->talker_count; i++)
        talker_free(&call->talkers[i]);
    free(call->talkers);
    report_clips_free(&call->clips);
}

int call_close(call *call, const char *title)
{
    clear_status();
    call->engine->observe(call, NULL, 0);
    call_summary summary = {.title = title,
                            .talkers = call->talkers,
                            .talker_count = call->talker_count,
                            .rate_hz = call->rate_hz,
                            .channels = call->channels,
                            .seconds = (double)call->frames_played / call->rate_hz};
    bool is_worth_keeping = judge_talkers(call) && call->is_live;
    if (!call->has_failed || is_worth_keeping)
        finish_files(call, &summary);
    if (call->options->json)
        summary_print_json(&summary);
    else if (!call->has_failed || is_worth_keeping)
        summary_print(&summary);
    if (call->has_failed && !is_worth_keeping)
        exit(EXIT_FAILURE);
    release(call);
    return call->has_failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
