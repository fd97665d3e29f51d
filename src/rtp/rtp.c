#include "rtp/rtp.h"

enum { VERSION_2 = 0x80, HAS_PADDING = 0x20, HAS_EXTENSION = 0x10, CSRC_COUNT = 0x0F };
enum { MARKER = 0x80 };

size_t tn_rtp_header_bytes(byte_span datagram)
{
    if (datagram.size < RTP_HEADER_BYTES || datagram.data[0] >> 6 != 2)
        return 0;
    size_t bytes = RTP_HEADER_BYTES + 4 * (size_t)(datagram.data[0] & CSRC_COUNT);
    if (datagram.data[0] & HAS_EXTENSION) {
        if (bytes + 4 > datagram.size)
            return 0;
        bytes += 4 + 4 * (size_t)read_u16(datagram.data + bytes + 2);
    }
    return bytes <= datagram.size ? bytes : 0;
}

bool tn_rtp_parse(byte_span datagram, rtp_packet *packet)
{
    size_t header_bytes = tn_rtp_header_bytes(datagram);
    if (header_bytes == 0)
        return false;
    const uint8_t *data = datagram.data;
    *packet = (rtp_packet){.ssrc = read_u32(data + 8),
                           .timestamp = read_u32(data + 4),
                           .sequence = read_u16(data + 2),
                           .type = data[1] & 0x7F,
                           .marker = data[1] & MARKER,
                           .payload = span_after(datagram, header_bytes)};
    if (data[0] & HAS_PADDING) {
        size_t padding = data[datagram.size - 1];
        if (padding == 0 || padding > packet->payload.size)
            return false;
        packet->payload.size -= padding;
    }
    return true;
}

void tn_rtp_write_header(uint8_t *out, const rtp_packet *packet)
{
    out[0] = VERSION_2;
    out[1] = (uint8_t)(packet->type | (packet->marker ? MARKER : 0));
    write_u16(out + 2, packet->sequence);
    write_u32(out + 4, packet->timestamp);
    write_u32(out + 8, packet->ssrc);
}
