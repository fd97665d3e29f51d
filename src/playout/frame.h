/* A coded frame in a pool slot: what the network side hands to the audio side. */
#ifndef PLAYOUT_FRAME_H
#define PLAYOUT_FRAME_H

#include "codec/payload.h"

#include <string.h>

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
    FRAME_AFTER_CUT = 32,   /* A gap before it was given up to keep within the delay or the pool. */
    FRAME_IS_NEWEST = 64    /* As FRAME_ON_PACE, but a repair may have brought it. */
};

/* A level is what the sender stated (RFC 6464), in dB below overload, or one of these. */
enum { LEVEL_UNSTATED = 255, LEVEL_NO_NEWS = 254 };

/* A frame waits through far fewer flushes than this. */
enum { FLUSH_NUMBERS = 1 << 19 };

/* It is packed, since with 80 bytes of Opus it should fill no more than two cache lines. */
typedef struct queued_frame {
    struct queued_frame *next;
    ticks start;
    int64_t arrival_us;
    uint32_t ssrc;
    uint32_t timestamp;
    unsigned duration : 24;
    unsigned level : 8;
    unsigned flush_number : 19; /* How many flushes came before its push. */
    unsigned origin : 3;
    /* It carries its own format, since payload types may change while it waits. */
    unsigned codec : 8;
    unsigned channels : 2;
    uint16_t rate_hz;
    uint16_t sequence;
    uint16_t size;
    uint8_t flags;
    uint8_t source; /* Counts the changes of source. */
    uint8_t payload[];
} queued_frame;

/* Where pointers are shorter it leaves a gap, so that a pool holds the same everywhere. */
enum { FRAME_HEADER_BYTES = 48 };
_Static_assert(offsetof(queued_frame, payload) <= FRAME_HEADER_BYTES, "a header has grown");

static inline payload_format format_of_frame(const custom_codecs *custom, const queued_frame *frame)
{
    return tn_format_of(tn_codec_among(custom, frame->codec), frame->rate_hz, frame->channels);
}

static inline ticks frame_end(const queued_frame *frame)
{
    return frame->start + frame->duration;
}

static inline ticks frame_audio(const queued_frame *frame)
{
    return frame->origin == ORIGIN_FORECAST ? 0 : frame->duration;
}

/* Senders that state levels often leave them off comfort noise and repairs. */
static inline uint8_t frame_stated_level(const queued_frame *frame)
{
    bool is_usual = frame->origin == ORIGIN_PRIMARY && !(frame->flags & FRAME_STARTS_PAUSE);
    return frame->level == LEVEL_UNSTATED && !is_usual ? LEVEL_NO_NEWS : frame->level;
}

/* Unstated may be anything, so it is the loudest. */
static inline uint8_t louder_level(uint8_t a, uint8_t b)
{
    return (uint8_t)(a + 1) < (uint8_t)(b + 1) ? a : b;
}

static inline int64_t frame_age_us(const queued_frame *frame, int64_t now_us)
{
    return max_i64(now_us - frame->arrival_us, 0);
}

/* Writes `prefix`, of a few bytes, and then `bytes`, which together are the frame's size. */
static inline void frame_store(queued_frame *frame, byte_span prefix, byte_span bytes)
{
    if (prefix.size > 0)
        memcpy(frame->payload, prefix.data, prefix.size);
    memcpy(frame->payload + prefix.size, bytes.data, bytes.size);
}

static inline byte_span frame_payload(const queued_frame *frame)
{
    return (byte_span){frame->payload, frame->size};
}

#endif
