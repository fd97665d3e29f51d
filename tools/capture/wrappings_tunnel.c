#include "capture/stun.h"
#include "capture/wrappings.h"

enum { PORT_GRE = 4754, PORT_VXLAN = 4789, PORT_LINUX_VXLAN = 8472, PORT_MPLS = 6635 };

/* Tunnels are often moved from their usual ports, so most are known by their first bytes. A wrong
 * guess costs nothing, since what does not unwrap is taken as it is. */
layer layer_of_payload(const udp_datagram *datagram)
{
    byte_span bytes = datagram->payload;
    unsigned port = datagram->flow.to.port;
    if (bytes.size < 8)
        return LAYER_NONE;
    if (port == PORT_GRE || port == PORT_MPLS)
        return port == PORT_GRE ? LAYER_GRE : LAYER_MPLS;
    if (port == PORT_VXLAN || port == PORT_LINUX_VXLAN)
        return LAYER_VXLAN;
    if (bytes.data[0] >= 0x80)
        return LAYER_NONE;
    if (is_stun(bytes))
        return LAYER_TURN_INDICATION;
    if (bytes.data[0] >= 0x40)
        return LAYER_TURN_CHANNEL;
    if (bytes.data[0] >> 4 == 3 && bytes.data[1] == 0xFF)
        return LAYER_GTP;
    if (layer_of_ether_type(read_u16(bytes.data + 2)) != LAYER_NONE)
        return LAYER_GENEVE;
    if (bytes.data[0] == 1)
        return LAYER_TZSP;
    return bytes.data[0] & 0x08 ? LAYER_VXLAN : LAYER_NONE;
}

/* Nothing names what lies under the last label (RFC 3032). A pseudowire has Ethernet there, with or
 * without a control word (RFC 4448). */
layer unwrap_mpls(parcel *parcel)
{
    const uint8_t *bytes = parcel_bytes(parcel);
    if (!(bytes[2] & 1))
        return peel(parcel, 4, LAYER_MPLS);
    size_t size = parcel_size(parcel) - 4;
    bool is_ipv4 = bytes[4] >> 4 == 4;
    bool is_ip = is_ipv4 || bytes[4] >> 4 == 6;
    if (is_ip && (is_ipv4 ? read_u16(bytes + 6) : 40U + read_u16(bytes + 8)) == size)
        return peel(parcel, 4, LAYER_IP);
    if (bytes[4] == 0 && layer_of_ether_type(read_u16(bytes + 20)) != LAYER_NONE)
        return peel(parcel, 8, LAYER_ETHERNET);
    bool is_ethernet = layer_of_ether_type(read_u16(bytes + 16)) != LAYER_NONE;
    return peel(parcel, 4, is_ethernet ? LAYER_ETHERNET : LAYER_IP);
}

/* RFC 2784 and 2890, and PPTP's version 1 with its acknowledgement. */
layer unwrap_gre(parcel *parcel)
{
    enum { CHECKSUM = 0x8000, KEY = 0x2000, SEQUENCE = 0x1000, ACKNOWLEDGEMENT = 0x0080 };
    unsigned flags = read_u16(parcel_bytes(parcel));
    unsigned type = read_u16(parcel_bytes(parcel) + 2);
    int fields = __builtin_popcount(flags & (CHECKSUM | KEY | SEQUENCE | ACKNOWLEDGEMENT));
    /* ERSPAN of type I has no header of its own, and differs from type II in having no sequence. */
    bool is_bare = type == 0x88BE && !(flags & SEQUENCE);
    return peel(parcel, 4 + 4 * (size_t)fields,
                is_bare ? LAYER_ETHERNET : layer_of_ether_type(type));
}

layer unwrap_erspan(parcel *parcel)
{
    enum { TYPE_II = 1, TYPE_III = 2, FRAME_IS_IP = 2 };
    const uint8_t *header = parcel_bytes(parcel);
    if (header[0] >> 4 == TYPE_II)
        return peel(parcel, 8, LAYER_ETHERNET);
    if (header[0] >> 4 != TYPE_III)
        return LAYER_NONE;
    bool has_subheader = header[11] & 1;
    return peel(parcel, has_subheader ? 20 : 12,
                (header[10] >> 2 & 31) == FRAME_IS_IP ? LAYER_IP : LAYER_ETHERNET);
}

