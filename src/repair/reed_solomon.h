/* The erasure code of RFC 5510, section 8, and our repair packet (docs/formats.md). Built with
 * TENUTO_WITH_REED_SOLOMON.
 *
 * A block's symbols are one polynomial over GF(256), taken at the powers of alpha: first K media
 * symbols, then M repair symbols. Any K of them fix the polynomial, so making a repair symbol and
 * restoring a lost one are the same interpolation, and no matrix is inverted. */
#ifndef REPAIR_REED_SOLOMON_H
#define REPAIR_REED_SOLOMON_H

#include "util/bytes.h"

#include <stdbool.h>

enum { RS_MAX_MEDIA = 48, RS_MAX_REPAIR = 16, RS_MAX_BLOCK = RS_MAX_MEDIA + RS_MAX_REPAIR };
enum { RS_VERSION = 1, RS_HEADER_BYTES = 12, RS_LENGTH_BYTES = 2 };

typedef struct {
    uint32_t ssrc; /* Of the media. */
    uint16_t first_sequence;
    uint8_t media_count;
    uint8_t repair_count;
    uint8_t index; /* Of this symbol in the block, so at least `media_count`. */
} rs_header;

/* Those of a block's packets that are at hand: whole RTP packets for media, and symbols for repair.
 * The others have no data. */
typedef struct {
    size_t media_count;
    byte_span packets[RS_MAX_BLOCK];
} rs_block;

void tn_rs_write_header(uint8_t *out, const rs_header *header);

/* Returns false for another version, impossible numbers, or no symbol after the header. */
bool tn_rs_parse_header(byte_span payload, rs_header *header);

/* Writes symbol `index` of `block`, and returns its size. Returns 0 if fewer than K packets are at
 * hand or it would not fit. A media symbol is the packet's length, the packet, and zeros. */
size_t tn_rs_make_symbol(const rs_block *block, size_t index, uint8_t *out, size_t capacity);

#endif
