#include "commands/commands.h"

#include "call/call.h"
#include "call/hints.h"
#include "call/peer.h"
#include "cli/messages.h"
#include "cli/settings.h"
#include "codecs/telephone.h"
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
    bool is_mixing;
    peer peers[MAX_TALKERS];

    int64_t opened_us;
    int64_t last_packet_us;
    bool has_hinted_silence;
    live_hints hints;
    udp_datagram waiting; /* For room in a queue, if it has data. */
    uint8_t bytes[UDP_MAX_BYTES];
} listener;

/* Returns false if the receiver has no room yet. */
static bool offer(listener *self, call *call, udp_datagram datagram, int socket)
{
    int64_t arrival_us = datagram.time_us;
    int64_t epoch_us = self->feed.epoch_us ? self->feed.epoch_us : arrival_us;
    datagram.time_us -= epoch_us;
    call->capture.unix_offset_us = epoch_us + system_unix_offset_us();
    size_t talker = 0;
    tenuto_status status = call_route(call, &talker, &datagram);
    hints_observe(&self->hints, call, self->stream, datagram.payload, arrival_us, talker);
    if (status != TENUTO_OK)
        return status != TENUTO_FULL;
    if (tn_datagram_kind(datagram.payload) == DATAGRAM_RTP) {
        self->feed.epoch_us = epoch_us;
        self->last_packet_us = arrival_us;
    }
    if (talker != NO_TALKER) {
        tenuto_stats stats = call_stats(call, talker);
        peer_observe(&self->peers[talker], &stats, &datagram, self->sockets[socket]);
    }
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

static void send_feedback(const listener *self, call *call)
{
    int64_t now_us = system_now_us() - self->feed.epoch_us;
    uint8_t rtcp[TENUTO_MAX_RTCP_BYTES];
    size_t talker = 0;
    size_t size = 0;
    while ((size = call_feedback(call, &talker, rtcp, now_us)) > 0)
        if (talker != NO_TALKER)
            peer_send(&self->peers[talker], rtcp, size);
}

static void say_bye(const listener *self, call *call)
{
    int64_t now_us = system_now_us() - self->feed.epoch_us;
    uint8_t rtcp[TENUTO_MAX_RTCP_BYTES];
    for (size_t i = 0; i < call->talker_count; i++)
        if (!self->is_mixing || call->talkers[i].is_present)
            peer_send(&self->peers[i], rtcp, call_bye(call, i, rtcp, now_us));
}

static bool is_worth_waiting(listener *self, const options *options, int64_t now_us)
{
    int64_t waited_us = now_us - self->opened_us;
    if (!isnan(options->duration))
        return waited_us < max_i64(llround(options->duration * 1e6), PATIENCE_US);
    if (waited_us > PATIENCE_US && !self->has_hinted_silence && self->hints.count == 0)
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
    send_feedback(self, call);
    /* A mix stays open for whoever comes next. */
    bool is_over = !self->is_mixing && self->peers->has_left &&
                   now_us - self->last_packet_us > LINGER_AFTER_BYE_US;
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
    tenuto_mix_stats mix = call_mix_stats(call);
    if (self->feed.epoch_us || stats.packets_unauthenticated || stats.packets_unknown_type ||
        mix.packets_unauthenticated || mix.packets_unknown_type)
        return;
    note("no RTP audio arrived on %s in %.0f s; check that the sender is running and sends there",
         endpoint_text(&self->places[0]).text, (double)(system_now_us() - self->opened_us) / 1e6);
    call->has_failed = true;
}

/* What a config cannot say: an MKI, session parameters, and the keys after the first. */
static void set_further_keys(call *call, const stream_description *stream)
{
    tenuto_keys keys[MAX_LIVE_SECRETS];
    for (size_t i = 0, count = stream_list_keys(stream, keys); i < count; i++)
        if (call_set_keys(call, 0, &keys[i]) != TENUTO_OK)
            fail("cannot set the SRTP keys");
    if (stream->other_secrets.count >= MAX_LIVE_SECRETS)
        note("warning: of %zu SRTP keys, receive uses only the first %d",
             stream->other_secrets.count + 1, MAX_LIVE_SECRETS);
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
    listener self = {.stream = &stream, .is_mixing = seating_is_wanted(options)};
    self.feed = (call_feed){.self = &self, .advance = advance, .wait = wait_for_packets};
    call call;
    call_open_talkers(&call, options,
                      &(call_plan){.talkers = &(talker_plan){.stream = &stream},
                                   .talker_count = self.is_mixing ? 0 : 1,
                                   .anyone = &stream,
                                   .decoders = telephone_decoders(),
                                   .decoder_count = TELEPHONE_DECODER_COUNT});
    set_further_keys(&call, &stream);
    call.is_live = true;
    open_sockets(&self, options);
    char title[80];
    snprintf(title, sizeof title, "listening on %s", endpoint_text(&self.places[0]).text);
    note("%s%s", title, self.is_mixing && isnan(options->duration) ? " until Ctrl-C" : "");
    call_run(&call, &self.feed);

    say_bye(&self, &call);
    explain_no_audio(&self, &call);
    for (int socket = 0; socket < SOCKETS; socket++)
        if (self.sockets[socket] >= 0)
            close(self.sockets[socket]);
    snprintf(title, sizeof title, "Call received on %s", endpoint_text(&self.places[0]).text);
    return call_close(&call, title);
}
