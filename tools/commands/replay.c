#include "commands/commands.h"

#include "call/call.h"
#include "capture/stream_choice.h"
#include "cli/messages.h"
#include "cli/settings.h"

#include <stdlib.h>

/* A wrong clock in a capture must not fill the disk. A silence is written for at most a minute, and
 * once long silences have added up to half an hour, for at most a second. */
#define LONGEST_SILENCE_US INT64_C(60000000)
#define SILENCE_BUDGET_US INT64_C(1800000000)
#define SHORT_SILENCE_US INT64_C(1000000)

enum { MAX_RIVALS = 64 };

typedef struct {
    capture_reader reader;
    udp_flow flow;
    uint32_t rivals[MAX_RIVALS]; /* SSRCs on the flow that are left out. */
    size_t rival_count;
    udp_datagram next; /* Its time is the call's. */
    bool has_next;
    bool has_begun;
    int64_t first_us; /* These two by the capture's clock. */
    int64_t previous_us;
    int64_t silence_spent_us;
    bool has_warned;
} replay;

static int64_t limit_silence(replay *self, int64_t gap_us)
{
    if (gap_us <= SHORT_SILENCE_US)
        return gap_us;
    int64_t allowed_us =
        clamp_i64(SILENCE_BUDGET_US - self->silence_spent_us, SHORT_SILENCE_US, LONGEST_SILENCE_US);
    if (gap_us > allowed_us && !self->has_warned)
        note("warning: %s has a silence of %.0f s; such silences are shortened, this one to %.0f s",
             self->reader.name, (double)gap_us / 1e6, (double)allowed_us / 1e6);
    self->has_warned |= gap_us > allowed_us;
    self->silence_spent_us += min_i64(gap_us, allowed_us);
    return min_i64(gap_us, allowed_us);
}

/* The call's time never goes back. Only RTP moves it, so other traffic cannot stretch the call. */
static int64_t call_time_of(replay *self, const udp_datagram *datagram)
{
    int64_t gap_us = datagram->time_us - self->previous_us;
    bool is_slightly_back = gap_us < 0 && gap_us > -SHORT_SILENCE_US;
    if (tn_datagram_kind(datagram->payload) != DATAGRAM_RTP || is_slightly_back)
        return self->next.time_us;
    self->previous_us = datagram->time_us;
    return self->next.time_us + limit_silence(self, max_i64(gap_us, 0));
}

static bool is_wanted(const replay *self, const udp_datagram *datagram)
{
    if (datagram->is_tcp || datagram->is_cut || !flow_equals(&datagram->flow, &self->flow))
        return false;
    bool is_rtp = tn_datagram_kind(datagram->payload) == DATAGRAM_RTP &&
                  datagram->payload.size >= RTP_HEADER_BYTES;
    for (size_t i = 0; is_rtp && i < self->rival_count; i++)
        if (read_u32(datagram->payload.data + 8) == self->rivals[i])
            return false;
    return true;
}

static void read_next(replay *self)
{
    udp_datagram datagram;
    while ((self->has_next = capture_reader_next(&self->reader, &datagram))) {
        if (!is_wanted(self, &datagram))
            continue;
        if (!self->has_begun && tn_datagram_kind(datagram.payload) == DATAGRAM_RTP) {
            self->has_begun = true;
            self->first_us = self->previous_us = datagram.time_us;
        }
        datagram.time_us = call_time_of(self, &datagram);
        self->next = datagram;
        return;
    }
}

static bool advance(void *context, call *call, int64_t until_us)
{
    replay *self = context;
    while (self->has_next && self->next.time_us <= until_us) {
        call->capture.unix_offset_us = self->first_us;
        if (call_push(call, &self->next) == TENUTO_FULL)
            break;
        read_next(self);
    }
    return self->has_next;
}

static double progress(const void *context)
{
    return capture_reader_progress(&((const replay *)context)->reader);
}

static capture_survey *survey_capture(capture_reader *reader)
{
    capture_survey *survey = allocate(1, sizeof *survey);
    udp_datagram datagram;
    while (capture_reader_next(reader, &datagram))
        survey_add(survey, &datagram);
    survey_finish(survey);
    if (survey->is_over_limit)
        note("warning: %s has over %d streams or SDP sections, and the later ones are left out; "
             "split it with editcap or tcpdump",
             reader->name, SURVEY_MAX_STREAMS);
    return survey;
}

static int play(replay *self, const capture_survey *survey, const options *options,
                stream_description *stream)
{
    const surveyed_stream *chosen = streams_choose(survey, options, stream, self->reader.name);
    streams_prepare(survey, chosen, options, &self->reader, stream);
    self->flow = chosen->key.flow;
    for (size_t i = 0; i < survey->stream_count && self->rival_count < MAX_RIVALS; i++)
        if (streams_are_rivals(chosen, &survey->streams[i], stream))
            self->rivals[self->rival_count++] = survey->streams[i].key.ssrc;
    call call;
    call_open(&call, options, stream);
    read_next(self);
    call_run(&call, &(call_feed){.self = self, .advance = advance, .progress = progress});
    char title[1024];
    snprintf(title, sizeof title, "%s, from %s to %s", basename(self->reader.name),
             endpoint_text(&self->flow.from).text, endpoint_text(&self->flow.to).text);
    return call_close(&call, title);
}

int run_replay(const options *options)
{
    if (!options->file)
        fail_usage("replay needs a capture: tenuto replay CALL.pcap -o OUT.wav");
    stream_description stream;
    settings_stream(options, &stream);
    replay self = {0};
    capture_reader_open(&self.reader, options->file);
    capture_survey *survey = survey_capture(&self.reader);
    int status = EXIT_SUCCESS;
    if (options->list)
        streams_list(survey, &stream, options->json);
    else
        status = play(&self, survey, options, &stream);
    survey_free(survey);
    capture_reader_close(&self.reader);
    return status;
}
