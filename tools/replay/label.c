#include "replay/script.h"

#include <stdlib.h>

enum { MAX_STREAM_SPELLS = 256 };

/* Media may overtake the offer that announces it. */
enum { OFFER_LAG_US = 500000 };

/* What is kept of a stream while its packets are labelled. */
typedef struct {
    stream_sdp sdp;
    packet_count count;
    key_search keys;
    const tied_description *in_use[128]; /* By payload type. */
    ticks last_duration;
    size_t plain_bytes; /* The size of the last packet, if it was not secured. */
    uint32_t spells[MAX_STREAM_SPELLS];
    size_t spell_count;
} source;

static const tenuto_payload *payload_in(const tied_description *declared, uint32_t type)
{
    return declared->description ? stream_find_payload(&declared->description->section, type)
                                 : NULL;
}

static bool mean_the_same(const tied_description *a, const tied_description *b, uint32_t type)
{
    if (a->description == b->description || !a->description || !b->description)
        return a->description == b->description;
    const tenuto_payload *payloads[2] = {payload_in(a, type), payload_in(b, type)};
    return payloads[0] && payloads[1] ? payload_equals(payloads[0], payloads[1])
                                      : payloads[0] == payloads[1];
}

static ticks duration_under(const tied_description *declared, const rtp_packet *packet)
{
    const tenuto_payload *payload = payload_in(declared, packet->type);
    return payload ? payload_duration(payload, packet->payload) : 0;
}

/* 2 if, read so, the packet is as long as the last; 1 if it has a usual length; or else 0. */
static int fit_of(const source *self, const tied_description *declared, const rtp_packet *packet)
{
    ticks duration = duration_under(declared, packet);
    if (duration == 0)
        return 0;
    return duration == self->last_duration ? 2 : duration % MS(10) == 0;
}

/* A type takes its new meaning somewhere between the offer and the last packet in flight after the
 * answer. Each packet's length says which side of that it is on, and failing that its time. */
static const tied_description *declaration_for(source *self, const rtp_packet *packet,
                                               int64_t time_us)
{
    const tied_description *settled = stream_sdp_settled(&self->sdp, packet->type, time_us);
    const tied_description **in_use = &self->in_use[packet->type];
    if (!settled)
        return NULL;
    const tied_description *offered =
        stream_sdp_offered(&self->sdp, packet->type, time_us + OFFER_LAG_US);
    if (!*in_use || mean_the_same(*in_use, settled, packet->type))
        *in_use = settled;
    int fit = fit_of(self, *in_use, packet);
    bool is_newer = settled->description->time_us > (*in_use)->description->time_us;
    if (settled != *in_use && fit_of(self, settled, packet) + is_newer > fit)
        *in_use = settled;
    else if (fit == 0 && settled->tie > TIE_TIME && offered->tie >= TIE_CALL &&
             !mean_the_same(*in_use, offered, packet->type) &&
             offered->description->time_us > (*in_use)->description->time_us &&
             fit_of(self, offered, packet) > 0)
        *in_use = offered;
    ticks duration = duration_under(*in_use, packet);
    self->last_duration = duration ? duration : self->last_duration;
    return *in_use;
}

/* Returns 0 if the stream has too many. */
static uint32_t find_spell(script *script, source *self, const spell *like)
{
    for (size_t i = self->spell_count; i > 0; i--) {
        const spell *other = &script->spells[self->spells[i - 1] - 1];
        if (other->clues.type == like->clues.type && other->is_opened == like->is_opened &&
            other->is_secured == like->is_secured &&
            mean_the_same(&other->declared, &like->declared, like->clues.type))
            return self->spells[i - 1];
    }
    if (self->spell_count == MAX_STREAM_SPELLS)
        return 0;
    script->spells =
        reserve(script->spells, &script->spell_capacity, script->spell_count + 1, sizeof *like);
    script->spells[script->spell_count++] = *like;
    return self->spells[self->spell_count++] = (uint32_t)script->spell_count;
}

