#include "receiver/network_side.h"

#include <string.h>

/* An Opus packet of 120 ms is this many frames of the usual length. */
enum { FRAMES_IN_LONG_PACKET = 6, RTX_HEADER_BYTES = 2 };

#if TENUTO_WITH_REED_SOLOMON
static void restore_block(network_side *self, const rs_gathering *found, int64_t now_us)
{
    for (size_t i = 0; i < found->header.media_count; i++) {
        uint16_t sequence = (uint16_t)(found->header.first_sequence + i);
        bool is_known = self->has_source && found->header.ssrc == self->reception.ssrc &&
                        reception_seen(&self->reception, sequence);
        if (found->block.packets[i].data || is_known)
            continue;
        incoming_packet packet = {.origin = ORIGIN_REED_SOLOMON, .arrival_us = now_us};
        if (!tn_rtp_parse(tn_rs_decoder_restore(&self->rs, found, i), &packet.rtp))
            return;
        tn_source_offer(self, &packet);
    }
}

static tenuto_status take_repair(network_side *self, const incoming_packet *packet)
{
    rs_gathering found;
    if (!tn_rs_decoder_add_repair(&self->rs, packet->rtp.payload, &found))
        return count_drop(&self->counters.malformed);
    shared_add(&self->counters.fec_received, 1);
    restore_block(self, &found, packet->arrival_us);
    return TENUTO_OK;
}

static void keep_for_repair(network_side *self, byte_span datagram, int64_t now_us)
{
    rs_gathering found;
    if (self->repairs_by_rs && tn_rs_decoder_add_media(&self->rs, datagram, &found))
        restore_block(self, &found, now_us);
}
#endif

static tenuto_status take_rtx(network_side *self, incoming_packet packet, uint8_t original_type)
{
    /* Senders probe for bandwidth with RTX packets that hold only padding. */
    if (packet.rtp.payload.size < RTX_HEADER_BYTES)
        return TENUTO_OK;
    if (!self->has_source)
        return count_drop(&self->counters.stray);
    packet.origin = ORIGIN_RESEND;
    packet.is_on_wire = false;
    packet.header_bytes += RTX_HEADER_BYTES;
    packet.rtp.ssrc = self->reception.ssrc;
    packet.rtp.type = original_type;
    packet.rtp.sequence = read_u16(packet.rtp.payload.data);
    packet.rtp.payload = span_after(packet.rtp.payload, RTX_HEADER_BYTES);
    return tn_source_offer(self, &packet);
}

static tenuto_status take_rtp(network_side *self, byte_span datagram, int64_t now_us)
{
    incoming_packet packet = {.is_on_wire = true, .arrival_us = now_us};
    if (!tn_rtp_parse(datagram, &packet.rtp))
        return count_drop(&self->counters.malformed);
    packet.header_bytes = datagram.size - packet.rtp.payload.size;
    const payload_format *format = payload_table_find(self->payloads, packet.rtp.type);
    if (format && format->codec == TENUTO_CODEC_RTX)
        return take_rtx(self, packet, format->original_type);
#if TENUTO_WITH_REED_SOLOMON
    if (format && format->codec == TENUTO_CODEC_REED_SOLOMON)
        return take_repair(self, &packet);
#endif
    tenuto_status status = tn_source_offer(self, &packet);
#if TENUTO_WITH_REED_SOLOMON
    if (status == TENUTO_OK)
        keep_for_repair(self, datagram, now_us);
#endif
    return status;
}

/* Judged before decrypting, since SRTP would take a second offer of the packet for a replay. */
static bool queue_is_full(network_side *self, uint32_t type, size_t size)
{
    const payload_format *format = payload_table_find(self->payloads, type);
    if (self->queue_capacity == 0 || !format || supply_in_use(self->supply) == 0)
        return false;
    size_t frame_bytes = tn_payload_frame_bytes(format);
    size_t frames = frame_bytes ? size / frame_bytes + 1 : FRAMES_IN_LONG_PACKET;
    return network_buffered(self) >= self->queue_capacity ||
           tn_supply_room(self->supply, frame_bytes ? frame_bytes : size) < frames;
}

static tenuto_status decrypt(network_side *self, byte_span *datagram, bool is_rtcp)
{
    if (datagram->data != self->slot)
        memmove(self->slot, datagram->data, datagram->size);
    datagram->data = self->slot;
    crypto_result result = tn_crypto_unprotect(&self->crypto, self->slot, &datagram->size, is_rtcp);
    if (result == CRYPTO_OK)
        return TENUTO_OK;
    return count_drop(result == CRYPTO_REPLAYED ? &self->counters.replayed
                                                : &self->counters.unauthenticated);
}

tenuto_status tn_ingress_datagram(network_side *self, byte_span datagram, int64_t now_us)
{
    datagram_kind kind = tn_datagram_kind(datagram);
    if (kind == DATAGRAM_OTHER_PROTOCOL) {
        shared_add(&self->counters.not_rtp, 1);
        return TENUTO_NOT_RTP;
    }
    if (kind == DATAGRAM_JUNK || datagram.size > self->slot_bytes)
        return count_drop(&self->counters.malformed);
    if (kind == DATAGRAM_RTP && datagram.size > RTP_HEADER_BYTES &&
        queue_is_full(self, datagram.data[1] & 0x7F, datagram.size - RTP_HEADER_BYTES))
        return TENUTO_FULL;
    if (crypto_is_active(&self->crypto) &&
        decrypt(self, &datagram, kind == DATAGRAM_RTCP) != TENUTO_OK)
        return TENUTO_DROPPED;
    return kind == DATAGRAM_RTCP ? tn_feedback_read(self, datagram, now_us)
                                 : take_rtp(self, datagram, now_us);
}

tenuto_status tn_ingress_frame(network_side *self, rtp_packet frame, int64_t now_us)
{
    if (frame.payload.size > UINT16_MAX)
        return count_drop(&self->counters.malformed);
    if (queue_is_full(self, frame.type, frame.payload.size))
        return TENUTO_FULL;
    return tn_source_offer(
        self, &(incoming_packet){.rtp = frame, .is_on_wire = true, .arrival_us = now_us});
}
