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
                                 options->sdp,          options->trace,  options->hrtf,
                                 options->srtp_key_file};
    enum { OUTPUTS = 3 };
    for (size_t i = 0; i < OUTPUTS; i++) {
        for (size_t k = i + 1; k < sizeof paths / sizeof *paths; k++)
            output_file_protect(paths[i], paths[k]);
        for (size_t k = 0; k < options->file_count; k++)
            output_file_protect(paths[i], options->files[k]);
    }
}

void call_add_talker(call *call, const char *name)
{
    call->talkers = reserve(call->talkers, &call->talker_capacity, call->talker_count + 1,
                            sizeof *call->talkers);
    talker *added = &call->talkers[call->talker_count++];
    *added = (talker){.joined_s = NAN, .left_s = NAN};
    snprintf(added->name, sizeof added->name, "Talker %zu", call->talker_count);
    if (name)
        talker_set_name(added, name);
    if (call->options->report)
        added->journal = journal_create(call->rate_hz);
}

void call_open_talkers(call *self, const options *options, const call_plan *plan)
{
    *self = (call){.options = options,
                   .engine = seating_is_wanted(options) ? &MIXING_ENGINE : &RECEIVERS_ENGINE,
                   .has_wav = options->output != NULL};
    if (options->device && !options->play)
        fail_usage("--device needs --play");
    protect_inputs(options);
    self->engine->open(self, plan);
    for (size_t i = 0; i < plan->talker_count; i++)
        call_add_talker(self, plan->talkers[i].name);
    system_catch_interrupts();
    if (self->has_wav)
        wav_writer_open(&self->wav, options->output, self->rate_hz, self->channels,
                        tenuto_space_channel_mask(self->space));
    if (options->pcap)
        capture_writer_open(&self->capture, options->pcap);
    if (options->report) {
        self->report = output_file_open(options->report, false);
        clip_init(&self->clips.played, self->rate_hz, min_size(self->channels, 2));
    }
}

tenuto_status call_route(call *call, size_t *talker, const udp_datagram *datagram)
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

tenuto_mix_stats call_mix_stats(const call *call)
{
    return call->engine->mix_stats ? call->engine->mix_stats(call) : (tenuto_mix_stats){0};
}

bool call_advance(call *call, call_feed *feed, int64_t until_us)
{
    bool goes_on = feed->advance(feed->self, call, until_us);
    if (!goes_on && call->engine->end_feed)
        call->engine->end_feed(call);
    return goes_on;
}

size_t call_pull(call *call, float *samples, size_t frames, bool feed_has_ended, int64_t now_us)
{
    return call->engine->pull(call, samples, frames, feed_has_ended, now_us);
}

/* Ciphertext read as Opus claims stereo half the time, but is as often malformed. */
static bool is_stereo(const tenuto_stats *stats)
{
    return stats->stereo_packets_received >= 16 * (stats->packets_malformed + 1);
}

/* A live output has its channels before the first packet shows how many the stream has. */
static void notice_folded_stereo(call *call)
{
    if (!call->is_live || call->channels > 1 || !isnan(call->options->channels))
        return;
    for (size_t i = 0; i < call->talker_count && !call->has_noticed_stereo; i++)
        if (is_stereo(&call->talkers[i].stats)) {
            note("a stereo stream is being played as mono; add --channels 2 to keep it stereo");
            call->has_noticed_stereo = true;
        }
}

void call_record(call *call, const float *samples, size_t frames)
{
    if (call->has_wav && !call->has_failed && !wav_writer_write(&call->wav, samples, frames))
        call->has_failed = true;
    if (call->report)
        clip_add_space(&call->clips.played, samples, frames, call->space);
    call->engine->observe(call, samples, frames);
    call->frames_played += (int64_t)frames;
    notice_folded_stereo(call);
}

/* Says why nothing could be played, if the cause is known. */
static bool explain_drops(const char *name, uint64_t unauthenticated, uint64_t unknown_type)
{
    if (unauthenticated > 0)
        note("%s%sall %llu packets failed SRTP authentication, so the key is probably wrong; check "
             "it and --srtp-suite against the sender's a=crypto line",
             name, *name ? ": " : "", (unsigned long long)unauthenticated);
    else if (unknown_type > 0)
        note("%s%severy packet had an unknown payload type; declare it with --pt or --sdp", name,
             *name ? ": " : "");
    return unauthenticated > 0 || unknown_type > 0;
}

/* One talker who cannot be played does not fail the others. Returns whether anyone was heard. */
static bool judge_talkers(call *call, const tenuto_mix_stats *mix)
{
    bool was_heard = false;
    bool has_fault = call->talker_count == 0 &&
                     explain_drops("", mix->packets_unauthenticated, mix->packets_unknown_type);
    for (size_t i = 0; i < call->talker_count; i++) {
        const talker *talker = &call->talkers[i];
        if (talker->stats.packets_received > 0)
            was_heard = true;
        else if (explain_drops(call->talker_count > 1 ? talker->name : "",
                               talker->stats.packets_unauthenticated,
                               talker->stats.packets_unknown_type))
            has_fault = true;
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
                            .mix = call_mix_stats(call),
                            .space = call->space,
                            .room_s = number_or(call->options->room, 0),
                            .seconds = (double)call->frames_played / call->rate_hz};
    bool is_worth_keeping = judge_talkers(call, &summary.mix) && call->is_live;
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
