#include "rtp/reception.h"

#include <string.h>

void tn_reception_start(rtp_reception *self, uint32_t ssrc, uint16_t sequence)
{
    memset(self, 0, sizeof *self);
    self->ssrc = ssrc;
    self->lowest = sequence;
    self->highest = self->lowest - 1;
}

void tn_reception_add(rtp_reception *self, uint16_t sequence, uint8_t seen_flags)
{
    int step = reception_step(self, sequence);
    uint8_t *seen = &self->seen[sequence % RECEPTION_WINDOW];
    if (step > 0) {
        for (int i = 1; i < step && i < RECEPTION_WINDOW; i++)
            self->seen[(uint16_t)(sequence - i) % RECEPTION_WINDOW] = 0;
        self->highest += step;
        *seen = seen_flags;
    } else {
        self->lowest = min_i64(self->lowest, self->highest + step);
        *seen |= *seen & SEEN_ON_WIRE ? (uint8_t)(seen_flags & ~SEEN_CONTENT) : seen_flags;
    }
    if (seen_flags & SEEN_ON_WIRE)
        self->received++;
}

void tn_reception_add_transit(rtp_reception *self, ticks transit)
{
    ticks change = transit - self->last_transit;
    if (self->has_transit)
        self->jitter += ((change < 0 ? -change : change) - self->jitter) / 16;
    self->last_transit = transit;
    self->has_transit = true;
}

rtcp_reception tn_reception_report(rtp_reception *self, ticks clock_ticks)
{
    int64_t expected = self->highest - self->lowest + 1 - self->expected_at_report;
    int64_t lost = expected - (self->received - self->received_at_report);
    self->expected_at_report += expected;
    self->received_at_report = self->received;
    return (rtcp_reception){
        .fraction_lost = (uint8_t)clamp_i64(lost * 256 / max_i64(expected, 1), 0, 255),
        .packets_lost = (int32_t)clamp_i64(reception_lost(self), -0x800000, 0x7FFFFF),
        .highest_sequence = (uint32_t)self->highest,
        .jitter = (uint32_t)(self->jitter / clock_ticks)};
}
