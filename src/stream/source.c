#include "stream/source.h"

void tn_source_replace(rtp_source *self, const rtp_packet *first, int64_t now_us)
{
    *self = (rtp_source){.exists = true,
                         .number = (uint8_t)(self->number + 1),
                         .last_advance_us = now_us,
                         .last_sound_us = now_us,
                         .echoes_until_us = INT64_MIN,
                         .timeline = tn_timeline_after(&self->timeline, now_us),
                         .nack.missing = self->nack.missing};
    tn_reception_start(&self->reception, first->ssrc, first->sequence);
}

/* A report from further off is on the other side of a jump in timestamps. */
#define NEAR_REPORT MS(5000)

void tn_source_share_clock(rtp_source *self, playout_controls *controls, int64_t now_us)
{
    if (!self->clocks.ntp || !self->timeline.has_packets)
        return;
    ticks place = tn_timeline_locate(&self->timeline, self->clocks.timestamp);
    ticks ahead = place - timeline_end(&self->timeline);
    ticks silence = ticks_from_us(now_us - self->last_advance_us);
    if (ahead > -NEAR_REPORT - self->timeline.earliness && ahead < silence + NEAR_REPORT)
        controls_tie_clock(controls, self->number,
                           tn_ntp_to_us(self->clocks.ntp) - ticks_to_us(place));
    self->clocks.ntp = 0;
}
