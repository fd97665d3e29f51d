#include "repair/reed_solomon.h"

#include "util/ticks.h"

#include <isa-l/erasure_code.h>
#include <string.h>

enum { ALPHA = 2, MULTIPLY_TABLE_BYTES = 32 };

void tn_rs_write_header(uint8_t *out, const rs_header *header)
{
    out[0] = RS_VERSION;
    out[1] = header->media_count;
    out[2] = header->repair_count;
    out[3] = header->index;
    write_u32(out + 4, header->ssrc);
    write_u16(out + 8, header->first_sequence);
    write_u16(out + 10, 0);
}

bool tn_rs_parse_header(byte_span payload, rs_header *header)
{
    if (payload.size <= RS_HEADER_BYTES + RS_LENGTH_BYTES || payload.data[0] != RS_VERSION)
        return false;
    *header = (rs_header){.ssrc = read_u32(payload.data + 4),
                          .first_sequence = read_u16(payload.data + 8),
                          .media_count = payload.data[1],
                          .repair_count = payload.data[2],
                          .index = payload.data[3]};
    return header->media_count >= 1 && header->media_count <= RS_MAX_MEDIA &&
           header->repair_count <= RS_MAX_REPAIR && header->index >= header->media_count &&
           header->index < header->media_count + header->repair_count;
}

/* The Lagrange weight of the value at points[which] in the value at `wanted`. Subtraction is XOR.
 */
static uint8_t weight_of(const uint8_t *points, size_t count, size_t which, uint8_t wanted)
{
    uint8_t above = 1;
    uint8_t below = 1;
    for (size_t i = 0; i < count; i++) {
        if (i == which)
            continue;
        above = gf_mul(above, wanted ^ points[i]);
        below = gf_mul(below, points[which] ^ points[i]);
    }
    return gf_mul(above, gf_inv(below));
}

static void add_multiple(uint8_t *sum, byte_span term, uint8_t weight)
{
    uint8_t table[MULTIPLY_TABLE_BYTES];
    ec_init_tables(1, 1, &weight, table);
    ec_encode_data_update((int)term.size, 1, 1, 0, table, (unsigned char *)term.data, &sum);
}

static void add_symbol(uint8_t *sum, const rs_block *block, size_t index, uint8_t weight)
{
    byte_span packet = block->packets[index];
    if (index < block->media_count) {
        *sum++ ^= gf_mul(weight, (uint8_t)(packet.size >> 8));
        *sum++ ^= gf_mul(weight, (uint8_t)packet.size);
    }
    add_multiple(sum, packet, weight);
}

size_t tn_rs_make_symbol(const rs_block *block, size_t index, uint8_t *out, size_t capacity)
{
    size_t known[RS_MAX_MEDIA];
    uint8_t points[RS_MAX_MEDIA];
    size_t count = 0;
    size_t size = 0;
    uint8_t wanted = 0;
    uint8_t point = 1;
    for (size_t i = 0; i < RS_MAX_BLOCK; i++, point = gf_mul(point, ALPHA)) {
        if (i == index)
            wanted = point;
        if (!block->packets[i].data || count == block->media_count)
            continue;
        known[count] = i;
        points[count++] = point;
        size =
            max_size(size, block->packets[i].size + (i < block->media_count ? RS_LENGTH_BYTES : 0));
    }
    if (count < block->media_count || size > capacity)
        return 0;
    memset(out, 0, size);
    for (size_t i = 0; i < count; i++)
        add_symbol(out, block, known[i], weight_of(points, count, i, wanted));
    return size;
}
