#include "capture/capture_input.h"

#include "cli/messages.h"
#include "util/ticks.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

enum { READ_BYTES = 1 << 17, BUFFER_BYTES = INPUT_HISTORY + INPUT_MAX_PEEK + READ_BYTES };

/* Packet headers never repeat exactly, so even a capture of silence packs by less than this. */
enum { MAX_PACKING_RATIO = 200, UNPACKED_FREELY_MB = 64, MAX_UNPACKED_GB = 64 };

static size_t read_file(capture_input *input, uint8_t *to)
{
    ssize_t size = pread(input->descriptor, to, READ_BYTES, input->file_offset);
    if (size < 0)
        input->problem = "the system cannot read it";
    input->file_offset += max_i64(size, 0);
    return (size_t)max_i64(size, 0);
}

void capture_input_open(capture_input *input, int descriptor, const char *name)
{
    enum { GZIP_ONLY = 16 };
    *input = (capture_input){
        .name = name, .descriptor = descriptor, .buffer = allocate(BUFFER_BYTES, 1)};
    if (pread(descriptor, input->buffer, 2, 0) != 2 || read_u16(input->buffer) != 0x1F8B)
        return;
    input->packed = allocate(READ_BYTES, 1);
    input->unpacker = allocate(1, sizeof *input->unpacker);
    if (inflateInit2(input->unpacker, GZIP_ONLY + MAX_WBITS) != Z_OK)
        fail("out of memory");
}

void capture_input_close(capture_input *input)
{
    if (input->unpacker)
        inflateEnd(input->unpacker);
    free(input->unpacker);
    free(input->packed);
    free(input->buffer);
}

/* gzread would do, but that it drops what it has unpacked when it meets damage. */
static size_t unpack(capture_input *input, uint8_t *to)
{
    z_stream *stream = input->unpacker;
    stream->next_out = to;
    stream->avail_out = READ_BYTES;
    while (stream->avail_out == READ_BYTES && !input->problem) {
        if (stream->avail_in == 0) {
            stream->next_in = input->packed;
            stream->avail_in = (uInt)read_file(input, input->packed);
        }
        bool is_between_members = stream->total_in == 0;
        if (stream->avail_in == 0 && is_between_members)
            break;
        int result = inflate(stream, Z_NO_FLUSH);
        if (result == Z_STREAM_END)
            inflateReset(stream);
        else if (result != Z_OK)
            input->problem = "its gzip data is cut off or corrupt";
    }
    return READ_BYTES - stream->avail_out;
}

static void check_unpacked_size(const capture_input *input)
{
    int64_t unpacked = input->buffer_offset + (int64_t)input->end;
    if (!input->unpacker || unpacked <= (int64_t)UNPACKED_FREELY_MB << 20)
        return;
    if (unpacked > (int64_t)MAX_UNPACKED_GB << 30 ||
        unpacked / MAX_PACKING_RATIO > input->file_offset)
        fail("%s unpacks past the limit of %d times its size or %d GB; if it is a real capture, "
             "unpack it with gunzip first",
             input->name, MAX_PACKING_RATIO, MAX_UNPACKED_GB);
}

static bool read_more(capture_input *input)
{
    size_t spent = input->at - min_size(input->at, INPUT_HISTORY);
    memmove(input->buffer, input->buffer + spent, input->end - spent);
    input->buffer_offset += (int64_t)spent;
    input->at -= spent;
    input->end -= spent;
    uint8_t *to = input->buffer + input->end;
    size_t size = input->unpacker ? unpack(input, to) : read_file(input, to);
    input->end += size;
    check_unpacked_size(input);
    return size > 0;
}

byte_span capture_input_peek(capture_input *input, size_t size)
{
    while (input->end - input->at < min_size(size, INPUT_MAX_PEEK) && read_more(input))
        continue;
    return (byte_span){input->buffer + input->at, input->end - input->at};
}

bool capture_input_skip(capture_input *input, size_t size)
{
    while (size > 0) {
        size_t step = min_size(size, capture_input_peek(input, 1).size);
        if (step == 0)
            return false;
        input->at += step;
        size -= step;
    }
    return true;
}

bool capture_input_return_to(capture_input *input, int64_t offset)
{
    if (offset < input->buffer_offset || offset > capture_input_offset(input))
        return false;
    input->at = (size_t)(offset - input->buffer_offset);
    return true;
}
