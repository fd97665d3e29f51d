/* A stream's second stage: decides whether a packet belongs to the source that is followed, or
 * begins a new one. Packets that do not fit are on probation until others bear them out. */
#ifndef STREAM_SOURCE_TRACKER_H
#define STREAM_SOURCE_TRACKER_H

#include "admit/probation.h"
#include "playout/pacing.h"
#include "stream/framing.h"

enum { RIVALS = 3 };

typedef struct {
    const payload_table *payloads;
    const pacing_policy *pacing;
    playout_controls *controls;
    network_counters *counters;
    framer *framing;

    rtp_source source;
    int64_t lost_before; /* By earlier sources. */
    probation rivals;
    dtmf_tracker other_digits; /* Some gateways send them on an SSRC of their own. */
} source_tracker;

tenuto_status tn_tracker_offer(source_tracker *self, const incoming_packet *packet);

#endif
