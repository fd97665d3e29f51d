#include "receiver/unwrap.h"

enum { RTX_HEADER_BYTES = 2 };

#if TENUTO_WITH_REED_SOLOMON
static void restore_block(unwrapper *self, const rs_gathering *found, const incoming_packet *cause)
{
    const rtp_source *source = &self->gate->source;
    for (size_t i = 0; i < found->header.media_count; i++) {
        uint16_t sequence = (uint16_t)(found->header.first_sequence + i);
        bool is_known =
            source_is(source, found->header.ssrc) && reception_seen(&source->reception, sequence);
        if (found->block.packets[i].data || is_known)
            continue;
        incoming_packet packet = {.origin = ORIGIN_REED_SOLOMON,
                                  .arrival_us = cause->arrival_us,
                                  .flush_count = cause->flush_count};
        if (!tn_rtp_parse(tn_rs_decoder_restore(&self->rs, found, i), &packet.rtp))
            return;
        tn_gate_offer(self->gate, &packet);
    }
}

static tenuto_status take_repair(unwrapper *self, const incoming_packet *packet)
{
    rs_gathering found;
    if (!rs_decoder_has_room(&self->rs, packet->rtp.payload) ||
        !tn_rs_decoder_add_repair(&self->rs, packet->rtp.payload, &found))
        return count_drop(&self->counters->malformed);
    shared_add(&self->counters->fec_received, 1);
    restore_block(self, &found, packet);
    return TENUTO_OK;
}

static void keep_for_repair(unwrapper *self, byte_span datagram, const incoming_packet *packet)
{
    rs_gathering found;
    if (rs_decoder_has_room(&self->rs, datagram) &&
        tn_rs_decoder_add_media(&self->rs, datagram, &found))
        restore_block(self, &found, packet);
}
#endif

static tenuto_status take_rtx(unwrapper *self, incoming_packet packet, uint8_t original_type)
{
    const rtp_source *source = &self->gate->source;
    /* Senders probe for bandwidth with RTX packets that hold only padding. */
    if (packet.rtp.payload.size < RTX_HEADER_BYTES)
        return TENUTO_OK;
    if (!source->exists)
        return count_drop(&self->counters->stray);
    packet.origin = ORIGIN_RESEND;
    packet.is_on_wire = false;
    packet.header_bytes += RTX_HEADER_BYTES;
    packet.rtp.ssrc = source->reception.ssrc;
    packet.rtp.type = original_type;
    packet.rtp.sequence = read_u16(packet.rtp.payload.data);
    packet.rtp.payload = span_after(packet.rtp.payload, RTX_HEADER_BYTES);
    return tn_gate_offer(self->gate, &packet);
}

tenuto_status tn_unwrap_rtp(unwrapper *self, byte_span datagram, incoming_packet stamp)
{
    incoming_packet packet = stamp;
    if (!tn_rtp_parse(datagram, &packet.rtp))
        return count_drop(&self->counters->malformed);
    packet.is_on_wire = true;
    packet.header_bytes = (uint16_t)(datagram.size - packet.rtp.payload.size);
    const payload_format *format = payload_table_find(self->payloads, packet.rtp.type);
    if (payload_has_role(format, ROLE_RTX))
        return take_rtx(self, packet, format->original_type);
#if TENUTO_WITH_REED_SOLOMON
    if (payload_has_role(format, ROLE_REED_SOLOMON))
        return take_repair(self, &packet);
#endif
    tenuto_status status = tn_gate_offer(self->gate, &packet);
#if TENUTO_WITH_REED_SOLOMON
    if (status == TENUTO_OK)
        keep_for_repair(self, datagram, &packet);
#endif
    return status;
}

/* With its marker bit, a payload type from 64 to 95 reads as RTCP (RFC 5761). Where such a type was
 * declared, the place of the source's SSRC tells the two apart, or else RTCP's lengths do. */
datagram_kind tn_unwrap_kind(const unwrapper *self, byte_span datagram)
{
    datagram_kind kind = tn_datagram_kind(datagram);
    if (kind != DATAGRAM_RTCP || datagram.size < RTP_HEADER_BYTES ||
        !payload_table_find(self->payloads, datagram.data[1] & 0x7F))
        return kind;
    const rtp_source *source = &self->gate->source;
    bool fits_rtcp = source_is(source, read_u32(datagram.data + 4));
    if (fits_rtcp != source_is(source, read_u32(datagram.data + 8)))
        return fits_rtcp ? DATAGRAM_RTCP : DATAGRAM_RTP;
    rtcp_message message;
    return tn_rtcp_parse(datagram, 0, 0, &message) ? DATAGRAM_RTCP : DATAGRAM_RTP;
}

tenuto_status tn_unwrap_decrypt(unwrapper *self, byte_span *datagram, bool is_rtcp, int64_t now_us)
{
    crypto_result result = tn_crypto_unprotect(&self->crypto, datagram, is_rtcp, now_us);
    if (result == CRYPTO_OK)
        return TENUTO_OK;
    return count_drop(result == CRYPTO_REPLAYED ? &self->counters->replayed
                                                : &self->counters->unauthenticated);
}
