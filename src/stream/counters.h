/* What a stream's network side counts. */
#ifndef STREAM_COUNTERS_H
#define STREAM_COUNTERS_H

#include "admit/admit.h"

typedef struct {
    drop_counters drops;
    shared_int ssrc;
    shared_int received;
    shared_int lost;
    shared_int duplicated;
    shared_int late;
    shared_int payload_bytes;
    shared_int header_bytes;
    shared_int fec_received;
    shared_int resends_received;
    shared_int stereo_received;
    shared_int nacks;
    shared_int jitter;
    shared_int round_trip_us;
    shared_int source_changes;
    shared_int timestamp_jumps;
    shared_int rtcp_received;
    shared_int byes;
    shared_int digits_dropped;
    shared_int sent_across; /* All the audio put in the ring, in ticks. */
} network_counters;

#endif
