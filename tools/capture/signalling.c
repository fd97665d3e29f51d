#include "capture/signalling.h"

#include "capture/text_message.h"
#include "cli/messages.h"
#include "io/text_file.h"
#include "sdp/sdp.h"

#include <stdlib.h>

static uint32_t hash_of(byte_span text)
{
    uint32_t hash = 0;
    for (size_t i = 0; i < text.size; i++)
        hash = hash_step(hash, text.data[i]);
    return hash;
}

static bool starts_with(byte_span text, const char *word)
{
    return text.size >= strlen(word) && memcmp(text.data, word, strlen(word)) == 0;
}

static byte_span before(byte_span text, const void *mark, size_t mark_bytes)
{
    const uint8_t *found = memmem(text.data, text.size, mark, mark_bytes);
    return (byte_span){text.data, found ? (size_t)(found - text.data) : text.size};
}

static void copy_name(char to[SIP_NAME_BYTES], byte_span text)
{
    size_t size = min_size(text.size, SIP_NAME_BYTES - 1);
    for (size_t i = 0; i < size; i++)
        to[i] = (char)(text.data[i] < ' ' || text.data[i] == 0x7F ? ' ' : text.data[i]);
    to[size] = '\0';
}

/* A From or To header is a name and address, and then parameters. */
static byte_span address_of(byte_span header)
{
    const uint8_t *end = memrchr(header.data, '>', header.size);
    return end ? (byte_span){header.data, (size_t)(end - header.data) + 1} : before(header, ";", 1);
}

/* The tag tells the two ends apart, even when they have one name. */
static uint32_t party_hash(byte_span header)
{
    byte_span parameters = span_after(header, address_of(header).size);
    byte_span tag = span_after(parameters, before(parameters, "tag=", 4).size);
    return hash_of(tag.size ? before(tag, ";", 1) : header);
}

/* The table is never more than half full, so the search ends. */
static uint16_t *find_entry(signalling *self, const sip_call *call)
{
    enum { ENTRIES = sizeof self->call_after / sizeof *self->call_after };
    size_t at = call->id_hash % ENTRIES;
    for (; self->call_after[at]; at = (at + 1) % ENTRIES) {
        const sip_call *other = &self->calls[self->call_after[at] - 1];
        if (other->id_hash == call->id_hash && strcmp(other->id, call->id) == 0)
            break;
    }
    return &self->call_after[at];
}

/* Says in `found` which call and side a SIP message comes from. */
static void read_sip(signalling *self, byte_span head, bool has_sdp, captured_description *found)
{
    byte_span id = text_message_header(head, "Call-ID", 'i');
    byte_span from = text_message_header(head, "From", 'f');
    sip_call call = {
        .id_hash = hash_of(id), .caller_hash = party_hash(from), .ended_us = INT64_MAX};
    copy_name(call.id, id);
    uint16_t *entry = find_entry(self, &call);
    if (!*entry && id.size > 0 && (has_sdp || starts_with(head, "INVITE "))) {
        self->is_over_limit |= self->call_count == MAX_CALLS;
        if (self->call_count == MAX_CALLS)
            return;
        copy_name(call.names[SIDE_CALLER], address_of(from));
        copy_name(call.names[SIDE_CALLEE], address_of(text_message_header(head, "To", 't')));
        self->calls = reserve(self->calls, &self->call_capacity, self->call_count + 1, sizeof call);
        self->calls[self->call_count++] = call;
        *entry = (uint16_t)self->call_count;
    }
    if (!*entry)
        return;
    sip_call *known = &self->calls[*entry - 1];
    bool is_response = starts_with(head, "SIP/");
    found->call = *entry;
    found->side =
        (call.caller_hash == known->caller_hash) == is_response ? SIDE_CALLEE : SIDE_CALLER;
    if (starts_with(head, "BYE "))
        known->ended_us = found->time_us;
}

/* Whatever carries it (SIP, SAP, RTSP), SDP starts with this line. It runs to the end, or to the
 * next part of a multipart body. */
static byte_span find_sdp(byte_span payload)
{
    for (byte_span rest = payload; rest.size > 0;) {
        rest = span_after(rest, before(rest, "v=0", 3).size);
        if (starts_with(rest, "v=0\r\n") || starts_with(rest, "v=0\n"))
            return before(before(rest, "\n--", 3), "", 1);
        rest = span_after(rest, min_size(rest.size, 3));
    }
    return (byte_span){payload.data, 0};
}

bool may_be_signalling(byte_span payload)
{
    return text_message_protocol(payload) == TEXT_SIP || find_sdp(payload).size > 0;
}

static void add_sections(signalling *self, byte_span sdp, captured_description *found)
{
    char *text = text_decode(sdp);
    stream_description sections[SDP_MAX_SECTIONS];
    char problem[PROBLEM_BYTES];
    size_t count = text ? sdp_parse(text, sections, problem) : 0;
    free(text);
    self->is_over_limit |= self->description_count + count > MAX_DESCRIPTIONS;
    for (size_t i = 0; i < count && self->description_count < MAX_DESCRIPTIONS; i++) {
        self->descriptions = reserve(self->descriptions, &self->description_capacity,
                                     self->description_count + 1, sizeof *found);
        found->section = sections[i];
        self->descriptions[self->description_count++] = *found;
    }
}

void signalling_add(signalling *self, const udp_datagram *datagram)
{
    byte_span payload = datagram->payload;
    bool is_sip = text_message_protocol(payload) == TEXT_SIP;
    size_t head_bytes = is_sip ? text_message_head_bytes(payload) : 0;
    byte_span sdp = find_sdp(span_after(payload, head_bytes));
    if (!is_sip && sdp.size == 0)
        return;
    /* A last line that was cut could give a wrong port or key. */
    while (datagram->is_cut && sdp.size > 0 && sdp.data[sdp.size - 1] != '\n')
        sdp.size--;
    captured_description found = {.time_us = datagram->time_us, .carried_on = datagram->flow};
    if (is_sip)
        read_sip(self, (byte_span){payload.data, head_bytes ? head_bytes : payload.size},
                 sdp.size > 0, &found);
    if (sdp.size > 0)
        add_sections(self, sdp, &found);
}

static int compare_descriptions(const void *first, const void *second)
{
    const captured_description *a = first;
    const captured_description *b = second;
    if (a->section.place.port != b->section.place.port)
        return a->section.place.port - b->section.place.port;
    return (a->time_us > b->time_us) - (a->time_us < b->time_us);
}

void signalling_finish(signalling *self)
{
    if (self->description_count > 0)
        qsort(self->descriptions, self->description_count, sizeof *self->descriptions,
              compare_descriptions);
    for (size_t i = self->description_count; i > 0; i--) {
        captured_description *description = &self->descriptions[i - 1];
        if (!description->call)
            continue;
        description->next_in_call = self->calls[description->call - 1].first_description;
        self->calls[description->call - 1].first_description = (uint32_t)i;
    }
}

void signalling_free(signalling *self)
{
    free(self->calls);
    free(self->descriptions);
}
