#include "rtp/dtmf.h"

#include <string.h>

enum { EVENT_BYTES = 4, END_FLAG = 0x80, LONGEST_SEGMENT = 0xFFFF };

/* A duration this near its limit is about to overflow, given a few lost packets. */
enum { NEARLY_FULL = 0xC000 };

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

/* Some senders give every press the same timestamp. Then a later packet that goes back on what an
 * earlier one said is another press. */
static bool starts_again(const dtmf_press *known, const dtmf_press *seen, bool is_latest)
{
    if (seen->timestamp != known->timestamp)
        return false;
    if (known->has_ended)
        return !seen->has_ended || !is_latest || (seen->marker && !known->marker);
    bool has_wrapped = known->duration >= NEARLY_FULL && !seen->marker;
    return seen->duration < known->duration && !has_wrapped;
}

static void remember(dtmf_tracker *self, dtmf_press press)
{
    memmove(self->presses + 1, self->presses, (DTMF_REMEMBERED - 1) * sizeof press);
    self->presses[0] = press;
}

/* `may_restart` is false for a packet that repeats older events on purpose. */
static bool is_new_press(dtmf_tracker *self, dtmf_press seen, bool may_restart)
{
    for (size_t i = 0; i < DTMF_REMEMBERED; i++) {
        dtmf_press *known = &self->presses[i];
        if (known->digit != seen.digit || known->ssrc != seen.ssrc ||
            !(is_within(known, &seen) || is_next_segment(known, &seen)))
            continue;
        bool is_later = sequence_step(seen.sequence, known->sequence) > 0;
        if (is_later && may_restart && starts_again(known, &seen, i == 0))
            break;
        if (is_later && timestamp_step(seen.timestamp, known->timestamp) >= 0) {
            seen.first_timestamp = known->first_timestamp;
            seen.has_ended |= known->has_ended;
            *known = seen;
        }
        return false;
    }
    remember(self, seen);
    return true;
}

size_t tn_dtmf_read(dtmf_tracker *self, const rtp_packet *packet, bool is_redundant,
                    char digits[DTMF_MAX_EVENTS])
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
                           .has_ended = event[1] & END_FLAG};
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
            remember(heir, self->presses[i]);
            self->presses[i] = (dtmf_press){0};
        }
    }
}
