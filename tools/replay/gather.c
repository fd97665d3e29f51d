#include "replay/script.h"

#include "capture/text_message.h"

#include <stdlib.h>

typedef struct {
    int64_t time_us;
    uint16_t sequence;
    bool has_begun;
} last_packet;

typedef struct {
    uint32_t hash;
    uint32_t stream;
} cast_flow;

typedef struct {
    script *script;
    cast_flow *flows;
    size_t flow_count;
    last_packet *last;   /* By stream. */
    int64_t set_back_us; /* How far the capture's clock has been, in all. */
} gatherer;

/* The party of a datagram that is in no stream, such as RTCP, plus one; or 0. Where parties share a
 * flow, RTCP's sender tells them apart. */
static uint32_t party_on_flow(const gatherer *self, const udp_datagram *datagram)
{
    const cast *cast = self->script->cast;
    uint32_t hash = flow_hash(&datagram->flow);
    uint32_t party = 0;
    for (const cast_flow *flow = self->flows; flow < self->flows + self->flow_count; flow++) {
        const stream_key *key = &cast->catalogue->streams[flow->stream].key;
        if (flow->hash == hash && key->channel == datagram->channel &&
            flow_equals(&key->flow, &datagram->flow) &&
            (!party ||
             (datagram->payload.size >= 8 && read_u32(datagram->payload.data + 4) == key->ssrc)))
            party = cast->party_of[flow->stream];
    }
    return party;
}

/* A stream whose numbers run on keeps its order, whatever the capture's clock does. */
static int64_t steady_time(gatherer *self, last_packet *last, uint16_t sequence, int64_t time_us)
{
    time_us += self->set_back_us;
    int64_t back_us = last->time_us - time_us;
    if (last->has_begun && is_clock_step(back_us, sequence_step(sequence, last->sequence))) {
        self->set_back_us += back_us > USUAL_DISORDER_US ? back_us : 0;
        time_us = last->time_us;
    }
    *last = (last_packet){time_us, sequence, true};
    return time_us;
}

static void gather_datagram(void *context, const udp_datagram *datagram)
{
    gatherer *self = context;
    const cast *cast = self->script->cast;
    if (datagram->is_loose || datagram->is_cut)
        return;
    rtp_packet packet;
    const surveyed_stream *stream =
        clues_read_header(datagram->payload, &packet)
            ? survey_find(cast->catalogue->survey, datagram, packet.ssrc)
            : NULL;
    size_t index = stream ? (size_t)(stream - cast->catalogue->streams) : 0;
    uint32_t party = stream ? cast->party_of[index] : party_on_flow(self, datagram);
    if (!party || (!stream && text_message_protocol(datagram->payload) > TEXT_UNFINISHED))
        return;
    spooled_datagram item = {
        .datagram = *datagram,
        .captured_us = datagram->time_us,
        .label = {.party = party - 1, .stream = stream ? (uint32_t)index + 1 : 0}};
    item.datagram.time_us =
        stream ? steady_time(self, &self->last[index], packet.sequence, datagram->time_us)
               : datagram->time_us + self->set_back_us;
    spool_add(&self->script->packets, &item);
}

void script_gather(script *self, const cast *cast, capture_reader *reader)
{
    const catalogue *all = cast->catalogue;
    *self = (script){.cast = cast, .parts = allocate(cast->count, sizeof *self->parts)};
    gatherer gatherer = {.script = self,
                         .flows = allocate(all->count, sizeof *gatherer.flows),
                         .last = allocate(all->count, sizeof *gatherer.last)};
    for (uint32_t i = 0; i < all->count; i++)
        if (cast->party_of[i])
            gatherer.flows[gatherer.flow_count++] =
                (cast_flow){flow_hash(&all->streams[i].key.flow), i};
    spool_open(&self->packets, 0);
    capture_reader_scan(reader, gather_datagram, &gatherer);
    spool_finish(&self->packets);
    free(gatherer.flows);
    free(gatherer.last);
}

void script_free(script *self)
{
    spool_close(&self->packets);
    free(self->parts);
    free(self->keys.items);
    free(self->spells);
}
