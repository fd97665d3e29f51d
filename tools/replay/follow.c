/* Which streams are one party's, as it changes its SSRC, its port or its host. */
#include "replay/cast.h"

#include <stdlib.h>

/* One stream may run on for this long after the next has begun. */
enum { HANDOVER_US = 2000000 };

/* With no SIP to say otherwise, a stream that starts later than this is another call. */
enum { LONGEST_GAP_US = 10000000, NEAR_PACKETS = 1000 };

/* From the surest. */
typedef enum { BOND_FLOW, BOND_PLACE, BOND_CALL_AND_HOST, BOND_CALL, BOND_NONE } bond;

typedef struct {
    const surveyed_stream *stream;
    const stream_identity *identity;
} entry;

static entry entry_at(const cast *self, size_t index)
{
    return (entry){&self->catalogue->streams[index], &self->catalogue->identities[index]};
}

/* Negative for a gap between them. */
static int64_t overlap_us(const surveyed_stream *a, const surveyed_stream *b)
{
    return min_i64(a->last_us, b->last_us) - max_i64(a->first_us, b->first_us);
}

static bool is_one_sender(entry a, entry b)
{
    return a.identity->call && a.identity->call == b.identity->call &&
           a.identity->sender == b.identity->sender;
}

/* Whether `inner` is the packets that `outer` lacks, having come another way for a while. */
static bool fills_hole(const surveyed_stream *outer, const surveyed_stream *inner)
{
    return outer->key.ssrc == inner->key.ssrc && outer->first_us < inner->first_us &&
           5 * packet_count_lost(&outer->count) >= 4 * (int64_t)inner->count.packets;
}

/* Whether they run side by side, as two talkers do, or two copies of one. */
static bool are_rivals(entry a, entry b)
{
    if (a.identity->assists || b.identity->assists || fills_hole(a.stream, b.stream) ||
        fills_hole(b.stream, a.stream))
        return false;
    int64_t span_us = max_i64(a.stream->last_us, b.stream->last_us) -
                      min_i64(a.stream->first_us, b.stream->first_us);
    int64_t at_once_us = a.stream->active_us + b.stream->active_us - span_us;
    if (streams_share_flow(a.stream, b.stream))
        return at_once_us > HANDOVER_US;
    /* One sender may leave a stream and come back to it. Two may just be taking turns. */
    if (a.stream->key.ssrc != b.stream->key.ssrc && !is_one_sender(a, b))
        at_once_us = overlap_us(a.stream, b.stream);
    return at_once_us > min_i64(HANDOVER_US, min_i64(a.stream->active_us, b.stream->active_us) / 3);
}

static bool numbers_run_on(const surveyed_stream *a, const surveyed_stream *b)
{
    const surveyed_stream *first = a->first_us <= b->first_us ? a : b;
    const surveyed_stream *next = first == a ? b : a;
    return a->key.ssrc == b->key.ssrc &&
           abs(sequence_step((uint16_t)next->count.lowest, (uint16_t)first->count.highest)) <
               NEAR_PACKETS;
}

static bond bond_on_one_flow(entry member, entry other, bool is_among_many)
{
    if (other.identity->assists && other.identity->follows_another)
        return other.stream->key.ssrc - member.stream->key.ssrc <= 2 ? BOND_FLOW : BOND_NONE;
    return other.identity->assists || !is_among_many || is_one_sender(member, other) ? BOND_FLOW
                                                                                     : BOND_NONE;
}

static bond bond_between(entry member, entry other, bool is_among_many)
{
    const udp_flow *flow = &member.stream->key.flow;
    const udp_flow *next = &other.stream->key.flow;
    if (other.identity->class == STREAM_OTHER && !other.identity->assists)
        return BOND_NONE;
    if (streams_share_flow(member.stream, other.stream))
        return bond_on_one_flow(member, other, is_among_many);
    if (other.identity->class == STREAM_OTHER ||
        (member.identity->call && other.identity->call && !is_one_sender(member, other)))
        return BOND_NONE;
    bool has_place = endpoint_equals(&flow->to, &next->to) &&
                     member.stream->key.channel == other.stream->key.channel;
    bool is_soon = overlap_us(member.stream, other.stream) > -LONGEST_GAP_US;
    bool keeps_an_end =
        host_equals(&flow->to, &next->to) || endpoint_equals(&flow->from, &next->from);
    bool has_ssrc = member.stream->key.ssrc == other.stream->key.ssrc;
    bool takes_over = is_soon && !is_among_many && !other.identity->assists;
    if ((has_place && (has_ssrc || takes_over)) ||
        (keeps_an_end && is_soon && numbers_run_on(member.stream, other.stream)))
        return BOND_PLACE;
    if (!is_one_sender(member, other))
        return BOND_NONE;
    return host_equals(&flow->to, &next->to) ? BOND_CALL_AND_HOST : BOND_CALL;
}

static bool belongs(const cast *self, const party *party, size_t index, bond loosest,
                    bool is_among_many)
{
    entry other = entry_at(self, index);
    bool is_bound = false;
    for (size_t i = 0; i < party->count; i++) {
        entry member = entry_at(self, party->streams[i]);
        if (are_rivals(member, other) || streams_are_copies(member.stream, other.stream))
            return false;
        is_bound |= bond_between(member, other, is_among_many) <= loosest;
    }
    return is_bound;
}

static void enlist(cast *self, party *party, size_t index)
{
    party->streams[party->count++] = (uint32_t)index;
    self->party_of[index] = (uint32_t)self->count;
}

void cast_add_party(cast *self, size_t stream, bool is_among_many)
{
    self->parties = reserve(self->parties, &self->capacity, self->count + 1, sizeof(party));
    party *added = &self->parties[self->count++];
    added->count = 0;
    enlist(self, added, stream);
    /* Each new member may bind others, and surer bonds go first. */
    for (int loosest = BOND_FLOW; loosest < BOND_NONE;) {
        size_t before = added->count;
        for (size_t i = 0; i < self->catalogue->count && added->count < MAX_PARTY_STREAMS; i++)
            if (!self->party_of[i] && belongs(self, added, i, (bond)loosest, is_among_many))
                enlist(self, added, i);
        loosest = added->count > before ? BOND_FLOW : loosest + 1;
    }
    if (added->count == MAX_PARTY_STREAMS)
        note("warning: following only the first %d streams of this call", MAX_PARTY_STREAMS);
}
