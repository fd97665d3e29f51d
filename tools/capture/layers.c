#include "capture/layers.h"

#include "util/ticks.h"

#include <pcap/dlt.h>

enum { ETHER_IPV4 = 0x0800, ETHER_IPV6 = 0x86DD, ETHER_VLAN = 0x8100, ETHER_QINQ = 0x88A8 };
enum { ETHER_OLD_QINQ = 0x9100, ETHER_PPPOE = 0x8864 };
enum { IP_HOP_OPTIONS = 0, IP_TCP = 6, IP_UDP = 17, IP_ROUTING = 43, IP_FRAGMENT = 44 };
enum { IP_DESTINATION_OPTIONS = 60 };

typedef struct {
    int link_type;
    size_t header_bytes;
    int ether_type_at; /* Or -1 if IP follows directly. */
} link_layer;

static const link_layer LINKS[] = {
    {DLT_EN10MB, 14, 12}, {DLT_LINUX_SLL, 16, 14}, {DLT_LINUX_SLL2, 20, 0}, {DLT_RAW, 0, -1},
    {DLT_IPV4, 0, -1},    {DLT_IPV6, 0, -1},       {DLT_NULL, 4, -1},       {DLT_LOOP, 4, -1}};

/* What an IP packet carries. */
typedef struct {
    byte_span body;
    bool is_cut;
    int protocol;
    bool is_fragment;
    ip_fragment fragment;
} ip_packet;

static const link_layer *find_link(int link_type)
{
    for (size_t i = 0; i < sizeof LINKS / sizeof *LINKS; i++)
        if (LINKS[i].link_type == link_type)
            return &LINKS[i];
    return NULL;
}

bool layers_know_link(int link_type)
{
    return find_link(link_type) != NULL;
}

static bool strip_link(const link_layer *link, byte_span *frame)
{
    if (!link || frame->size < link->header_bytes)
        return false;
    int type = link->ether_type_at < 0 ? ETHER_IPV4 : read_u16(frame->data + link->ether_type_at);
    *frame = span_after(*frame, link->header_bytes);
    while ((type == ETHER_VLAN || type == ETHER_QINQ || type == ETHER_OLD_QINQ) &&
           frame->size >= 4) {
        type = read_u16(frame->data + 2);
        *frame = span_after(*frame, 4);
    }
    if (type == ETHER_PPPOE && frame->size >= 8) {
        *frame = span_after(*frame, 8);
        return true;
    }
    return type == ETHER_IPV4 || type == ETHER_IPV6;
}

static void set_addresses(udp_flow *flow, const uint8_t *both, uint16_t version)
{
    size_t bytes = version == 4 ? 4 : 16;
    *flow = (udp_flow){.from.version = version, .to.version = version};
    memcpy(flow->from.address, both, bytes);
    memcpy(flow->to.address, both + bytes, bytes);
}

static bool read_ipv4(byte_span bytes, udp_flow *flow, ip_packet *packet)
{
    size_t header_bytes = 4 * (size_t)(bytes.data[0] & 15);
    /* A network card that segments for the kernel may leave the length at 0. */
    size_t length = read_u16(bytes.data + 2) ? read_u16(bytes.data + 2) : bytes.size;
    if (header_bytes < 20 || header_bytes > min_size(length, bytes.size))
        return false;
    uint16_t fragment_field = read_u16(bytes.data + 6);
    set_addresses(flow, bytes.data + 12, 4);
    *packet = (ip_packet){
        .body = {bytes.data + header_bytes, min_size(length, bytes.size) - header_bytes},
        .is_cut = length > bytes.size,
        .protocol = bytes.data[9],
        .is_fragment = (fragment_field & 0x3FFF) != 0,
        .fragment = {.id = read_u16(bytes.data + 4),
                     .offset = 8 * (size_t)(fragment_field & 0x1FFF),
                     .is_last = !(fragment_field & 0x2000)}};
    return true;
}

static bool read_ipv6(byte_span bytes, udp_flow *flow, ip_packet *packet)
{
    if (bytes.size < 40)
        return false;
    size_t length = read_u16(bytes.data + 4);
    set_addresses(flow, bytes.data + 8, 6);
    *packet = (ip_packet){.body = {bytes.data + 40, min_size(length, bytes.size - 40)},
                          .is_cut = length > bytes.size - 40,
                          .protocol = bytes.data[6]};
    while (!packet->is_fragment &&
           (packet->protocol == IP_HOP_OPTIONS || packet->protocol == IP_ROUTING ||
            packet->protocol == IP_FRAGMENT || packet->protocol == IP_DESTINATION_OPTIONS)) {
        const uint8_t *header = packet->body.data;
        if (packet->body.size < 8)
            return false;
        packet->is_fragment = packet->protocol == IP_FRAGMENT;
        size_t header_bytes = packet->is_fragment ? 8 : 8 + 8 * (size_t)header[1];
        if (header_bytes > packet->body.size)
            return false;
        packet->fragment = (ip_fragment){.id = read_u32(header + 4),
                                         .offset = read_u16(header + 2) & 0xFFF8U,
                                         .is_last = !(header[3] & 1)};
        packet->protocol = header[0];
        packet->body = span_after(packet->body, header_bytes);
    }
    return true;
}

static bool read_transport(const ip_packet *packet, udp_datagram *datagram)
{
    byte_span body = packet->body;
    datagram->is_tcp = packet->protocol == IP_TCP;
    if (body.size < (datagram->is_tcp ? 20U : 8U))
        return false;
    size_t header_bytes = datagram->is_tcp ? 4 * (size_t)(body.data[12] >> 4) : 8;
    size_t length = datagram->is_tcp ? body.size : read_u16(body.data + 4);
    if (header_bytes > min_size(length, body.size))
        return false;
    datagram->flow.from.port = read_u16(body.data);
    datagram->flow.to.port = read_u16(body.data + 2);
    datagram->payload =
        (byte_span){body.data + header_bytes, min_size(length, body.size) - header_bytes};
    datagram->is_cut = length > body.size;
    return true;
}

bool layers_unwrap(int link_type, byte_span frame, fragment_table *fragments,
                   udp_datagram *datagram)
{
    if (!strip_link(find_link(link_type), &frame) || frame.size < 20)
        return false;
    ip_packet packet;
    int version = frame.data[0] >> 4;
    if (!(version == 4 && read_ipv4(frame, &datagram->flow, &packet)) &&
        !(version == 6 && read_ipv6(frame, &datagram->flow, &packet)))
        return false;
    if (packet.protocol != IP_UDP && packet.protocol != IP_TCP)
        return false;
    /* A cut fragment cannot be joined, but the first one can still show what was cut. */
    if (packet.is_fragment && packet.is_cut)
        return packet.fragment.offset == 0 && read_transport(&packet, datagram);
    if (packet.is_fragment &&
        !fragments_add(fragments, &datagram->flow, packet.fragment, &packet.body))
        return false;
    return read_transport(&packet, datagram);
}
