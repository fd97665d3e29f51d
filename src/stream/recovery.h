/* A stream's first stage: takes packets out of RTX and Reed-Solomon. */
#ifndef STREAM_RECOVERY_H
#define STREAM_RECOVERY_H

#include "repair/rs_decoder.h"
#include "stream/source_tracker.h"

typedef struct {
    const payload_table *payloads;
    network_counters *counters;
    source_tracker *tracker;
    rs_decoder rs; /* Has no room unless the config listed its payload. */
} recovery;

tenuto_status tn_recovery_take(recovery *self, const incoming_packet *packet);

#endif
