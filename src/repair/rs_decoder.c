#include "repair/rs_decoder.h"

#include "rtp/rtp.h"

#include <string.h>

enum { IS_MEDIA, IS_REPAIR };

/* A block is kept while this many later ones arrive, which allows for reordering. */
enum { BLOCKS_KEPT = 4 };

void tn_rs_decoder_init(rs_decoder *self, bump_arena *arena, size_t block_packets,
                        size_t max_datagram_bytes)
{
    self->max_bytes = RS_LENGTH_BYTES + max_datagram_bytes;
    self->restored = tn_arena_take(arena, self->max_bytes);
    tn_history_init(&self->history, arena, max_datagram_bytes, BLOCKS_KEPT * block_packets);
}

static void keep(rs_decoder *self, byte_span bytes, int kind)
{
    history_entry *entry = tn_history_add(&self->history);
    entry->note = kind;
    entry->size = bytes.size;
    memcpy(entry->bytes, bytes.data, bytes.size);
}

/* Where the media packet `rtp` belongs in the block, or RS_MAX_BLOCK for nowhere. */
static size_t media_index(const rs_header *header, const uint8_t *rtp)
{
    size_t index = (uint16_t)(read_u16(rtp + 2) - header->first_sequence);
    return read_u32(rtp + 8) == header->ssrc && index < header->media_count ? index : RS_MAX_BLOCK;
}

static bool is_repair(const history_entry *entry, rs_header *header)
{
    return entry->note == IS_REPAIR && tn_rs_parse_header(history_bytes(entry), header);
}

static void gather(const rs_decoder *self, rs_gathering *found)
{
    const rs_header *wanted = &found->header;
    found->block = (rs_block){.media_count = wanted->media_count};
    for (const history_entry *entry = self->history.oldest; entry; entry = entry->newer) {
        rs_header header;
        if (is_repair(entry, &header)) {
            if (header.ssrc == wanted->ssrc && header.first_sequence == wanted->first_sequence &&
                header.media_count == wanted->media_count)
                found->block.packets[header.index] =
                    span_after(history_bytes(entry), RS_HEADER_BYTES);
        } else if (media_index(wanted, entry->bytes) < RS_MAX_BLOCK) {
            found->block.packets[media_index(wanted, entry->bytes)] = history_bytes(entry);
        }
    }
}

bool tn_rs_decoder_add_media(rs_decoder *self, byte_span rtp, rs_gathering *found)
{
    keep(self, rtp, IS_MEDIA);
    for (const history_entry *entry = self->history.oldest; entry; entry = entry->newer) {
        if (is_repair(entry, &found->header) &&
            media_index(&found->header, rtp.data) < RS_MAX_BLOCK) {
            gather(self, found);
            return true;
        }
    }
    return false;
}

bool tn_rs_decoder_add_repair(rs_decoder *self, byte_span payload, rs_gathering *found)
{
    if (!tn_rs_parse_header(payload, &found->header))
        return false;
    keep(self, payload, IS_REPAIR);
    gather(self, found);
    return true;
}

byte_span tn_rs_decoder_restore(rs_decoder *self, const rs_gathering *found, size_t index)
{
    size_t size = tn_rs_make_symbol(&found->block, index, self->restored, self->max_bytes);
    if (size < RS_LENGTH_BYTES + RTP_HEADER_BYTES)
        return (byte_span){0};
    byte_span packet = {self->restored + RS_LENGTH_BYTES, read_u16(self->restored)};
    /* Damaged symbols give noise, which is most unlikely to name its own place. */
    bool is_sound = packet.size >= RTP_HEADER_BYTES && packet.size <= size - RS_LENGTH_BYTES &&
                    media_index(&found->header, packet.data) == index;
    return is_sound ? packet : (byte_span){0};
}
