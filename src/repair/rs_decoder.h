/* Keeps recent media and repair packets, and restores lost ones once their block has enough. */
#ifndef REPAIR_RS_DECODER_H
#define REPAIR_RS_DECODER_H

#include "repair/history.h"
#include "repair/reed_solomon.h"

typedef struct {
    packet_history history;
    uint8_t *restored;
    size_t max_bytes;
} rs_decoder;

typedef struct {
    rs_header header;
    rs_block block;
} rs_gathering;

void tn_rs_decoder_init(rs_decoder *self, bump_arena *arena, size_t block_packets,
                        size_t max_datagram_bytes);

/* A decoder that is all zeros has none. */
static inline bool rs_decoder_has_room(const rs_decoder *self, byte_span bytes)
{
    return RS_LENGTH_BYTES + bytes.size <= self->max_bytes;
}

/* Each keeps the packet, and returns whether a block that it belongs to is known, which is then
 * gathered into `found` until the next add. There must be room for the bytes. */
bool tn_rs_decoder_add_media(rs_decoder *self, byte_span rtp, rs_gathering *found);
bool tn_rs_decoder_add_repair(rs_decoder *self, byte_span payload, rs_gathering *found);

/* Media packet `index` of the block, valid until the next call, or no data if it cannot be had. */
byte_span tn_rs_decoder_restore(rs_decoder *self, const rs_gathering *found, size_t index);

#endif
