#include "sender/sender.h"

#include "util/ticks.h"

#include <string.h>

/* Each media packet earns one resend, and this many can be saved up for a burst. So however many
 * NACKs come, they can at most double the rate, and cannot feed a congestion collapse. */
enum { MAX_RESEND_CREDIT = 32 };
/* Two requests closer than this are one request, duplicated on the way. */
enum { MIN_RESEND_INTERVAL_US = 3000 };
enum { RTX_SSRC_OFFSET = 1, REPAIR_SSRC_OFFSET = 2 };

static history_entry *find_packet(const tenuto_sender *self, uint16_t sequence)
{
    history_entry *entry = self->packets.oldest;
    while (entry && read_u16(entry->bytes + 2) != sequence)
        entry = entry->newer;
    return entry;
}

void tn_protection_add_media(tenuto_sender *self, uint16_t sequence, bool ends_block)
{
    self->resend_credit = min_size(self->resend_credit + 1, MAX_RESEND_CREDIT);
    if (self->config.rs_media_packets == 0)
        return;
    rs_header *block = &self->repair;
    if (block->media_count == 0)
        *block = (rs_header){.ssrc = self->config.ssrc, .first_sequence = sequence};
    block->index = ++block->media_count;
    self->block_is_closed = ends_block || block->media_count == self->config.rs_media_packets;
    /* A block cut short by silence gets repairs in proportion. */
    uint32_t full = self->config.rs_media_packets;
    block->repair_count =
        (uint8_t)((self->config.rs_repair_packets * block->media_count + full - 1) / full);
}

void tn_protection_queue_resend(tenuto_sender *self, uint16_t sequence, int64_t now_us)
{
    history_entry *packet = self->config.nack ? find_packet(self, sequence) : NULL;
    if (!packet || self->resend_credit == 0 || self->resend_count == RTCP_MAX_NACKED ||
        (packet->note != 0 && now_us - packet->note < MIN_RESEND_INTERVAL_US)) {
        self->stats.resends_refused++;
        return;
    }
    packet->note = now_us ? now_us : 1;
    self->resend_credit--;
    self->resends[self->resend_count++] = sequence;
}

static size_t write_resend(tenuto_sender *self, const history_entry *original)
{
    self->stats.retransmitted_packets_sent++;
    rtp_packet packet;
    if (!self->config.rtx_payload_type || !tn_rtp_parse(history_bytes(original), &packet)) {
        memcpy(self->outgoing, original->bytes, original->size);
        return original->size;
    }
    write_u16(self->outgoing + RTP_HEADER_BYTES, packet.sequence);
    memcpy(self->outgoing + RTP_HEADER_BYTES + 2, packet.payload.data, packet.payload.size);
    packet.ssrc += RTX_SSRC_OFFSET;
    packet.type = (uint8_t)self->config.rtx_payload_type;
    packet.sequence = self->rtx_sequence++;
    tn_rtp_write_header(self->outgoing, &packet);
    return original->size + 2;
}

#if TENUTO_WITH_REED_SOLOMON
static size_t write_repair(tenuto_sender *self)
{
    rs_header *header = &self->repair;
    rs_block block = {.media_count = header->media_count};
    const history_entry *entry = find_packet(self, header->first_sequence);
    for (size_t i = 0; i < block.media_count && entry; i++, entry = entry->newer)
        block.packets[i] = history_bytes(entry);
    tn_rtp_write_header(self->outgoing,
                        &(rtp_packet){.ssrc = header->ssrc + REPAIR_SSRC_OFFSET,
                                      .timestamp = self->next.timestamp - self->timestamp_step,
                                      .sequence = self->repair_sequence++,
                                      .type = (uint8_t)self->config.rs_payload_type});
    tn_rs_write_header(self->outgoing + RTP_HEADER_BYTES, header);
    size_t size = RTP_HEADER_BYTES + RS_HEADER_BYTES;
    size += tn_rs_make_symbol(&block, header->index, self->outgoing + size,
                              RS_LENGTH_BYTES + self->max_media_bytes);
    if (++header->index == header->media_count + header->repair_count) {
        header->media_count = 0;
        self->block_is_closed = false;
    }
    self->stats.fec_packets_sent++;
    return size;
}
#endif

size_t tn_protection_next(tenuto_sender *self)
{
    while (self->resend_count > 0) {
        const history_entry *packet = find_packet(self, self->resends[0]);
        memmove(self->resends, self->resends + 1, --self->resend_count * sizeof *self->resends);
        if (packet)
            return write_resend(self, packet);
    }
#if TENUTO_WITH_REED_SOLOMON
    if (self->block_is_closed)
        return write_repair(self);
#endif
    return 0;
}
