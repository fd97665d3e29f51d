#include "receiver/network_side.h"

void tn_network_init(network_side *self, bump_arena *arena, const tenuto_config *config,
                     network_links links)
{
    const payload_table *payloads = &self->payloads;
    network_counters *counters = &self->counters;
    self->framing = (framer){.payloads = payloads, .supply = links.supply, .counters = counters};
    self->gate = (source_gate){.payloads = payloads,
                               .pacing = links.pacing,
                               .controls = links.controls,
                               .counters = counters,
                               .supply = links.supply,
                               .framing = &self->framing,
                               .source.timeline.earliness = links.pacing->earliness};
    self->unwrap = (unwrapper){.payloads = payloads, .counters = counters, .gate = &self->gate};
    self->feedback = (rtcp_feedback){.playout = links.playout,
                                     .controls = links.controls,
                                     .counters = counters,
                                     .framing = &self->framing,
                                     .local_ssrc = config->local_ssrc};
    self->playout = links.playout;
    self->capacity = MS(config->capacity_ms);
    self->slot_bytes = config->max_datagram_bytes;
    self->slot = tn_arena_take(arena, self->slot_bytes);
    tn_ring_init(&self->framing.digits, arena, sizeof(heard_digit), DTMF_QUEUE);
    size_t longest_pcm = tn_payload_table_largest_frame(payloads) * (120 / USUAL_FRAME_MS);
    if (longest_pcm > USUAL_HELD_BYTES) {
        self->gate.large_room = tn_arena_take(arena, longest_pcm);
        self->gate.large_room_bytes = longest_pcm;
    }
    if (config->nack)
        self->gate.source.nack.missing =
            tn_arena_take(arena, RTCP_MAX_NACKED * sizeof(missing_packet));
#if TENUTO_WITH_REED_SOLOMON
    for (size_t i = 0; i < payloads->count; i++)
        if (payload_has_role(&payloads->formats[i], ROLE_REED_SOLOMON) &&
            !self->unwrap.rs.max_bytes)
            tn_rs_decoder_init(&self->unwrap.rs, arena, config->rs_block_packets, self->slot_bytes);
#endif
}

/* Judged before decrypting, since SRTP would take a second offer of the packet for a replay. Only
 * audio that will be played makes room, so with none waiting nothing is refused. */
static bool must_wait(network_side *self, uint32_t type, size_t size)
{
    if (!self->gate.pacing->waits_for_room || !payload_table_find(&self->payloads, type))
        return false;
    ticks buffered = network_buffered(self);
    return buffered > 0 && (buffered >= self->capacity ||
                            tn_supply_reclaim(self->gate.supply) < slots_for_any_packet(size));
}

static incoming_packet stamp(const network_side *self, int64_t now_us)
{
    return (incoming_packet){.arrival_us = now_us,
                             .flush_count = atomic_load(&self->gate.controls->flush_count)};
}

tenuto_status tn_network_take_datagram(network_side *self, byte_span datagram, int64_t now_us)
{
    datagram_kind kind = tn_unwrap_kind(&self->unwrap, datagram);
    if (kind == DATAGRAM_OTHER_PROTOCOL) {
        shared_add(&self->counters.not_rtp, 1);
        return TENUTO_NOT_RTP;
    }
    if (kind == DATAGRAM_JUNK || datagram.size > UINT16_MAX)
        return count_drop(&self->counters.malformed);
    if (kind == DATAGRAM_RTP && datagram.size > RTP_HEADER_BYTES &&
        must_wait(self, datagram.data[1] & 0x7F, datagram.size))
        return TENUTO_FULL;
    if (tn_unwrap_decrypt(&self->unwrap, &datagram, kind == DATAGRAM_RTCP, now_us) != TENUTO_OK)
        return TENUTO_DROPPED;
    return kind == DATAGRAM_RTCP
               ? tn_feedback_read(&self->feedback, &self->gate.source, datagram, now_us)
               : tn_unwrap_rtp(&self->unwrap, datagram, stamp(self, now_us));
}

tenuto_status tn_network_take_frame(network_side *self, rtp_packet frame, int64_t now_us)
{
    if (frame.payload.size > UINT16_MAX)
        return count_drop(&self->counters.malformed);
    if (must_wait(self, frame.type, frame.payload.size))
        return TENUTO_FULL;
    incoming_packet packet = stamp(self, now_us);
    packet.rtp = frame;
    packet.is_on_wire = true;
    return tn_gate_offer(&self->gate, &packet);
}

size_t tn_network_write_rtcp(network_side *self, uint8_t *out, bool says_bye, int64_t now_us)
{
    rtp_source *source = &self->gate.source;
    crypto_session *crypto = &self->unwrap.crypto;
    rtcp_message message;
    if (!tn_feedback_compose(&self->feedback, source, says_bye, now_us, &message))
        return 0;
    message.ssrc = self->feedback.local_ssrc =
        tn_crypto_ssrc(crypto, message.ssrc, message.subject);
    return tn_rtcp_write_protected(&message, crypto, out);
}

tenuto_status tn_network_set_keys(network_side *self, const tenuto_keys *keys)
{
    crypto_party party = {.is_receiver = true,
                          .ssrc = self->feedback.local_ssrc,
                          .has_heard_plain = shared_get(&self->counters.received) > 0};
    return tn_crypto_set_keys(&self->unwrap.crypto, keys, party);
}
