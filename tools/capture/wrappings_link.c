#include "capture/wrappings.h"

layer layer_of_ether_type(unsigned type)
{
    switch (type) {
    case 0x0800:
    case 0x86DD:
        return LAYER_IP;
    case 0x8100:
    case 0x88A8:
    case 0x9100:
        return LAYER_VLAN;
    case 0x8847:
    case 0x8848:
        return LAYER_MPLS;
    case 0x8864:
        return LAYER_PPPOE;
    case 0x880B:
        return LAYER_PPP;
    case 0x6558:
        return LAYER_ETHERNET;
    case 0x88BE:
    case 0x22EB:
        return LAYER_ERSPAN;
    default:
        return LAYER_NONE;
    }
}

static layer peel_typed(parcel *parcel, size_t header_bytes, size_t ether_type_at)
{
    return peel(parcel, header_bytes,
                layer_of_ether_type(read_u16(parcel_bytes(parcel) + ether_type_at)));
}

layer unwrap_ethernet(parcel *parcel)
{
    return peel_typed(parcel, 14, 12);
}

layer unwrap_vlan(parcel *parcel)
{
    return peel_typed(parcel, 4, 2);
}

layer unwrap_cooked(parcel *parcel)
{
    return peel_typed(parcel, 16, 14);
}

layer unwrap_cooked_2(parcel *parcel)
{
    return peel_typed(parcel, 20, 0);
}

layer unwrap_loopback(parcel *parcel)
{
    return peel(parcel, 4, LAYER_IP);
}

layer unwrap_hdlc(parcel *parcel)
{
    return peel_typed(parcel, 4, 2);
}

/* The address and control bytes may be left out, and so may the protocol's high byte. */
layer unwrap_ppp(parcel *parcel)
{
    enum { PPP_IPV4 = 0x21, PPP_IPV6 = 0x57, PPP_MPLS = 0x281 };
    const uint8_t *bytes = parcel_bytes(parcel);
    size_t at = read_u16(bytes) == 0xFF03 ? 2 : 0;
    bool is_short = bytes[at] & 1;
    unsigned protocol = is_short ? bytes[at] : read_u16(bytes + at);
    if (protocol != PPP_IPV4 && protocol != PPP_IPV6 && protocol != PPP_MPLS)
        return LAYER_NONE;
    return peel(parcel, at + (is_short ? 1 : 2), protocol == PPP_MPLS ? LAYER_MPLS : LAYER_IP);
}

layer unwrap_pppoe(parcel *parcel)
{
    return peel(parcel, 6, LAYER_PPP);
}

/* Attributes follow the header, in the byte order of the machine that captured. */
layer unwrap_nflog(parcel *parcel)
{
    enum { ATTRIBUTE_PACKET = 9 };
    for (size_t at = 4; at + 4 <= parcel_size(parcel);) {
        const uint8_t *attribute = parcel_bytes(parcel) + at;
        size_t size =
            attribute[2] ? (size_t)(attribute[1] << 8 | attribute[0]) : read_u16(attribute);
        if ((attribute[2] ? attribute[2] : attribute[3]) == ATTRIBUTE_PACKET)
            return peel(parcel, at + 4, LAYER_IP);
        if (size < 4)
            break;
        at += (size + 3) / 4 * 4;
    }
    return LAYER_NONE;
}

layer unwrap_radiotap(parcel *parcel)
{
    const uint8_t *bytes = parcel_bytes(parcel);
    return peel(parcel, (size_t)(bytes[3] << 8 | bytes[2]), LAYER_WIFI);
}

/* The header's length depends on its flags and on the driver's padding, so this looks for the SNAP
 * header that follows it. An encrypted frame has none. */
layer unwrap_wifi(parcel *parcel)
{
    enum { TYPE_MASK = 0x0C, TYPE_DATA = 0x08, LONGEST_HEADER = 44 };
    const uint8_t *bytes = parcel_bytes(parcel);
    if ((bytes[0] & TYPE_MASK) != TYPE_DATA)
        return LAYER_NONE;
    for (size_t at = 24; at <= LONGEST_HEADER && at + 8 <= parcel_size(parcel); at += 2)
        if (read_u32(bytes + at) == 0xAAAA0300)
            return peel_typed(parcel, at + 8, at + 6);
    return LAYER_NONE;
}
