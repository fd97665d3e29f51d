/* A sender and a two-way simulated network, in front of a receiver. It reads no clock, so the tests
 * and the benchmark use it too. */
#ifndef CALL_LOOPBACK_H
#define CALL_LOOPBACK_H

#include "netsim/link.h"
#include "tenuto/tenuto.h"
#include "util/bytes.h"

typedef struct {
    void *context;
    /* Fills one packet of audio, or returns false at the end. */
    bool (*read_audio)(void *context, float *samples, size_t frames);
    /* Pushes a datagram that has arrived. */
    tenuto_status (*deliver)(void *context, byte_span datagram, int64_t now_us);
} loopback_ends;

typedef struct {
    loopback_ends ends;
    tenuto_sender *sender;
    tenuto_receiver *receiver;
    netsim_link forward;
    netsim_link backward;
    uint32_t rate_hz;
    int64_t frames_sent;
    int64_t next_send_us; /* NETSIM_NEVER after the end. */
    int64_t now_us;
    bool is_refused; /* The far end has no room until time moves on. */
    float *samples;
    uint8_t *datagram;
} loopback;

/* `sender` is a good configuration. Time 0 is when its first sample is captured. */
void loopback_open(loopback *self, const tenuto_sender_config *sender, tenuto_receiver *receiver,
                   const netsim_conditions *conditions, uint64_t seed, loopback_ends ends);

/* Does all that happens by `until_us`. Returns false once nothing more will arrive. */
bool loopback_advance(loopback *self, int64_t until_us);

/* That is made of the next four, for a caller that runs several in step and has no `receiver`. */

/* When the next thing happens, or NETSIM_NEVER. */
int64_t loopback_next_us(const loopback *self);

/* Does that thing. Returns true if it delivered a datagram, after which feedback may be due. */
bool loopback_step(loopback *self);

void loopback_send_back(loopback *self, byte_span rtcp, int64_t now_us);

/* Once all that happens by `until_us` is done. Returns as loopback_advance does. */
bool loopback_reach(loopback *self, int64_t until_us);

void loopback_close(loopback *self);

#endif
