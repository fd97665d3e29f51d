#include "stream/recovery.h"

enum { RTX_HEADER_BYTES = 2 };

#if TENUTO_WITH_REED_SOLOMON
static void restore_block(recovery *self, const rs_gathering *found, const incoming_packet *cause)
{
    const rtp_source *source = &self->tracker->source;
    for (size_t i = 0; i < found->header.media_count; i++) {
        uint16_t sequence = (uint16_t)(found->header.first_sequence + i);
        bool is_known =
            source_is(source, found->header.ssrc) && reception_seen(&source->reception, sequence);
        if (found->block.packets[i].data || is_known)
            continue;
        incoming_packet packet = {.origin = ORIGIN_REED_SOLOMON,
                                  .arrival_us = cause->arrival_us,
                                  .flush_count = cause->flush_count,
                                  .level = LEVEL_UNSTATED};
        if (!tn_rtp_parse(tn_rs_decoder_restore(&self->rs, found, i), &packet.rtp))
            return;
        tn_tracker_offer(self->tracker, &packet);
    }
}

static tenuto_status take_repair(recovery *self, const incoming_packet *packet)
{
    rs_gathering found;
    if (!rs_decoder_has_room(&self->rs, packet->rtp.payload) ||
        !tn_rs_decoder_add_repair(&self->rs, packet->rtp.payload, &found))
        return count_drop(&self->counters->drops.malformed);
    shared_add(&self->counters->fec_received, 1);
    restore_block(self, &found, packet);
    return TENUTO_OK;
}

static void keep_for_repair(recovery *self, const incoming_packet *packet)
{
    rs_gathering found;
    if (packet->datagram.size > 0 && tn_rs_decoder_add_media(&self->rs, packet->datagram, &found))
        restore_block(self, &found, packet);
}
#endif

static tenuto_status take_rtx(recovery *self, incoming_packet packet, uint8_t original_type)
{
    const rtp_source *source = &self->tracker->source;
    /* Senders probe for bandwidth with RTX packets that hold only padding. */
    if (packet.rtp.payload.size < RTX_HEADER_BYTES)
        return TENUTO_OK;
    if (!source->exists)
        return count_drop(&self->counters->drops.stray);
    packet.origin = ORIGIN_RESEND;
    packet.is_on_wire = false;
    packet.rtp.ssrc = source->reception.ssrc;
    packet.rtp.type = original_type;
    packet.rtp.sequence = read_u16(packet.rtp.payload.data);
    packet.rtp.payload = span_after(packet.rtp.payload, RTX_HEADER_BYTES);
    return tn_tracker_offer(self->tracker, &packet);
}

tenuto_status tn_recovery_take(recovery *self, const incoming_packet *packet)
{
    const payload_format *format = payload_table_find(self->payloads, packet->rtp.type);
    if (payload_has_role(format, ROLE_RTX))
        return take_rtx(self, *packet, format->original_type);
#if TENUTO_WITH_REED_SOLOMON
    if (payload_has_role(format, ROLE_REED_SOLOMON))
        return take_repair(self, packet);
#endif
    tenuto_status status = tn_tracker_offer(self->tracker, packet);
#if TENUTO_WITH_REED_SOLOMON
    if (status == TENUTO_OK && rs_decoder_has_room(&self->rs, packet->datagram))
        keep_for_repair(self, packet);
#endif
    return status;
}
