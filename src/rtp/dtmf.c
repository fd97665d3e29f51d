#include "rtp/dtmf.h"

#include <string.h>

enum { EVENT_BYTES = 4, END_FLAG = 0x80, LONGEST_SEGMENT = 0xFFFF };

/* A duration this near its limit is about to overflow, given a few lost packets. */
enum { NEARLY_FULL = 0xC000 };

/* 16 bits of this clock last 22 minutes. A network's duplicates come sooner than a replay. */
enum { CLOCK_STEP_US = 20000, SOONEST_REPLAY = 400000 / CLOCK_STEP_US };

static bool is_within(const dtmf_press *known, const dtmf_press *seen)
{
    return seen->timestamp - known->first_timestamp <= known->timestamp - known->first_timestamp;
}

/* A press too long for the duration field goes on in a segment that starts about where it ran out.
 */
static bool is_next_segment(const dtmf_press *known, const dtmf_press *seen)
{
    uint32_t since = seen->timestamp - known->timestamp;
    return !known->has_ended && !seen->marker &&
           (since <= known->duration || since == LONGEST_SEGMENT ||
            (known->duration >= NEARLY_FULL && since <= 2 * LONGEST_SEGMENT - NEARLY_FULL));
}

/* Some senders stamp each packet with the time of sending. Two presses of a key cannot overlap, so
 * a report that is `since` after another, and would overlap it, is of the same press. */
static bool follows_on(const dtmf_press *earlier, const dtmf_press *later, uint32_t since)
{
    if (later->duration < earlier->duration || (later->marker && !earlier->marker))
        return false;
    if (!earlier->has_ended)
        return since <= later->duration;
    /* The end is repeated twice, which can take as long as a short press did. */
    bool has_moved = earlier->timestamp != earlier->first_timestamp;
    return later->has_ended && since < (uint32_t)earlier->duration + has_moved;
}

static bool is_part_of(const dtmf_press *known, const dtmf_press *seen)
{
    return known->digit == seen->digit && known->ssrc == seen->ssrc &&
           (is_within(known, seen) || is_next_segment(known, seen) ||
            follows_on(known, seen, seen->timestamp - known->timestamp) ||
            follows_on(seen, known, known->first_timestamp - seen->timestamp));
}

/* Some senders give every press the same timestamp. Then a later packet that goes back on what an
 * earlier one said is another press. `was_latest` says that no other was sent in between. */
static bool starts_again(const dtmf_press *known, const dtmf_press *seen, bool was_latest)
{
    if (seen->timestamp != known->timestamp)
        return false;
    if (known->has_ended)
        return !seen->has_ended || !was_latest || (seen->marker && !known->marker);
    bool has_wrapped = known->duration >= NEARLY_FULL && !seen->marker;
    return seen->duration < known->duration && !has_wrapped;
}

/* A stored press is played again with the same numbers, so only time tells it from a duplicate. It
 * counts once both its start and its end are back, since a lone packet may be late by any time. */
static bool completes_replay(dtmf_press *known, const dtmf_press *seen)
{
    if ((uint16_t)(seen->arrival - known->arrival) >= SOONEST_REPLAY)
        known->awaits_start = known->awaits_end = known->has_ended;
    known->arrival = seen->arrival;
    if (known->awaits_start && (seen->marker || !seen->has_ended))
        known->awaits_start = false;
    else if (known->awaits_end && seen->has_ended)
        known->awaits_end = false;
    else
        return false;
    return !known->awaits_start && !known->awaits_end;
}

static void extend(dtmf_press *known, const dtmf_press *seen, bool is_later)
{
    int32_t step = timestamp_step(seen->timestamp, known->timestamp);
    if (timestamp_step(seen->timestamp, known->first_timestamp) < 0)
        known->first_timestamp = seen->timestamp;
    if (step < 0 || (step == 0 && !is_later))
        return;
    known->timestamp = seen->timestamp;
    known->duration = seen->duration;
    known->sequence = seen->sequence;
    known->marker = seen->marker;
    known->has_ended |= seen->has_ended;
}

/* Puts `press` first, and forgets the one at `replaced`. */
static void remember(dtmf_tracker *self, dtmf_press press, size_t replaced)
{
    memmove(self->presses + 1, self->presses, replaced * sizeof press);
    self->presses[0] = press;
}

/* `may_restart` is false for a packet that repeats older events on purpose. */
static bool is_new_press(dtmf_tracker *self, dtmf_press seen, bool may_restart)
{
    for (size_t i = 0; i < DTMF_REMEMBERED; i++) {
        dtmf_press *known = &self->presses[i];
        if (!is_part_of(known, &seen))
            continue;
        bool is_later = sequence_step(seen.sequence, known->sequence) > 0;
        bool was_latest = i == 0 || sequence_step(seen.sequence, self->presses[0].sequence) < 0;
        if (is_later && may_restart && starts_again(known, &seen, was_latest))
            break;
        bool is_replay = may_restart && completes_replay(known, &seen);
        extend(known, &seen, is_later);
        if (is_replay)
            remember(self, *known, i);
        return is_replay;
    }
    remember(self, seen, DTMF_REMEMBERED - 1);
    return true;
}

size_t tn_dtmf_read(dtmf_tracker *self, const rtp_packet *packet, bool is_redundant,
                    int64_t arrival_us, char digits[DTMF_MAX_EVENTS])
{
    static const char DIGITS[] = "0123456789*#ABCD";
    size_t events = packet->payload.size / EVENT_BYTES;
    size_t count = 0;
    uint32_t timestamp = packet->timestamp;
    /* Events that share a packet follow one another with no gap. */
    for (size_t i = 0; i < events && i < DTMF_MAX_EVENTS; i++) {
        const uint8_t *event = packet->payload.data + i * EVENT_BYTES;
        dtmf_press seen = {.ssrc = packet->ssrc,
                           .first_timestamp = timestamp,
                           .timestamp = timestamp,
                           .duration = read_u16(event + 2),
                           .sequence = packet->sequence,
                           .marker = packet->marker && !is_redundant,
                           .has_ended = event[1] & END_FLAG,
                           .arrival = (uint16_t)(arrival_us / CLOCK_STEP_US)};
        /* Zeros after an event are padding, not a press of 0. */
        if (i > 0 && seen.duration == 0)
            break;
        timestamp += seen.duration;
        if (event[0] >= sizeof DIGITS - 1)
            continue;
        seen.digit = DIGITS[event[0]];
        if (is_new_press(self, seen, !is_redundant && events == 1))
            digits[count++] = seen.digit;
    }
    return count;
}

void tn_dtmf_hand_over(dtmf_tracker *self, uint32_t ssrc, dtmf_tracker *heir)
{
    for (size_t i = DTMF_REMEMBERED; i-- > 0;) {
        if (self->presses[i].digit && self->presses[i].ssrc == ssrc) {
            remember(heir, self->presses[i], DTMF_REMEMBERED - 1);
            self->presses[i] = (dtmf_press){0};
        }
    }
}
