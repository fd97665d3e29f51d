#include "capture/wrappings.h"

static layer layer_of_protocol(unsigned protocol)
{
    static const uint8_t LAYERS[256] = {
        [0] = LAYER_IP_OPTIONS,   [4] = LAYER_IP,     [6] = LAYER_TCP,
        [17] = LAYER_UDP,         [41] = LAYER_IP,    [43] = LAYER_IP_OPTIONS,
        [44] = LAYER_IP_FRAGMENT, [47] = LAYER_GRE,   [51] = LAYER_IP_AUTHENTICATION,
        [60] = LAYER_IP_OPTIONS,  [137] = LAYER_MPLS, [143] = LAYER_ETHERNET};
    return (layer)LAYERS[protocol];
}

static void set_addresses(udp_flow *flow, const uint8_t *both, uint16_t version)
{
    size_t bytes = version == 4 ? 4 : 16;
    *flow = (udp_flow){.from.version = version, .to.version = version};
    memcpy(flow->from.address, both, bytes);
    memcpy(flow->to.address, both + bytes, bytes);
}

static layer join(parcel *parcel, ip_fragment fragment, layer within)
{
    udp_datagram *datagram = &parcel->datagram;
    /* A cut fragment cannot be joined, but the first one can still show what was cut. */
    if (within == LAYER_NONE || datagram->is_cut)
        return fragment.offset == 0 ? within : LAYER_NONE;
    fragment.time_us = datagram->time_us;
    return fragments_add(parcel->fragments, &datagram->flow, fragment, &datagram->payload)
               ? within
               : LAYER_NONE;
}

static layer unwrap_ipv4(parcel *parcel)
{
    const uint8_t *header = parcel_bytes(parcel);
    size_t header_bytes = 4 * (size_t)(header[0] & 15);
    if (header_bytes < 20)
        return LAYER_NONE;
    /* A network card that segments for the kernel may leave the length at 0. */
    trim(parcel, read_u16(header + 2) ? read_u16(header + 2) : parcel_size(parcel));
    set_addresses(&parcel->datagram.flow, header + 12, 4);
    layer within = peel(parcel, header_bytes, layer_of_protocol(header[9]));
    uint16_t field = read_u16(header + 6);
    if ((field & 0x3FFF) == 0)
        return within;
    ip_fragment fragment = {.id = (uint32_t)header[9] << 16 | read_u16(header + 4),
                            .offset = 8 * (size_t)(field & 0x1FFF),
                            .is_last = !(field & 0x2000)};
    return join(parcel, fragment, within);
}

static layer unwrap_ipv6(parcel *parcel)
{
    const uint8_t *header = parcel_bytes(parcel);
    if (parcel_size(parcel) < 40)
        return LAYER_NONE;
    trim(parcel, read_u16(header + 4) ? 40U + read_u16(header + 4) : parcel_size(parcel));
    set_addresses(&parcel->datagram.flow, header + 8, 6);
    return peel(parcel, 40, layer_of_protocol(header[6]));
}

layer unwrap_ip(parcel *parcel)
{
    int version = parcel_bytes(parcel)[0] >> 4;
    if (version == 4)
        return unwrap_ipv4(parcel);
    return version == 6 ? unwrap_ipv6(parcel) : LAYER_NONE;
}

layer unwrap_ip_options(parcel *parcel)
{
    const uint8_t *header = parcel_bytes(parcel);
    return peel(parcel, 8 + 8 * (size_t)header[1], layer_of_protocol(header[0]));
}

layer unwrap_ip_fragment(parcel *parcel)
{
    const uint8_t *header = parcel_bytes(parcel);
    ip_fragment fragment = {.id = read_u32(header + 4),
                            .offset = read_u16(header + 2) & 0xFFF8U,
                            .is_last = !(header[3] & 1)};
    return join(parcel, fragment, peel(parcel, 8, layer_of_protocol(header[0])));
}

layer unwrap_ip_authentication(parcel *parcel)
{
    const uint8_t *header = parcel_bytes(parcel);
    return peel(parcel, 8 + 4 * (size_t)header[1], layer_of_protocol(header[0]));
}

layer unwrap_udp(parcel *parcel)
{
    const uint8_t *header = parcel_bytes(parcel);
    parcel->datagram.flow.from.port = read_u16(header);
    parcel->datagram.flow.to.port = read_u16(header + 2);
    trim(parcel, read_u16(header + 4));
    return peel(parcel, 8, LAYER_PAYLOAD);
}
