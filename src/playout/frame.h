/* A coded frame in a pool slot: what the network side hands to the audio side. */
#ifndef PLAYOUT_FRAME_H
#define PLAYOUT_FRAME_H

#include "util/bytes.h"
#include "util/ticks.h"

/* Of two copies of the same audio, the one with the lower value is kept. */
typedef enum {
    ORIGIN_PRIMARY,
    ORIGIN_RESEND,
    ORIGIN_REED_SOLOMON,
    ORIGIN_RED,
    ORIGIN_OPUS_FEC,
    /* No audio: tells the delay estimator when a resend would have come, had we waited for one. */
    ORIGIN_FORECAST
} frame_origin;

enum {
    FRAME_OPENS_PACKET = 1, /* The first frame of its packet, so counts of packets use it. */
    FRAME_ON_PACE = 2,      /* Opens a packet that is newer than all before it. */
    FRAME_STRAGGLER = 4,    /* The first copy of audio that later audio overtook, or a repair. */
    FRAME_STARTS_PAUSE = 8, /* DTX or comfort noise. */
    FRAME_ENDS_PAUSE = 16,  /* A gap before it is the sender's doing. */
    FRAME_AFTER_CUT = 32    /* A gap before it was given up to keep within the maximum delay. */
};

typedef struct queued_frame {
    struct queued_frame *next;
    ticks start;
    int32_t duration;
    uint32_t arrival_us; /* The low bits, which suffice for a difference. */
    uint32_t ssrc;
    uint32_t timestamp;
    uint16_t sequence;
    uint16_t size;
    uint8_t format; /* An index into the payload table. */
    uint8_t origin;
    uint8_t flags;
    uint8_t flush_count; /* How many flushes came before its push. */
    uint8_t size_class;
    uint8_t payload[];
} queued_frame;

#define FRAME_HEADER_BYTES offsetof(queued_frame, payload)

static inline ticks frame_end(const queued_frame *frame)
{
    return frame->start + frame->duration;
}

static inline byte_span frame_payload(const queued_frame *frame)
{
    return (byte_span){frame->payload, frame->size};
}

static inline int64_t frame_age_us(const queued_frame *frame, int64_t now_us)
{
    return max_i64((int32_t)((uint32_t)now_us - frame->arrival_us), 0);
}

#endif