static bool says_srtp(const stream_description *section)
{
    return section->is_encrypted || section->secret.suite || section->key_problem[0];
}

static const char *find_key_problem(const stream_sdp *sdp)
{
    for (size_t i = 0; i < sdp->count; i++)
        if (sdp->items[i].tie > TIE_TIME && sdp->items[i].description->section.key_problem[0])
            return sdp->items[i].description->section.key_problem;
    return NULL;
}

/* A plain stream stays so, whatever is offered, until a tag changes the size of its packets. */
static bool is_secured(source *self, const stream_description *given, const spooled_datagram *item)
{
    const stream_description *latest = stream_sdp_latest(&self->sdp, item->captured_us);
    size_t size = item->datagram.payload.size;
    bool is_secured =
        item->label.key || (says_srtp(latest ? latest : given) && size != self->plain_bytes);
    self->plain_bytes = is_secured ? 0 : size;
    return is_secured;
}

/* Returns false for a packet that is left out. */
static bool label_packet(script *script, source *self, spooled_datagram *item)
{
    const catalogue *all = script->cast->catalogue;
    datagram_label *label = &item->label;
    script_part *part = &script->parts[label->party];
    byte_span bytes = item->datagram.payload;
    rtp_packet packet;
    clues_read_header(bytes, &packet);
    if (!packet_count_add(&self->count, &packet, packet_fingerprint(&packet),
                          item->datagram.time_us)) {
        part->repeats++;
        return false;
    }
    label->key = key_search_open(&self->keys, &script->keys, &bytes, item->captured_us);
    if (label->key) {
        label->rollover = self->keys.rollover;
        clues_read_header(bytes, &packet);
        part->first_key = part->packets == 0 ? label->key : part->first_key;
        part->has_opened = true;
        part->only_signs |= script->keys.items[label->key - 1].secret.unencrypted_srtp;
    }
    const tied_description *declared = declaration_for(self, &packet, item->captured_us);
    spell like = {.party = label->party,
                  .stream = &all->streams[label->stream - 1],
                  .identity = &all->identities[label->stream - 1],
                  .declared = declared ? *declared : (tied_description){0},
                  .is_opened = label->key != 0,
                  .is_secured = is_secured(self, all->facts.given, item),
                  .has_keys = self->keys.end > self->keys.first,
                  .key_problem = find_key_problem(&self->sdp),
                  .clues.type = packet.type};
    label->spell = find_spell(script, self, &like);
    if (label->spell)
        clues_add_to_type(&script->spells[label->spell - 1].clues, &packet, item->datagram.time_us);
    part->packets += label->spell != 0;
    return label->spell != 0;
}

static source *begin_source(script *script, size_t index, uint32_t rollover)
{
    const catalogue *all = script->cast->catalogue;
    source *self = allocate(1, sizeof *self);
    stream_sdp_find(&all->survey->signalling, &all->streams[index], &self->sdp);
    key_search_begin(&self->keys, &script->keys, &self->sdp, all->facts.given, rollover);
    return self;
}

void script_label(script *self, uint32_t rollover)
{
    size_t stream_count = self->cast->catalogue->count;
    source **sources = allocate(stream_count, sizeof(source *));
    spool labelled;
    spool_open(&labelled, 0);
    for (spooled_datagram item; spool_next(&self->packets, &item);) {
        uint32_t stream = item.label.stream;
        if (stream && !sources[stream - 1])
            sources[stream - 1] = begin_source(self, stream - 1, rollover);
        if (!stream || label_packet(self, sources[stream - 1], &item))
            spool_add(&labelled, &item);
    }
    spool_replace(&self->packets, &labelled);
    for (size_t i = 0; i < stream_count; i++) {
        if (sources[i])
            key_search_end(&sources[i]->keys);
        free(sources[i]);
    }
    free(sources);
}
