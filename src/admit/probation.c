#include "admit/probation.h"

#include <stdlib.h>

enum { MOST_HELD = 10 };

/* In a held frame's flags. */
enum { CAME_BARE = 1, WAS_AUTHENTICATED = 2 };

void tn_probation_init(probation *self, bump_arena *arena, size_t capacity, frame_supply *supply,
                       drop_counters *drops)
{
    *self = (probation){.candidates = tn_arena_take(arena, capacity * sizeof(candidate)),
                        .capacity = capacity,
                        .supply = supply,
                        .drops = drops};
}

static void drop_oldest(probation *self, candidate *owner)
{
    tn_supply_release(self->supply, frame_list_take(&owner->held));
    owner->held_count--;
    shared_add(&self->drops->stray, 1);
}

void tn_probation_dismiss(probation *self, candidate *failed)
{
    while (failed->held.first)
        drop_oldest(self, failed);
    self->count -= failed->exists;
    *failed = (candidate){0};
}

candidate *tn_probation_find(const probation *self, uint32_t ssrc)
{
    size_t left = self->count;
    for (candidate *entry = self->candidates; left > 0; left -= entry++->exists)
        if (entry->exists && entry->ssrc == ssrc)
            return entry;
    return NULL;
}

static candidate *any_candidate(probation *self)
{
    self->seed = self->seed * 1664525U + 1013904223U;
    return &self->candidates[(uint64_t)self->seed * self->capacity >> 32];
}

/* In turn, a fast flood would push out every candidate before its second packet. By lot, some
 * last. */
static candidate *least_missed(probation *self)
{
    for (size_t i = 0; self->count < self->capacity; i++)
        if (!self->candidates[i].exists)
            return &self->candidates[i];
    candidate *one = any_candidate(self);
    candidate *other = any_candidate(self);
    return one->run < other->run ? one : other;
}

static candidate *find_or_make(probation *self, uint32_t ssrc, int64_t now_us)
{
    candidate *found = tn_probation_find(self, ssrc);
    if (!found || (now_us - found->seen_us > CANDIDATE_LIFE_US && !self->was_kept_waiting)) {
        found = found ? found : least_missed(self);
        tn_probation_dismiss(self, found);
        *found = (candidate){.exists = true, .ssrc = ssrc};
        self->count++;
    }
    found->seen_us = now_us;
    return found;
}

candidate *tn_probation_note(probation *self, uint32_t ssrc, uint16_t sequence, int64_t now_us)
{
    candidate *found = find_or_make(self, ssrc, now_us);
    int step = abs(sequence_step(sequence, found->sequence));
    while (step > NEAR_PACKETS && found->held.first)
        drop_oldest(self, found);
    if (found->run == 0 || step > NEAR_PACKETS)
        found->run = 1;
    else if (step > 0 && found->run < UINT8_MAX)
        found->run++;
    found->sequence = sequence;
    return found;
}

void tn_probation_note_report(probation *self, const incoming_packet *rtcp)
{
    uint32_t ssrc = read_u32(rtcp->datagram.data + 4);
    rtcp_message message;
    if (tn_rtcp_parse(rtcp->datagram, 0, ssrc, &message) && message.sender_ntp && !message.says_bye)
        find_or_make(self, ssrc, rtcp->arrival_us)->report =
            (clock_pair){message.sender_ntp, message.rtp_timestamp};
}

bool tn_probation_hold(probation *self, candidate *owner, const incoming_packet *packet)
{
    bool is_bare = packet->datagram.size == 0;
    uint8_t header[RTP_HEADER_BYTES];
    tn_rtp_write_header(header, &packet->rtp);
    byte_span prefix = {header, is_bare ? sizeof header : 0};
    byte_span bytes = is_bare ? packet->rtp.payload : packet->datagram;
    if (owner->held_count == MOST_HELD)
        drop_oldest(self, owner);
    queued_frame *frame = tn_supply_take(self->supply, prefix.size + bytes.size);
    if (!frame) {
        shared_add(&self->drops->overflowed, 1);
        return false;
    }
    frame_store(frame, prefix, bytes);
    frame->arrival_us = packet->arrival_us;
    frame->flush_number = packet->flush_count % FLUSH_NUMBERS;
    frame->level = packet->level;
    frame->flags = (is_bare ? CAME_BARE : 0) | (packet->is_authenticated ? WAS_AUTHENTICATED : 0);
    frame_list_add(&owner->held, frame, frame);
    owner->held_count++;
    return true;
}

static incoming_packet unpack(const queued_frame *frame)
{
    byte_span bytes = frame_payload(frame);
    incoming_packet packet = {.datagram = {bytes.data, (frame->flags & CAME_BARE) ? 0 : bytes.size},
                              .arrival_us = frame->arrival_us,
                              .flush_count = frame->flush_number,
                              .level = frame->level,
                              .is_authenticated = frame->flags & WAS_AUTHENTICATED,
                              .is_on_wire = true};
    tn_rtp_parse(bytes, &packet.rtp);
    return packet;
}

void tn_probation_release(probation *self, candidate *proved,
                          void (*take)(void *context, const incoming_packet *packet), void *context)
{
    for (queued_frame *frame = NULL; (frame = frame_list_take(&proved->held));) {
        incoming_packet packet = unpack(frame);
        take(context, &packet);
        tn_supply_release(self->supply, frame);
    }
    tn_probation_dismiss(self, proved);
}

void tn_probation_expire(probation *self, int64_t longest_us, int64_t now_us)
{
    size_t left = self->count;
    for (candidate *entry = self->candidates; left > 0; entry++) {
        left -= entry->exists;
        while (entry->held.first && now_us - entry->held.first->arrival_us > longest_us)
            drop_oldest(self, entry);
        if (entry->exists && now_us - entry->seen_us > CANDIDATE_LIFE_US)
            tn_probation_dismiss(self, entry);
    }
}
