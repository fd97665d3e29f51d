/* The format of rtptools, which Wireshark and libwebrtc also write. */
#include "capture/capture_file.h"

#include <stdio.h>
#include <stdlib.h>

enum { MAX_LINE_BYTES = 128, FILE_HEADER_BYTES = 16, RECORD_HEADER_BYTES = 8 };

/* The line reads "#!rtpplay1.0 ADDRESS/PORT". Some writers leave the place out. */
static endpoint read_destination(byte_span line)
{
    char text[MAX_LINE_BYTES + 1] = "";
    memcpy(text, line.data, line.size);
    endpoint place = {.version = 4};
    char *address = strchr(text, ' ');
    char *slash = address ? strchr(address, '/') : NULL;
    if (slash) {
        *slash = '\0';
        place.port = (uint16_t)strtoul(slash + 1, NULL, 10);
        endpoint_parse_address(address + 1, &place);
    }
    return place;
}

static bool read_header(capture_file *file, udp_flow *flow, int64_t *start_us)
{
    byte_span bytes = capture_input_peek(&file->input, MAX_LINE_BYTES + FILE_HEADER_BYTES);
    const uint8_t *line_end = memchr(bytes.data, '\n', min_size(bytes.size, MAX_LINE_BYTES));
    size_t line_bytes = line_end ? (size_t)(line_end - bytes.data) + 1 : bytes.size;
    if (line_bytes + FILE_HEADER_BYTES > bytes.size)
        return capture_file_damaged(file, "a bad rtpdump header");
    const uint8_t *header = bytes.data + line_bytes;
    *start_us = capture_time_us(read_u32(header), read_u32(header + 4));
    *flow = (udp_flow){.from = {.port = read_u16(header + 12), .version = 4},
                       .to = read_destination((byte_span){bytes.data, line_bytes})};
    memcpy(flow->from.address, header + 8, 4);
    return capture_input_skip(&file->input, line_bytes + FILE_HEADER_BYTES);
}

void rtpdump_read_part(capture_file *file)
{
    captured_frame frame = {.link_type = LINK_NONE};
    int64_t start_us = 0;
    if (!read_header(file, &frame.flow, &start_us))
        return;
    for (;;) {
        byte_span record = capture_input_peek(&file->input, RECORD_HEADER_BYTES);
        if (record.size == 0 || capture_file_starts(record))
            return;
        size_t size = record.size < RECORD_HEADER_BYTES ? 0 : read_u16(record.data);
        record = capture_input_peek(&file->input, size);
        if (size < RECORD_HEADER_BYTES || size > record.size) {
            capture_file_damaged(file, "a record is cut short");
            return;
        }
        frame.time_us = start_us + 1000 * (int64_t)read_u32(record.data + 4);
        frame.bytes = (byte_span){record.data + RECORD_HEADER_BYTES, size - RECORD_HEADER_BYTES};
        frame.is_cut = read_u16(record.data + 2) > size;
        capture_file_emit(file, &frame);
        capture_input_skip(&file->input, size);
    }
}
