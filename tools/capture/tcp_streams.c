#include "capture/tcp_streams.h"

#include "capture/tcp_framing.h"
#include "cli/messages.h"

#include <stdlib.h>

enum { FLAG_SYN = 0x02, FLAG_RESET = 0x04, FLAG_ACK = 0x10, WAYS = 8 };

/* A hole that stays for longer was made by the capture, and not by the network. */
enum { LONGEST_HOLE_US = 10000000 };

/* Further than this in sequence, or back in time, is another connection or another file's part. */
enum { FARTHEST_STEP = 1 << 24, FARTHEST_BACK_US = 1000000 };

typedef struct held_segment {
    struct held_segment *next;
    uint32_t sequence;
    int64_t time_us;
    size_t size;
    uint8_t bytes[];
} held_segment;

typedef struct {
    udp_flow flow;
    uint32_t next_sequence;
    int64_t heard_us;
    int64_t delivered_us;
    held_segment *held; /* Those behind a hole, in order. */
    size_t held_count;
    tcp_framer framer;
} tcp_stream;

struct tcp_table {
    datagram_visitor *visit;
    void *context;
    size_t total_bytes;
    uint64_t over_limit;
    tcp_stream *sets[MAX_TCP_STREAMS / WAYS]; /* Each has WAYS streams, once it is needed. */
};

static int32_t ahead_of(const tcp_stream *stream, uint32_t sequence)
{
    return (int32_t)(sequence - stream->next_sequence);
}

/* Half is kept for the connections that have carried a call. */
static bool is_over_budget(const tcp_table *table, const tcp_stream *stream)
{
    return table->total_bytes >
           ((size_t)MAX_TCP_TOTAL_MB << 20) / (stream->framer.has_carried_call ? 1 : 2);
}

static void release_framer(tcp_table *table, tcp_stream *stream)
{
    table->total_bytes -= stream->framer.capacity;
    table->over_limit += stream->framer.oversized;
    free(stream->framer.bytes);
    stream->framer = (tcp_framer){0};
}

/* `sequence` is not ahead. */
static void deliver(tcp_table *table, tcp_stream *stream, uint32_t sequence, byte_span bytes,
                    int64_t time_us)
{
    size_t repeated = stream->next_sequence - sequence;
    if (repeated >= bytes.size)
        return;
    stream->delivered_us = time_us > stream->delivered_us ? time_us : stream->delivered_us;
    udp_datagram segment = {.flow = stream->flow,
                            .time_us = stream->delivered_us,
                            .payload = span_after(bytes, repeated)};
    stream->next_sequence += (uint32_t)segment.payload.size;
    size_t capacity = stream->framer.capacity;
    tcp_framer_add(&stream->framer, &segment, table->visit, table->context);
    table->total_bytes += stream->framer.capacity - capacity;
    if (stream->framer.capacity > capacity && is_over_budget(table, stream)) {
        table->over_limit += stream->framer.has_carried_call;
        release_framer(table, stream);
    }
}

static void deliver_held(tcp_table *table, tcp_stream *stream)
{
    while (stream->held && ahead_of(stream, stream->held->sequence) <= 0) {
        held_segment *first = stream->held;
        stream->held = first->next;
        stream->held_count--;
        table->total_bytes -= first->size;
        deliver(table, stream, first->sequence, (byte_span){first->bytes, first->size},
                first->time_us);
        free(first);
    }
}

static void skip_hole(tcp_table *table, tcp_stream *stream)
{
    stream->next_sequence = stream->held->sequence;
    tcp_framer_restart(&stream->framer, false);
    deliver_held(table, stream);
}

static void end_stream(tcp_table *table, tcp_stream *stream)
{
    while (stream->held)
        skip_hole(table, stream);
    release_framer(table, stream);
    *stream = (tcp_stream){0};
}

static void hold(tcp_table *table, tcp_stream *stream, uint32_t sequence, byte_span bytes)
{
    held_segment **place = &stream->held;
    while (*place && ahead_of(stream, (*place)->sequence) <= ahead_of(stream, sequence))
        place = &(*place)->next;
    held_segment *added = allocate(1, sizeof *added + bytes.size);
    *added = (held_segment){*place, sequence, stream->heard_us, bytes.size};
    memcpy(added->bytes, bytes.data, bytes.size);
    *place = added;
    stream->held_count++;
    table->total_bytes += bytes.size;
    while (stream->held &&
           (stream->held_count > MAX_TCP_HELD_SEGMENTS || is_over_budget(table, stream) ||
            stream->heard_us - stream->held->time_us > LONGEST_HOLE_US))
        skip_hole(table, stream);
}

