#include "rtp/audio_level.h"

#include "rtp/rtp.h"

enum { HAS_EXTENSION = 0x10, CSRC_COUNT = 0x0F, LEVEL_BITS = 0x7F };
enum { ONE_BYTE_PROFILE = 0xBEDE, TWO_BYTE_PROFILE = 0x1000, PADDING = 0, ONE_BYTE_END = 15 };

static int find_level(byte_span rest, bool is_short, uint32_t wanted_id)
{
    size_t header_bytes = is_short ? 1 : 2;
    while (rest.size > header_bytes) {
        uint32_t id = is_short ? rest.data[0] >> 4 : rest.data[0];
        if (id == PADDING) {
            rest = span_after(rest, 1);
            continue;
        }
        size_t size = is_short ? (rest.data[0] & 15U) + 1 : rest.data[1];
        if ((is_short && id == ONE_BYTE_END) || header_bytes + size > rest.size)
            break;
        if (id == wanted_id && size > 0)
            return rest.data[header_bytes] & LEVEL_BITS;
        rest = span_after(rest, header_bytes + size);
    }
    return -1;
}

int tn_audio_level_read(byte_span datagram, uint32_t id)
{
    size_t end = tn_rtp_header_bytes(datagram);
    if (end == 0 || !(datagram.data[0] & HAS_EXTENSION))
        return -1;
    size_t start = RTP_HEADER_BYTES + 4 * (size_t)(datagram.data[0] & CSRC_COUNT);
    uint16_t profile = read_u16(datagram.data + start);
    if (profile != ONE_BYTE_PROFILE && (profile & 0xFFF0) != TWO_BYTE_PROFILE)
        return -1;
    byte_span elements = {datagram.data + start + 4, end - start - 4};
    return find_level(elements, profile == ONE_BYTE_PROFILE, id);
}
