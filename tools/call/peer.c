#include "call/peer.h"

#include "io/udp.h"
#include "rtp/rtp.h"

void peer_observe(peer *self, const tenuto_stats *stats, const udp_datagram *datagram, int socket)
{
    bool is_rtcp = tn_datagram_kind(datagram->payload) == DATAGRAM_RTCP;
    size_t ssrc_at = is_rtcp ? 4 : 8;
    if (datagram->payload.size < ssrc_at + 4 ||
        read_u32(datagram->payload.data + ssrc_at) != stats->ssrc)
        return;
    if (stats->ssrc != self->ssrc)
        self->has_sent_rtcp = false;
    self->ssrc = stats->ssrc;
    if (is_rtcp || !self->has_sent_rtcp) {
        self->address = datagram->flow.from;
        self->socket = socket;
    }
    self->has_sent_rtcp |= is_rtcp;
    self->has_left = stats->byes_received > self->byes || (self->has_left && is_rtcp);
    self->byes = stats->byes_received;
}

void peer_send(const peer *self, const uint8_t *rtcp, size_t size)
{
    if (size > 0 && self->address.version)
        udp_send(self->socket, rtcp, size, &self->address);
}