/* RFC 7348. Its generic extension names what follows. */
layer unwrap_vxlan(parcel *parcel)
{
    enum { NAMES_NEXT = 0x04 };
    static const layer NEXT[] = {LAYER_NONE,     LAYER_IP,   LAYER_IP,
                                 LAYER_ETHERNET, LAYER_NONE, LAYER_MPLS};
    const uint8_t *header = parcel_bytes(parcel);
    if (!(header[0] & NAMES_NEXT))
        return peel(parcel, 8, LAYER_ETHERNET);
    return header[3] < sizeof NEXT / sizeof *NEXT ? peel(parcel, 8, NEXT[header[3]]) : LAYER_NONE;
}

/* RFC 8926. */
layer unwrap_geneve(parcel *parcel)
{
    const uint8_t *header = parcel_bytes(parcel);
    return peel(parcel, 8 + 4 * (size_t)(header[0] & 63),
                layer_of_ether_type(read_u16(header + 2)));
}

/* 3GPP TS 29.281. Each extension gives its length in words first, and the next one's type last. */
layer unwrap_gtp(parcel *parcel)
{
    enum { HAS_EXTENSION = 0x04, HAS_OPTIONS = 0x07 };
    const uint8_t *header = parcel_bytes(parcel);
    size_t at = header[0] & HAS_OPTIONS ? 12 : 8;
    while (header[0] & HAS_EXTENSION && at < parcel_size(parcel) && header[at - 1] != 0) {
        if (header[at] == 0)
            return LAYER_NONE;
        at += 4 * (size_t)header[at];
    }
    return peel(parcel, at, LAYER_IP);
}

layer unwrap_tzsp(parcel *parcel)
{
    enum { TAG_PADDING = 0, TAG_END = 1, CARRIES_ETHERNET = 1, CARRIES_WIFI = 18 };
    const uint8_t *header = parcel_bytes(parcel);
    unsigned carried = read_u16(header + 2);
    if (header[1] > 1 || (carried != CARRIES_ETHERNET && carried != CARRIES_WIFI))
        return LAYER_NONE;
    size_t at = 4;
    while (at + 1 < parcel_size(parcel) && header[at] != TAG_END)
        at += header[at] == TAG_PADDING ? 1 : 2U + header[at + 1];
    return peel(parcel, at + 1, carried == CARRIES_WIFI ? LAYER_WIFI : LAYER_ETHERNET);
}

/* RFC 8656, section 12.4. Its length is what tells it from text. */
layer unwrap_turn_channel(parcel *parcel)
{
    size_t length = 4U + read_u16(parcel_bytes(parcel) + 2);
    bool was_cut = parcel->datagram.is_cut && parcel_bytes(parcel)[4] >= 0x80;
    if (length > parcel_size(parcel) ? !was_cut : parcel_size(parcel) - length > 3)
        return LAYER_NONE;
    trim(parcel, length);
    return peel(parcel, 4, LAYER_PAYLOAD);
}

layer unwrap_turn_indication(parcel *parcel)
{
    enum { SEND = 0x0016, DATA = 0x0017, ATTRIBUTE_DATA = 0x0013 };
    const uint8_t *message = parcel_bytes(parcel);
    if (read_u16(message) != SEND && read_u16(message) != DATA)
        return LAYER_NONE;
    for (size_t at = STUN_HEADER_BYTES; at + 4 <= parcel_size(parcel);) {
        size_t length = read_u16(message + at + 2);
        if (read_u16(message + at) == ATTRIBUTE_DATA) {
            trim(parcel, at + 4 + length);
            return peel(parcel, at + 4, LAYER_PAYLOAD);
        }
        at += 4 + (length + 3) / 4 * 4;
    }
    return LAYER_NONE;
}
