#include "repair/red.h"

#include <string.h>

enum { MORE_FOLLOW = 0x80, SIZE_BITS = 10, MAX_OFFSET = 0x3FFF };

size_t tn_red_parse(byte_span payload, red_block blocks[RED_MAX_DEPTH + 1])
{
    size_t depth = 0;
    while (payload.size > 0 && (payload.data[0] & MORE_FOLLOW)) {
        if (payload.size < RED_BLOCK_HEADER_BYTES || depth == RED_MAX_DEPTH)
            return 0;
        uint32_t header = read_u32(payload.data);
        blocks[depth++] = (red_block){.payload.size = header & RED_MAX_BLOCK_BYTES,
                                      .offset = header >> SIZE_BITS & MAX_OFFSET,
                                      .type = payload.data[0] & 0x7F};
        payload = span_after(payload, RED_BLOCK_HEADER_BYTES);
    }
    if (payload.size == 0)
        return 0;
    uint8_t primary_type = payload.data[0];
    payload = span_after(payload, 1);
    for (size_t i = 0; i < depth; i++) {
        if (blocks[i].payload.size > payload.size)
            return 0;
        blocks[i].payload.data = payload.data;
        payload = span_after(payload, blocks[i].payload.size);
    }
    blocks[depth] = (red_block){.payload = payload, .type = primary_type};
    return depth + 1;
}

bool tn_red_can_carry(const red_block *block)
{
    return block->payload.size <= RED_MAX_BLOCK_BYTES && block->offset <= MAX_OFFSET;
}

size_t tn_red_write(const red_block *blocks, size_t count, uint8_t *out)
{
    uint8_t *at = out;
    for (size_t i = 0; i + 1 < count; i++, at += RED_BLOCK_HEADER_BYTES)
        write_u32(at, (uint32_t)(MORE_FOLLOW | blocks[i].type) << 24 |
                          blocks[i].offset << SIZE_BITS | (uint32_t)blocks[i].payload.size);
    *at++ = blocks[count - 1].type;
    for (size_t i = 0; i < count; i++) {
        memcpy(at, blocks[i].payload.data, blocks[i].payload.size);
        at += blocks[i].payload.size;
    }
    return (size_t)(at - out);
}
