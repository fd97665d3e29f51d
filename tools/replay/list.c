#include "replay/catalogue.h"

#include "cli/json.h"
#include "io/text_file.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    char text[SIP_NAME_BYTES];
} printable_name;

/* Names come from the network, and must not command the terminal. */
static printable_name printable(const char *text)
{
    printable_name name;
    snprintf(name.text, sizeof name.text, "%s", text);
    for (char *at = name.text; *at;) {
        size_t length = utf8_length(at);
        unsigned first = (unsigned char)*at;
        if (length == 0 || first < ' ' || first == 0x7F ||
            (first == 0xC2 && (unsigned char)at[1] < 0xA0))
            *at++ = '?';
        else
            at += length;
    }
    return name;
}

uint32_t *catalogue_number_calls(const catalogue *self)
{
    uint32_t *numbers = allocate(self->survey->signalling.call_count + 1, sizeof *numbers);
    uint32_t count = 0;
    for (size_t i = 0; i < self->count; i++)
        if (self->identities[i].call && !numbers[self->identities[i].call])
            numbers[self->identities[i].call] = ++count;
    return numbers;
}

static void list_as_json(json_writer *json, size_t row, const surveyed_stream *stream,
                         const stream_identity *identity, uint32_t call)
{
    json_open(json, NULL, '{');
    json_number(json, "stream", (double)row);
    json_number(json, "ssrc", stream->key.ssrc);
    json_text(json, "source", endpoint_text(&stream->key.flow.from).text);
    json_text(json, "destination", endpoint_text(&stream->key.flow.to).text);
    json_number(json, "payloadType", clues_main_type(&stream->clues)->type);
    json_text(json, "codec", identity->codecs);
    json_number(json, "packetsReceived", (double)stream->count.packets);
    json_number(json, "packetsLost", (double)packet_count_lost(&stream->count));
    json_number(json, "jitter", clues_jitter_ms(&stream->clues, identity->clock_hz) / 1000);
    json_number(json, "duration", (double)(stream->last_us - stream->first_us) / 1e6);
    json_number(json, "packetsDuplicated", (double)stream->count.repeats);
    json_number(json, "call", call ? (double)call : NAN);
    json_close(json, '}');
}

static void list_as_row(size_t row, const surveyed_stream *stream, const stream_identity *identity)
{
    char jitter[16] = "-";
    double jitter_ms = clues_jitter_ms(&stream->clues, identity->clock_hz);
    if (!isnan(jitter_ms))
        snprintf(jitter, sizeof jitter, "%.1f", jitter_ms);
    printf("%3zu  0x%08x  %-21s  %-21s  %7llu %5lld %9s %8.1f  %s\n", row, stream->key.ssrc,
           endpoint_text(&stream->key.flow.from).text, endpoint_text(&stream->key.flow.to).text,
           (unsigned long long)stream->count.packets, (long long)packet_count_lost(&stream->count),
           jitter, (double)(stream->last_us - stream->first_us) / 1e6,
           printable(identity->codecs).text);
}

/* The streams of each call, linked in the order of the list. */
typedef struct {
    uint32_t *numbers;
    uint32_t *first; /* By call. These two hold a row, or 0. */
    uint32_t *next;  /* By row. */
} call_groups;

static call_groups group_by_call(const catalogue *self)
{
    call_groups groups = {catalogue_number_calls(self),
                          allocate(self->survey->signalling.call_count + 1, sizeof(uint32_t)),
                          allocate(self->count + 1, sizeof(uint32_t))};
    for (size_t row = self->count; row > 0; row--) {
        groups.next[row] = groups.first[self->identities[row - 1].call];
        groups.first[self->identities[row - 1].call] = (uint32_t)row;
    }
    return groups;
}

/* The call whose first stream is at `row`, or NULL. */
static const sip_call *call_opened_at(const catalogue *self, const call_groups *groups, size_t row)
{
    uint32_t call = self->identities[row - 1].call;
    return call && groups->first[call] == row ? &self->survey->signalling.calls[call - 1] : NULL;
}

static void print_json(const catalogue *self, const call_groups *groups)
{
    json_writer json = {0};
    json_open(&json, NULL, '{');
    json_open(&json, "streams", '[');
    for (size_t i = 0; i < self->count; i++)
        list_as_json(&json, i + 1, &self->streams[i], &self->identities[i],
                     groups->numbers[self->identities[i].call]);
    json_close(&json, ']');
    json_open(&json, "calls", '[');
    for (size_t row = 1; row <= self->count; row++) {
        const sip_call *call = call_opened_at(self, groups, row);
        if (!call)
            continue;
        json_open(&json, NULL, '{');
        json_number(&json, "call", groups->numbers[self->identities[row - 1].call]);
        json_text(&json, "callId", call->id);
        json_text(&json, "from", call->names[SIDE_CALLER]);
        json_text(&json, "to", call->names[SIDE_CALLEE]);
        json_open(&json, "streams", '[');
        for (size_t member = row; member; member = groups->next[member])
            json_number(&json, NULL, (double)member);
        json_close(&json, ']');
        json_close(&json, '}');
    }
    json_close(&json, ']');
    json_close(&json, '}');
}

static void print_rows(const catalogue *self, const call_groups *groups, size_t row)
{
    for (; row; row = groups->next[row])
        list_as_row(row, &self->streams[row - 1], &self->identities[row - 1]);
}

static void print_table(const catalogue *self, const call_groups *groups)
{
    printf("%3s  %-10s  %-21s  %-21s  %7s %5s %9s %8s  %s\n", "#", "ssrc", "from", "to", "packets",
           "lost", "jitter ms", "seconds", "codec");
    print_rows(self, groups, groups->first[0]);
    for (size_t row = 1; row <= self->count; row++) {
        const sip_call *call = call_opened_at(self, groups, row);
        if (!call)
            continue;
        printf("Call %u, from %s to %s, Call-ID %s\n",
               groups->numbers[self->identities[row - 1].call],
               printable(call->names[SIDE_CALLER]).text, printable(call->names[SIDE_CALLEE]).text,
               printable(call->id).text);
        print_rows(self, groups, row);
    }
}

void catalogue_list(const catalogue *self, bool as_json)
{
    call_groups groups = group_by_call(self);
    if (as_json)
        print_json(self, &groups);
    else
        print_table(self, &groups);
    free(groups.numbers);
    free(groups.first);
    free(groups.next);
}
