/* Reads the source's RTCP, and writes ours. */
#ifndef STREAM_FEEDBACK_H
#define STREAM_FEEDBACK_H

#include "playout/controls.h"
#include "playout/meter.h"
#include "stream/framing.h"

typedef struct {
    const playout_meter *playout;
    playout_controls *controls;
    network_counters *counters;
    framer *framing;
    uint32_t local_ssrc;
    bool has_reported;
    int64_t next_report_us;
} rtcp_feedback;

tenuto_status tn_feedback_read(rtcp_feedback *self, rtp_source *source, byte_span rtcp,
                               int64_t now_us, bool *says_bye);

/* Fills `message`, and returns whether there is one to send. */
bool tn_feedback_compose(rtcp_feedback *self, rtp_source *source, bool says_bye, int64_t now_us,
                         rtcp_message *message);

#endif
