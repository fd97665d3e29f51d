/* A stream's last stage on the network side: unwraps RED, places the audio on the timeline, and
 * sends frames and digits across. */
#ifndef STREAM_FRAMING_H
#define STREAM_FRAMING_H

#include "playout/frame_supply.h"
#include "stream/counters.h"
#include "stream/source.h"

enum { DTMF_QUEUE = 32 };

/* Padded, its queue would be nearly twice the size. */
typedef struct __attribute__((packed)) {
    int64_t time_us;
    char digit;
} heard_digit;

typedef struct {
    spsc_ring digits;
    const payload_table *payloads;
    frame_supply *supply;
    network_counters *counters;
} framer;

/* `packet` is one of `source`'s, and no repeat. */
tenuto_status tn_framing_unpack(framer *self, rtp_source *source, const incoming_packet *packet);

/* Reports the presses in `packet` that are new to `tracker`. */
void tn_framing_read_digits(framer *self, dtmf_tracker *tracker, const rtp_packet *packet,
                            bool is_redundant, int64_t now_us);

void tn_framing_send_forecast(framer *self, time_span span, uint32_t flush_count, int64_t now_us);

#endif
