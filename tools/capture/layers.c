#include "capture/layers.h"

#include "capture/wrappings.h"

#include <pcap/dlt.h>
#include <stdlib.h>

static const struct {
    wrapping *unwrap;
    size_t least_bytes;
} WRAPPINGS[LAYER_COUNT] = {
    [LAYER_ETHERNET] = {unwrap_ethernet, 14},
    [LAYER_VLAN] = {unwrap_vlan, 4},
    [LAYER_COOKED] = {unwrap_cooked, 16},
    [LAYER_COOKED_2] = {unwrap_cooked_2, 20},
    [LAYER_LOOPBACK] = {unwrap_loopback, 4},
    [LAYER_HDLC] = {unwrap_hdlc, 4},
    [LAYER_PPP] = {unwrap_ppp, 4},
    [LAYER_PPPOE] = {unwrap_pppoe, 6},
    [LAYER_NFLOG] = {unwrap_nflog, 4},
    [LAYER_RADIOTAP] = {unwrap_radiotap, 8},
    [LAYER_WIFI] = {unwrap_wifi, 24},
    [LAYER_IP] = {unwrap_ip, 20},
    [LAYER_IP_OPTIONS] = {unwrap_ip_options, 8},
    [LAYER_IP_FRAGMENT] = {unwrap_ip_fragment, 8},
    [LAYER_IP_AUTHENTICATION] = {unwrap_ip_authentication, 8},
    [LAYER_UDP] = {unwrap_udp, 8},
    [LAYER_MPLS] = {unwrap_mpls, 24},
    [LAYER_GRE] = {unwrap_gre, 4},
    [LAYER_ERSPAN] = {unwrap_erspan, 12},
    [LAYER_VXLAN] = {unwrap_vxlan, 8},
    [LAYER_GENEVE] = {unwrap_geneve, 8},
    [LAYER_GTP] = {unwrap_gtp, 12},
    [LAYER_TZSP] = {unwrap_tzsp, 5},
    [LAYER_TURN_CHANNEL] = {unwrap_turn_channel, 5},
    [LAYER_TURN_INDICATION] = {unwrap_turn_indication, 24},
};

static layer layer_of_link(int link_type)
{
    /* In a file, raw IP has this number, which libpcap changes to the system's own. */
    enum { LINKTYPE_RAW = 101 };
    static const int LINKS[][2] = {{DLT_EN10MB, LAYER_ETHERNET},
                                   {DLT_LINUX_SLL, LAYER_COOKED},
                                   {DLT_LINUX_SLL2, LAYER_COOKED_2},
                                   {DLT_RAW, LAYER_IP},
                                   {LINKTYPE_RAW, LAYER_IP},
                                   {DLT_IPV4, LAYER_IP},
                                   {DLT_IPV6, LAYER_IP},
                                   {DLT_NULL, LAYER_LOOPBACK},
                                   {DLT_LOOP, LAYER_LOOPBACK},
                                   {DLT_PPP, LAYER_PPP},
                                   {DLT_PPP_SERIAL, LAYER_PPP},
                                   {DLT_C_HDLC, LAYER_HDLC},
                                   {DLT_NFLOG, LAYER_NFLOG},
                                   {DLT_IEEE802_11_RADIO, LAYER_RADIOTAP},
                                   {DLT_IEEE802_11, LAYER_WIFI},
                                   {LINK_NONE, LAYER_PAYLOAD}};
    for (size_t i = 0; i < sizeof LINKS / sizeof *LINKS; i++)
        if (LINKS[i][0] == link_type)
            return (layer)LINKS[i][1];
    return LAYER_NONE;
}

static void unwrap(frame_peeler *peeler, parcel *parcel, layer next)
{
    /* The innermost payload so far, which stands if it proves to be no tunnel. */
    udp_datagram payload = {0};
    bool has_payload = false;
    for (; next != LAYER_NONE && next != LAYER_TCP; parcel->depth++) {
        if (next == LAYER_PAYLOAD) {
            payload = parcel->datagram;
            has_payload = true;
            next = layer_of_payload(&payload);
        }
        if (next == LAYER_NONE || parcel_size(parcel) < WRAPPINGS[next].least_bytes)
            break;
        if (parcel->depth == MAX_LAYERS) {
            peeler->skipped.too_deep++;
            return;
        }
        next = WRAPPINGS[next].unwrap(parcel);
    }
    if (next == LAYER_TCP)
        tcp_table_add(peeler->tcp, &parcel->datagram);
    else if (has_payload)
        peeler->visit(peeler->context, &payload);
}

/* Only TURN is looked for in a message from TCP, so that reassembly is never entered twice. */
static void take_message(void *context, const udp_datagram *message)
{
    frame_peeler *peeler = context;
    parcel parcel = {.datagram = *message};
    layer next = message->is_loose ? LAYER_NONE : layer_of_payload(message);
    bool is_unwrapped = (next == LAYER_TURN_CHANNEL || next == LAYER_TURN_INDICATION) &&
                        parcel_size(&parcel) >= WRAPPINGS[next].least_bytes &&
                        WRAPPINGS[next].unwrap(&parcel) == LAYER_PAYLOAD;
    peeler->visit(peeler->context, is_unwrapped ? &parcel.datagram : message);
}

void layers_begin(frame_peeler *peeler, datagram_visitor *visit, void *context)
{
    *peeler = (frame_peeler){.visit = visit,
                             .context = context,
                             .fragments = allocate(1, sizeof *peeler->fragments),
                             .tcp = tcp_table_create(take_message, peeler)};
}

void layers_add(frame_peeler *peeler, const captured_frame *frame)
{
    layer first = layer_of_link(frame->link_type);
    if (first == LAYER_NONE) {
        peeler->skipped.of_unknown_link++;
        peeler->skipped.unknown_link_type = frame->link_type;
        return;
    }
    parcel parcel = {.datagram = {.flow = frame->flow,
                                  .time_us = frame->time_us,
                                  .payload = frame->bytes,
                                  .is_cut = frame->is_cut},
                     .fragments = peeler->fragments};
    unwrap(peeler, &parcel, first);
}

void layers_finish(frame_peeler *peeler)
{
    peeler->skipped.too_large_to_join = tcp_table_finish(peeler->tcp);
    fragments_free(peeler->fragments);
}
