#include "receiver/source.h"

void tn_source_replace(rtp_source *self, const rtp_packet *first, int64_t now_us)
{
    *self = (rtp_source){.exists = true,
                         .number = (uint8_t)(self->number + 1),
                         .last_advance_us = now_us,
                         .timeline = tn_timeline_after(&self->timeline, now_us),
                         .nack.missing = self->nack.missing};
    tn_reception_start(&self->reception, first->ssrc, first->sequence);
}
