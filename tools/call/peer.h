/* Where a live talker's packets come from. Feedback goes only there, never to an address in the
 * SDP. */
#ifndef CALL_PEER_H
#define CALL_PEER_H

#include "capture/udp_datagram.h"
#include "tenuto/tenuto.h"

/* Starts as zeros. */
typedef struct {
    endpoint address;
    int socket;
    uint32_t ssrc;
    bool has_sent_rtcp;
    uint64_t byes;
    bool has_left;
} peer;

/* Call it for each datagram that was accepted, with the talker's statistics after it. */
void peer_observe(peer *self, const tenuto_stats *stats, const udp_datagram *datagram, int socket);

/* Does nothing before there is an address, or with 0 bytes. */
void peer_send(const peer *self, const uint8_t *rtcp, size_t size);

#endif
