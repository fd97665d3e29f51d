/* pcapng. libpcap refuses a file whose interfaces differ in link type or snap length. */
#include "capture/capture_file.h"

#include <stdlib.h>

enum { BLOCK_INTERFACE = 1, BLOCK_OLD_PACKET = 2, BLOCK_SIMPLE_PACKET = 3, BLOCK_PACKET = 6 };
enum { BYTE_ORDER_MARK = 0x1A2B3C4D, BLOCK_FRAME_BYTES = 12 };
enum { OPTION_END = 0, OPTION_TIME_RESOLUTION = 9, OPTION_TIME_OFFSET = 14 };
enum { MAX_INTERFACES = 65536 };

typedef struct {
    int link_type;
    uint32_t snap_length; /* 0 for none. */
    uint64_t units_per_second;
    int64_t offset_s;
} interface;

typedef struct {
    capture_file *file;
    bool is_big_endian;
    interface *interfaces;
    size_t count;
    size_t capacity;
    int64_t latest_us;
} section;

static uint64_t read_number(const section *self, const uint8_t *at, size_t size)
{
    uint64_t number = 0;
    for (size_t i = 0; i < size; i++)
        number = number << 8 | at[self->is_big_endian ? i : size - 1 - i];
    return number;
}

static uint64_t units_of(uint8_t resolution)
{
    uint64_t base = resolution & 0x80 ? 2 : 10;
    uint64_t units = 1;
    for (int i = 0; i < (resolution & 0x7F) && units <= UINT64_MAX / base; i++)
        units *= base;
    return units;
}

static bool read_interface(section *self, byte_span body)
{
    if (body.size < 8 || self->count == MAX_INTERFACES)
        return capture_file_damaged(self->file, "a bad interface block, or over 65536 of them");
    interface added = {.link_type = (int)read_number(self, body.data, 2),
                       .snap_length = (uint32_t)read_number(self, body.data + 4, 4),
                       .units_per_second = 1000000};
    for (byte_span rest = span_after(body, 8); rest.size >= 4;) {
        uint64_t code = read_number(self, rest.data, 2);
        size_t size = read_number(self, rest.data + 2, 2);
        if (code == OPTION_END || 4 + size > rest.size)
            break;
        if (code == OPTION_TIME_RESOLUTION && size == 1)
            added.units_per_second = units_of(rest.data[4]);
        if (code == OPTION_TIME_OFFSET && size == 8)
            added.offset_s =
                clamp_i64((int64_t)read_number(self, rest.data + 4, 8), INT32_MIN, UINT32_MAX);
        rest = span_after(rest, min_size(4 + (size + 3) / 4 * 4, rest.size));
    }
    self->interfaces = reserve(self->interfaces, &self->capacity, self->count + 1, sizeof added);
    self->interfaces[self->count++] = added;
    return true;
}

static int64_t time_of(const interface *source, uint64_t units)
{
    uint64_t seconds = units / source->units_per_second;
    double part = (double)(units % source->units_per_second) * 1e6;
    return capture_time_us((int64_t)(seconds < UINT32_MAX ? seconds : UINT32_MAX) +
                               source->offset_s,
                           (int64_t)(part / (double)source->units_per_second));
}

static bool read_packet(section *self, byte_span body, size_t index_bytes)
{
    if (body.size < 20 || read_number(self, body.data + 12, 4) > body.size - 20)
        return capture_file_damaged(self->file, "a packet is longer than its block");
    size_t index = read_number(self, body.data, index_bytes);
    if (index >= self->count)
        return capture_file_damaged(self->file, "a packet names an interface that is not listed");
    uint64_t units =
        read_number(self, body.data + 4, 4) << 32 | read_number(self, body.data + 8, 4);
    self->latest_us = time_of(&self->interfaces[index], units);
    captured_frame frame = {.link_type = self->interfaces[index].link_type,
                            .time_us = self->latest_us,
                            .bytes = {body.data + 20, read_number(self, body.data + 12, 4)}};
    capture_file_emit(self->file, &frame);
    return true;
}

/* It has no time of its own. */
static bool read_simple_packet(section *self, byte_span body)
{
    if (body.size < 4 || self->count == 0)
        return capture_file_damaged(self->file, "a packet comes before any interface");
    size_t size = min_size(read_number(self, body.data, 4), body.size - 4);
    size_t snap_length = self->interfaces[0].snap_length;
    captured_frame frame = {
        .link_type = self->interfaces[0].link_type,
        .time_us = self->latest_us,
        .bytes = {body.data + 4, snap_length ? min_size(size, snap_length) : size}};
    capture_file_emit(self->file, &frame);
    return true;
}

static bool read_body(section *self, uint64_t type, byte_span body)
{
    if (type == BLOCK_INTERFACE)
        return read_interface(self, body);
    if (type == BLOCK_SIMPLE_PACKET)
        return read_simple_packet(self, body);
    return read_packet(self, body, type == BLOCK_PACKET ? 4 : 2);
}

/* `start` has BLOCK_FRAME_BYTES. */
static bool read_block(section *self, const uint8_t *start)
{
    capture_input *input = &self->file->input;
    uint64_t type = read_number(self, start, 4);
    size_t size = read_number(self, start + 4, 4);
    bool is_wanted =
        type == BLOCK_PACKET || (type >= BLOCK_INTERFACE && type <= BLOCK_SIMPLE_PACKET);
    if (size < BLOCK_FRAME_BYTES || size % 4 != 0 || (is_wanted && size > INPUT_MAX_PEEK))
        return capture_file_damaged(self->file, "a block's length is wrong, or over 1 MB");
    if (is_wanted) {
        byte_span block = capture_input_peek(input, size);
        if (block.size < size)
            return capture_file_damaged(self->file, "the file ends within a block");
        if (read_number(self, block.data + size - 4, 4) != size)
            return capture_file_damaged(self->file, "a block's two lengths differ");
        if (!read_body(self, type, (byte_span){block.data + 8, size - BLOCK_FRAME_BYTES}))
            return false;
    }
    return capture_input_skip(input, size) ||
           capture_file_damaged(self->file, "the file ends within a block");
}

void pcapng_read_part(capture_file *file)
{
    byte_span start = capture_input_peek(&file->input, BLOCK_FRAME_BYTES);
    section self = {.file = file,
                    .is_big_endian = start.size > 8 && start.data[8] == BYTE_ORDER_MARK >> 24};
    if (start.size < BLOCK_FRAME_BYTES ||
        read_number(&self, start.data + 8, 4) != BYTE_ORDER_MARK) {
        capture_file_damaged(file, "a bad section header");
        return;
    }
    while (read_block(&self, start.data)) {
        start = capture_input_peek(&file->input, BLOCK_FRAME_BYTES);
        if (start.size == 0 || capture_file_starts(start))
            break;
        if (start.size < BLOCK_FRAME_BYTES) {
            capture_file_damaged(file, "the file ends within a block");
            break;
        }
    }
    free(self.interfaces);
}
