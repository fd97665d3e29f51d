/* What the files of wrappings share. A wrapping is one function, listed in layers.c, that takes its
 * header off a parcel and returns the layer within, or LAYER_NONE. */
#ifndef CAPTURE_WRAPPINGS_H
#define CAPTURE_WRAPPINGS_H

#include "capture/fragments.h"
#include "capture/udp_datagram.h"

typedef enum {
    LAYER_NONE,
    /* wrappings_link.c */
    LAYER_ETHERNET,
    LAYER_VLAN,
    LAYER_COOKED,
    LAYER_COOKED_2,
    LAYER_LOOPBACK,
    LAYER_HDLC,
    LAYER_PPP,
    LAYER_PPPOE,
    LAYER_NFLOG,
    LAYER_RADIOTAP,
    LAYER_WIFI,
    /* wrappings_ip.c */
    LAYER_IP,
    LAYER_IP_OPTIONS,
    LAYER_IP_FRAGMENT,
    LAYER_IP_AUTHENTICATION,
    LAYER_UDP,
    /* wrappings_tunnel.c */
    LAYER_MPLS,
    LAYER_GRE,
    LAYER_ERSPAN,
    LAYER_VXLAN,
    LAYER_GENEVE,
    LAYER_GTP,
    LAYER_TZSP,
    LAYER_TURN_CHANNEL,
    LAYER_TURN_INDICATION,
    /* These end the unwrapping. */
    LAYER_TCP,
    LAYER_PAYLOAD,
    LAYER_COUNT
} layer;

typedef struct {
    udp_datagram datagram; /* Its payload is what is still wrapped. */
    fragment_table *fragments;
    unsigned depth;
} parcel;

typedef layer wrapping(parcel *parcel);

wrapping unwrap_ethernet, unwrap_vlan, unwrap_cooked, unwrap_cooked_2, unwrap_loopback, unwrap_hdlc,
    unwrap_ppp, unwrap_pppoe, unwrap_nflog, unwrap_radiotap, unwrap_wifi;
wrapping unwrap_ip, unwrap_ip_options, unwrap_ip_fragment, unwrap_ip_authentication, unwrap_udp;
wrapping unwrap_mpls, unwrap_gre, unwrap_erspan, unwrap_vxlan, unwrap_geneve, unwrap_gtp,
    unwrap_tzsp, unwrap_turn_channel, unwrap_turn_indication;

layer layer_of_ether_type(unsigned type);

/* The tunnel that a UDP payload seems to be, or LAYER_NONE. */
layer layer_of_payload(const udp_datagram *datagram);

/* A wrapping may read the least size that layers.c gives for it without checking. */
static inline const uint8_t *parcel_bytes(const parcel *parcel)
{
    return parcel->datagram.payload.data;
}

static inline size_t parcel_size(const parcel *parcel)
{
    return parcel->datagram.payload.size;
}

static inline layer peel(parcel *parcel, size_t header_bytes, layer within)
{
    if (header_bytes > parcel_size(parcel))
        return LAYER_NONE;
    parcel->datagram.payload = span_after(parcel->datagram.payload, header_bytes);
    return within;
}

/* Ends the parcel where a header's length says. */
static inline void trim(parcel *parcel, size_t length)
{
    parcel->datagram.is_cut = length > parcel_size(parcel);
    if (!parcel->datagram.is_cut)
        parcel->datagram.payload.size = length;
}

#endif
