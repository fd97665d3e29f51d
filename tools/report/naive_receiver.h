/* What the simplest receiver would make of the same packets: a fixed buffer, no repair, and silence
 * for whatever is not there in time. It runs after the call, when the mean delay is known. */
#ifndef REPORT_NAIVE_RECEIVER_H
#define REPORT_NAIVE_RECEIVER_H

#include "report/clip.h"
#include "sdp/stream_description.h"
#include "srtp/key_ring.h"

typedef struct {
    int64_t start; /* In units of the RTP clock since the first sample. */
    int64_t arrival_us;
    size_t offset; /* Into `bytes`. */
    size_t size;
} naive_packet;

typedef struct {
    tenuto_sender_config sender;
    payload_format format;
    key_ring crypto;
    naive_packet *packets;
    size_t packet_count;
    size_t packet_capacity;
    uint8_t *bytes;
    size_t byte_count;
    size_t byte_capacity;
} naive_receiver;

void naive_receiver_init(naive_receiver *self, const stream_description *stream,
                         const tenuto_sender_config *sender);

void naive_receiver_push(naive_receiver *self, byte_span datagram, int64_t now_us);

/* Makes `clip`, played `delay_ms` behind the fastest packet, and frees the rest. */
void naive_receiver_finish(naive_receiver *self, double delay_ms, audio_clip *clip);

#endif
