#include "rtp/dtmf.h"

enum { EVENT_BYTES = 4, END_FLAG = 0x80, LONGEST_SEGMENT = 0xFFFF };

static bool is_same_press(const dtmf_press *known, const dtmf_press *seen, bool marker)
{
    if (known->digit != seen->digit || known->ssrc != seen->ssrc)
        return false;
    uint32_t since = seen->timestamp - known->timestamp;
    /* A press too long for the duration field goes on in a segment that starts where it ran out. */
    bool is_next_segment =
        !known->has_ended && !marker && (since <= known->duration || since == LONGEST_SEGMENT);
    return since == 0 || is_next_segment;
}

char tn_dtmf_read(dtmf_tracker *self, const rtp_packet *packet)
{
    static const char DIGITS[] = "0123456789*#ABCD";
    const uint8_t *event = packet->payload.data;
    if (packet->payload.size < EVENT_BYTES || event[0] >= sizeof DIGITS - 1)
        return 0;
    dtmf_press seen = {packet->ssrc, packet->timestamp, read_u16(event + 2), DIGITS[event[0]],
                       event[1] & END_FLAG};
    for (size_t i = 0; i < DTMF_REMEMBERED; i++) {
        dtmf_press *known = &self->presses[i];
        if (is_same_press(known, &seen, packet->marker)) {
            seen.has_ended |= known->has_ended;
            *known = seen;
            return 0;
        }
    }
    self->presses[self->next] = seen;
    self->next = (self->next + 1) % DTMF_REMEMBERED;
    return seen.digit;
}
