#include "call/loopback.h"

#include "cli/messages.h"
#include "util/ticks.h"

#include <stdlib.h>

static size_t datagram_capacity(const loopback *self)
{
    return max_size(tenuto_sender_max_datagram_bytes(self->sender), TENUTO_MAX_RTCP_BYTES);
}

static void schedule_next_packet(loopback *self)
{
    self->frames_sent += (int64_t)tenuto_sender_packet_frames(self->sender);
    self->next_send_us = netsim_true_time_us(&self->forward.model.conditions,
                                             self->frames_sent * 1000000 / self->rate_hz);
}

void loopback_open(loopback *self, const tenuto_sender_config *sender, tenuto_receiver *receiver,
                   const netsim_conditions *conditions, uint64_t seed, loopback_ends ends)
{
    *self = (loopback){.ends = ends, .receiver = receiver, .rate_hz = sender->sample_rate_hz};
    tenuto_status status = tenuto_sender_create(sender, &self->sender);
    if (status != TENUTO_OK)
        fail("cannot make a sender: %s", tenuto_status_text(status));
    self->samples =
        allocate(tenuto_sender_packet_frames(self->sender) * sender->channels, sizeof(float));
    self->datagram = allocate(datagram_capacity(self), 1);
    netsim_link_init(&self->forward, conditions, seed, datagram_capacity(self));
    netsim_link_init(&self->backward, conditions, ~seed, TENUTO_MAX_RTCP_BYTES);
    schedule_next_packet(self);
}

static void send_pending(loopback *self)
{
    size_t capacity = datagram_capacity(self);
    size_t size = 0;
    while ((size = tenuto_sender_read(self->sender, self->datagram, capacity)) > 0 ||
           (size = tenuto_sender_report(self->sender, self->datagram, capacity, self->now_us)) > 0)
        netsim_link_send(&self->forward, self->datagram, size, self->now_us);
}

static void send_audio(loopback *self)
{
    size_t frames = tenuto_sender_packet_frames(self->sender);
    if (!self->ends.read_audio(self->ends.context, self->samples, frames)) {
        self->next_send_us = NETSIM_NEVER;
        return;
    }
    tenuto_sender_write(self->sender, self->samples, frames, self->now_us);
    send_pending(self);
    schedule_next_packet(self);
}

void loopback_send_back(loopback *self, byte_span rtcp, int64_t now_us)
{
    if (rtcp.size > 0)
        netsim_link_send(&self->backward, rtcp.data, rtcp.size, now_us);
}

static void send_feedback(loopback *self)
{
    size_t size = tenuto_receiver_feedback(self->receiver, self->datagram, TENUTO_MAX_RTCP_BYTES,
                                           self->now_us);
    loopback_send_back(self, (byte_span){self->datagram, size}, self->now_us);
}

/* Returns false if the receiver has no room yet. */
static bool deliver_forward(loopback *self)
{
    const netsim_datagram *datagram = netsim_link_peek(&self->forward);
    if (self->ends.deliver(self->ends.context, (byte_span){datagram->bytes, datagram->size},
                           self->now_us) == TENUTO_FULL)
        return false;
    netsim_link_pop(&self->forward);
    return true;
}

static void deliver_backward(loopback *self)
{
    const netsim_datagram *datagram = netsim_link_peek(&self->backward);
    tenuto_sender_feedback(self->sender, datagram->bytes, datagram->size, self->now_us);
    netsim_link_pop(&self->backward);
    /* Once the audio has ended, reports must not keep the call alive. */
    if (self->next_send_us != NETSIM_NEVER)
        send_pending(self);
}

static int64_t next_delivery_us(const loopback *self)
{
    return self->is_refused ? NETSIM_NEVER : netsim_link_next_us(&self->forward);
}

int64_t loopback_next_us(const loopback *self)
{
    return min_i64(self->next_send_us,
                   min_i64(next_delivery_us(self), netsim_link_next_us(&self->backward)));
}

bool loopback_step(loopback *self)
{
    int64_t next_us = loopback_next_us(self);
    self->now_us = max_i64(self->now_us, next_us);
    if (next_us == self->next_send_us) {
        send_audio(self);
    } else if (next_us == next_delivery_us(self)) {
        self->is_refused = !deliver_forward(self);
        return !self->is_refused;
    } else {
        deliver_backward(self);
    }
    return false;
}

bool loopback_reach(loopback *self, int64_t until_us)
{
    self->now_us = until_us;
    self->is_refused = false;
    return self->next_send_us != NETSIM_NEVER || self->forward.count > 0;
}

bool loopback_advance(loopback *self, int64_t until_us)
{
    while (loopback_next_us(self) <= until_us)
        if (loopback_step(self))
            send_feedback(self);
    bool goes_on = loopback_reach(self, until_us);
    send_feedback(self);
    return goes_on;
}

void loopback_close(loopback *self)
{
    tenuto_sender_destroy(self->sender);
    netsim_link_free(&self->forward);
    netsim_link_free(&self->backward);
    free(self->samples);
    free(self->datagram);
}
