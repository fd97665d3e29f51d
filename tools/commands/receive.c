#include "commands/commands.h"

#include "call/call.h"
#include "call/hints.h"
#include "cli/messages.h"
#include "cli/settings.h"
#include "io/system.h"
#include "io/udp.h"
#include "rtp/rtp.h"
#include "sdp/usual_payloads.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

enum { USUAL_PORT = 5004, RTP_SOCKET = 0, RTCP_SOCKET = 1, SOCKETS = 2 };
/* Browsers write this one when ICE is to choose. */
enum { DISCARD_PORT = 9 };
enum {
    /* Bounds one turn, so that a flood cannot keep the thread from stopping. */
    MAX_DATAGRAMS_PER_TURN = 1024,
    PATIENCE_US = 3000000,
    /* In a transfer the next sender starts just after the last one's BYE. */
    LINGER_AFTER_BYE_US = 500000
};

typedef struct {
    call_feed feed;
    const stream_description *stream;
    int sockets[SOCKETS];
    endpoint places[SOCKETS];
    /* Feedback goes only to where accepted packets came from, never to an address in the SDP. */
    endpoint peer;
    int peer_socket;
    bool peer_sent_rtcp;
    uint32_t ssrc;

    int64_t opened_us;
    int64_t last_packet_us;
    uint64_t byes;
    bool sender_has_left;
    bool has_hinted_silence;
    live_hints hints;
    udp_datagram waiting; /* For room in a queue, if it has data. */
    uint8_t bytes[UDP_MAX_BYTES];
} listener;

static void note_peer(listener *self, const call *call, const udp_datagram *datagram, int socket)
{
    tenuto_stats stats = call_stats(call, 0);
    bool is_rtcp = tn_datagram_kind(datagram->payload) == DATAGRAM_RTCP;
    size_t ssrc_at = is_rtcp ? 4 : 8;
    if (datagram->payload.size < ssrc_at + 4 ||
        read_u32(datagram->payload.data + ssrc_at) != stats.ssrc)
        return;
    if (stats.ssrc != self->ssrc)
        self->peer_sent_rtcp = false;
    self->ssrc = stats.ssrc;
    if (is_rtcp || !self->peer_sent_rtcp) {
        self->peer = datagram->flow.from;
        self->peer_socket = self->sockets[socket];
    }
    self->peer_sent_rtcp |= is_rtcp;
    self->sender_has_left = stats.byes_received > self->byes || (self->sender_has_left && is_rtcp);
    self->byes = stats.byes_received;
}

/* Returns false if the receiver has no room yet. */
static bool offer(listener *self, call *call, udp_datagram datagram, int socket)
{
    int64_t arrival_us = datagram.time_us;
    int64_t epoch_us = self->feed.epoch_us ? self->feed.epoch_us : arrival_us;
    datagram.time_us -= epoch_us;
    call->capture.unix_offset_us = epoch_us + system_unix_offset_us();
    tenuto_status status = call_push(call, &datagram);
    hints_observe(&self->hints, call, self->stream, &datagram);
    if (status != TENUTO_OK)
        return status != TENUTO_FULL;
    if (tn_datagram_kind(datagram.payload) == DATAGRAM_RTP) {
        self->feed.epoch_us = epoch_us;
        self->last_packet_us = arrival_us;
    }
    note_peer(self, call, &datagram, socket);
    return true;
}

static void drain_socket(listener *self, call *call, int socket)
{
    for (size_t i = 0; i < MAX_DATAGRAMS_PER_TURN && !self->waiting.payload.data; i++) {
        udp_datagram datagram = {.flow.to = self->places[socket]};
        ssize_t size = udp_receive(self->sockets[socket], self->bytes, sizeof self->bytes,
                                   &datagram.flow.from, &datagram.time_us);
        if (size < 0)
            return;
        datagram.payload = (byte_span){self->bytes, (size_t)size};
        if (!offer(self, call, datagram, socket))
            self->waiting = datagram;
    }
}

static void send_rtcp(const listener *self, const uint8_t *rtcp, size_t size)
{
    if (size > 0 && self->peer.version)
        udp_send(self->peer_socket, rtcp, size, &self->peer);
}

static bool is_worth_waiting(listener *self, const options *options, int64_t now_us)
{
    int64_t waited_us = now_us - self->opened_us;
    if (!isnan(options->duration))
        return waited_us < max_i64(llround(options->duration * 1e6), PATIENCE_US);
    if (waited_us > PATIENCE_US && !self->has_hinted_silence && self->hints.packets == 0)
        note("no audio has arrived on %s yet; still waiting", endpoint_text(&self->places[0]).text);
    self->has_hinted_silence |= waited_us > PATIENCE_US;
    return true;
}