static tcp_stream **set_of(tcp_table *table, const udp_flow *flow)
{
    return &table->sets[flow_hash(flow) % (MAX_TCP_STREAMS / WAYS)];
}

static tcp_stream *find_stream(tcp_table *table, const udp_flow *flow)
{
    tcp_stream *set = *set_of(table, flow);
    for (size_t i = 0; set && i < WAYS; i++)
        if (flow_equals(&set[i].flow, flow))
            return &set[i];
    return NULL;
}

/* Other traffic gives way before a call does. */
static double worth_of(const tcp_stream *stream)
{
    const double call_s = 60;
    return stream->flow.to.version
               ? (double)stream->heard_us / 1e6 + call_s * stream->framer.has_carried_call
               : -1e18;
}

static tcp_stream *least_worth(tcp_table *table, const udp_flow *flow)
{
    tcp_stream **set = set_of(table, flow);
    if (!*set)
        *set = allocate(WAYS, sizeof **set);
    tcp_stream *least = *set;
    for (size_t i = 1; i < WAYS; i++)
        if (worth_of(&(*set)[i]) < worth_of(least))
            least = &(*set)[i];
    return least;
}

/* Bytes that were acknowledged and never seen will not be sent again. */
static void take_acknowledgement(tcp_table *table, const udp_flow *flow, uint32_t sequence)
{
    udp_flow reverse = flow_reversed(flow);
    tcp_stream *stream = find_stream(table, &reverse);
    while (stream && stream->held && (int32_t)(sequence - stream->held->sequence) > 0)
        skip_hole(table, stream);
}

static void take_segment(tcp_table *table, const udp_datagram *segment, uint32_t sequence,
                         bool is_syn)
{
    tcp_stream *stream = find_stream(table, &segment->flow);
    if (!stream || (is_syn && ahead_of(stream, sequence) != 0) ||
        llabs(ahead_of(stream, sequence)) > FARTHEST_STEP ||
        segment->time_us < stream->heard_us - FARTHEST_BACK_US) {
        stream = stream ? stream : least_worth(table, &segment->flow);
        end_stream(table, stream);
        *stream = (tcp_stream){
            .flow = segment->flow, .next_sequence = sequence, .delivered_us = segment->time_us};
        tcp_framer_restart(&stream->framer, is_syn);
    }
    stream->heard_us = segment->time_us;
    if (segment->payload.size == 0)
        return;
    if (ahead_of(stream, sequence) > 0 && !stream->held && tcp_framer_is_idle(&stream->framer))
        stream->next_sequence = sequence;
    if (ahead_of(stream, sequence) > 0) {
        hold(table, stream, sequence, segment->payload);
        return;
    }
    deliver(table, stream, sequence, segment->payload, segment->time_us);
    deliver_held(table, stream);
}

void tcp_table_add(tcp_table *table, const udp_datagram *packet)
{
    const uint8_t *header = packet->payload.data;
    size_t header_bytes = packet->payload.size >= 20 ? 4 * (size_t)(header[12] >> 4) : 0;
    if (header_bytes < 20 || header_bytes > packet->payload.size || header[13] & FLAG_RESET)
        return;
    udp_datagram segment = *packet;
    segment.flow.from.port = read_u16(header);
    segment.flow.to.port = read_u16(header + 2);
    segment.payload = span_after(packet->payload, header_bytes);
    bool is_syn = header[13] & FLAG_SYN;
    if (header[13] & FLAG_ACK)
        take_acknowledgement(table, &segment.flow, read_u32(header + 8));
    if (segment.is_cut) {
        segment.is_loose = true;
        table->visit(table->context, &segment);
    } else if (is_syn || segment.payload.size > 0) {
        take_segment(table, &segment, read_u32(header + 4) + is_syn, is_syn);
    }
}

tcp_table *tcp_table_create(datagram_visitor *visit, void *context)
{
    tcp_table *table = allocate(1, sizeof *table);
    table->visit = visit;
    table->context = context;
    return table;
}

uint64_t tcp_table_finish(tcp_table *table)
{
    for (size_t i = 0; i < MAX_TCP_STREAMS / WAYS; i++) {
        for (size_t k = 0; table->sets[i] && k < WAYS; k++)
            end_stream(table, &table->sets[i][k]);
        free(table->sets[i]);
    }
    uint64_t over_limit = table->over_limit;
    free(table);
    return over_limit;
}
