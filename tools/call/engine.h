/* What turns a call's packets into its sound. Each function runs on the thread that call.h gives
 * for its namesake. */
#ifndef CALL_ENGINE_H
#define CALL_ENGINE_H

#include "call/call.h"

struct call_engine {
    /* Sets the call's `engine_state`, `rate_hz`, `channels` and `space`. */
    void (*open)(call *call, const call_plan *plan);
    void (*close)(call *call);
    tenuto_status (*push)(call *call, size_t *talker, const udp_datagram *datagram);
    tenuto_status (*set_payloads)(call *call, size_t talker, const tenuto_payload *payloads,
                                  size_t count);
    tenuto_status (*set_keys)(call *call, size_t talker, const tenuto_keys *keys);
    tenuto_status (*set_rollover)(call *call, size_t talker, uint32_t ssrc, uint32_t rollover);
    void (*end_talker)(call *call, size_t talker);
    void (*end_feed)(call *call); /* May be NULL, as may the next. */
    tenuto_mix_stats (*mix_stats)(const call *call);
    size_t (*feedback)(call *call, size_t *talker, uint8_t *rtcp, int64_t now_us);
    size_t (*bye)(call *call, size_t talker, uint8_t *rtcp, int64_t now_us);
    tenuto_stats (*stats)(const call *call, size_t talker);
    size_t (*pull)(call *call, float *samples, size_t frames, bool feed_has_ended, int64_t now_us);
    /* Main thread. Brings the call's `talkers` up to date, after `frames` more were played. */
    void (*observe)(call *call, const float *samples, size_t frames);
};

/* A receiver for each talker, each heard in its own channel. */
extern const call_engine RECEIVERS_ENGINE;

/* One mixer for them all. */
extern const call_engine MIXING_ENGINE;

/* Main thread. `name` may be NULL. */
void call_add_talker(call *call, const char *name);

/* The receiver that the options and the plan ask for. It points into the plan and `stream`. */
tenuto_config engine_receiver_config(const options *options, const call_plan *plan,
                                     const stream_description *stream);

#endif