static bool advance(void *context, call *call, int64_t now_us)
{
    listener *self = context;
    if (self->waiting.payload.data && offer(self, call, self->waiting, RTP_SOCKET))
        self->waiting.payload.data = NULL;
    for (int socket = 0; socket < SOCKETS; socket++)
        drain_socket(self, call, socket);
    if (!self->feed.epoch_us)
        return is_worth_waiting(self, call->options, now_us);
    uint8_t rtcp[TENUTO_MAX_RTCP_BYTES];
    send_rtcp(self, rtcp,
              call_feedback(call, &(size_t){0}, rtcp, system_now_us() - self->feed.epoch_us));
    bool is_over = self->sender_has_left && now_us - self->last_packet_us > LINGER_AFTER_BYE_US;
    return !is_over || !isnan(call->options->duration);
}

static void wait_for_packets(void *context, int64_t until_us)
{
    const listener *self = context;
    udp_wait(self->sockets, self->waiting.payload.data ? 0 : SOCKETS, until_us);
}

/* RTCP comes where a=rtcp says (RFC 3605), or without that and rtcp-mux to the odd port above. The
 * audio does not depend on it. */
static void open_rtcp_socket(listener *self, const options *options, unsigned interface)
{
    const endpoint *stated = &self->stream->rtcp_place;
    bool is_stated = stated->port > DISCARD_PORT;
    endpoint *place = &self->places[RTCP_SOCKET];
    *place = is_stated && stated->version && !options->listen ? *stated : self->places[RTP_SOCKET];
    place->port = is_stated ? stated->port : (uint16_t)(place->port + 1);
    bool has_own_port = is_stated ? !endpoint_equals(place, &self->places[RTP_SOCKET])
                                  : place->port % 2 == 1 && !self->stream->rtcp_mux;
    self->sockets[RTCP_SOCKET] = has_own_port ? udp_try_listen(place, interface) : -1;
    if (is_stated && has_own_port && self->sockets[RTCP_SOCKET] < 0)
        note(
            "warning: cannot listen on %s, which a=rtcp names: %s; a BYE sent there will be missed",
            endpoint_text(place).text, strerror(errno));
}

static void open_sockets(listener *self, const options *options)
{
    endpoint place = self->stream->place.version ? self->stream->place : endpoint_loopback(0);
    place.port = self->stream->place.port > DISCARD_PORT ? self->stream->place.port : USUAL_PORT;
    if (options->listen)
        place = udp_resolve("--listen", options->listen);
    unsigned interface = udp_interface(options->interface, &place);
    self->sockets[RTP_SOCKET] = udp_listen(&place, interface);
    self->places[RTP_SOCKET] = place;
    open_rtcp_socket(self, options, interface);
    self->opened_us = system_now_us();
}

static void explain_no_audio(const listener *self, call *call)
{
    tenuto_stats stats = call_stats(call, 0);
    if (self->feed.epoch_us || stats.packets_unauthenticated || stats.packets_unknown_type)
        return;
    note("no RTP audio arrived on %s in %.0f s; check that the sender is running and sends there",
         endpoint_text(&self->places[0]).text, (double)(system_now_us() - self->opened_us) / 1e6);
    call->has_failed = true;
}

int run_receive(const options *options)
{
    stream_description stream;
    settings_stream(options, &stream);
    if (stream.is_encrypted && !stream.secret.suite)
        fail("%s describes an encrypted stream but has no a=crypto key; add --srtp-key or "
             "--srtp-key-file (DTLS is not supported)",
             options->sdp);
    usual_payloads_add(&stream);
    listener self = {.stream = &stream};
    self.feed = (call_feed){.self = &self, .advance = advance, .wait = wait_for_packets};
    call call;
    call_open(&call, options, &stream);
    call.is_live = true;
    open_sockets(&self, options);
    char title[80];
    snprintf(title, sizeof title, "listening on %s", endpoint_text(&self.places[0]).text);
    note("%s", title);
    call_run(&call, &self.feed);

    uint8_t rtcp[TENUTO_MAX_RTCP_BYTES];
    send_rtcp(&self, rtcp, call_bye(&call, 0, rtcp, system_now_us() - self.feed.epoch_us));
    explain_no_audio(&self, &call);
    for (int socket = 0; socket < SOCKETS; socket++)
        if (self.sockets[socket] >= 0)
            close(self.sockets[socket]);
    snprintf(title, sizeof title, "Call received on %s", endpoint_text(&self.places[0]).text);
    return call_close(&call, title);
}
