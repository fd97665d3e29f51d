/* Segments in any order, cut into messages, and read as SIP. */
#include "capture/signalling.h"
#include "capture/tcp_streams.h"
#include "cli/messages.h"
#include "fuzz/fuzz.h"

static void take_message(void *context, const udp_datagram *message)
{
    udp_datagram copy = *message;
    copy.payload = copy_alone(message->payload);
    signalling_add(context, &copy);
    free((void *)copy.payload.data);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    enum { HEADER_BYTES = 20 };
    signalling *found = allocate(1, sizeof *found);
    tcp_table *table = tcp_table_create(take_message, found);
    uint32_t sequences[2] = {UINT32_MAX - 100, 0};
    udp_datagram packet = {.flow = {endpoint_loopback(0), endpoint_loopback(0)}};
    for (byte_span rest = {data, size}; rest.size > 2;) {
        uint8_t side = rest.data[0] & 1;
        uint8_t segment[HEADER_BYTES + UINT8_MAX] = {
            [1] = side, [3] = !side, [12] = 5 << 4, [13] = rest.data[0]};
        sequences[side] += rest.data[1] < 128 ? rest.data[1] : rest.data[1] - 256U;
        rest = span_after(rest, 2);
        byte_span body = take_packet(&rest);
        write_u32(segment + 4, sequences[side]);
        write_u32(segment + 8, sequences[!side]);
        memcpy(segment + HEADER_BYTES, body.data, body.size);
        sequences[side] += (uint32_t)body.size;
        packet.time_us += 1000000;
        packet.payload = (byte_span){segment, HEADER_BYTES + body.size};
        tcp_table_add(table, &packet);
    }
    tcp_table_finish(table);
    signalling_finish(found);
    signalling_free(found);
    free(found);
    return 0;
}
