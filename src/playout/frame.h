/* A coded frame in pool slots: what the network side hands to the audio side. */
#ifndef PLAYOUT_FRAME_H
#define PLAYOUT_FRAME_H

#include "codec/payload.h"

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

/* The first slot of a frame. What does not fit goes on in a chain of `frame_piece`. */
typedef struct queued_frame {
    struct queued_frame *next;
    ticks start;
    int64_t arrival_us;
    int32_t duration;
    uint32_t ssrc;
    uint32_t timestamp;
    uint32_t flush_count; /* How many flushes came before its push. */
    uint16_t sequence;
    uint16_t size;
    /* It carries its own format, since payload types may change while it waits. */
    uint16_t rate_hz;
    uint8_t codec;
    uint8_t channels;
    int32_t more; /* The next piece, in bytes from this slot, or 0. */
    uint8_t origin;
    uint8_t flags;
    uint8_t source; /* Counts the changes of source. */
    uint8_t level;
    uint8_t payload[];
} queued_frame;

typedef struct {
    int32_t more;
    uint8_t bytes[];
} frame_piece;

/* Two slots hold 20 ms at 64 kb/s, and one holds 10 ms of ordinary Opus. */
enum {
    FRAME_SLOT_BYTES = 112,
    FIRST_SLOT_PAYLOAD = FRAME_SLOT_BYTES - offsetof(queued_frame, payload),
    PIECE_PAYLOAD = FRAME_SLOT_BYTES - offsetof(frame_piece, bytes)
};

static inline size_t slots_for(size_t payload_bytes)
{
    return 1 + (payload_bytes + (PIECE_PAYLOAD - 1) - FIRST_SLOT_PAYLOAD) / PIECE_PAYLOAD;
}

/* The piece that `more` leads to from `slot`, or NULL. */
static inline frame_piece *piece_after(const void *slot, int32_t more)
{
    return more ? (frame_piece *)((const char *)slot + more) : NULL;
}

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
void tn_frame_store(queued_frame *frame, byte_span prefix, byte_span bytes);

/* The payload in one run, which is in `room` if it had to be gathered. */
byte_span tn_frame_load(const queued_frame *frame, uint8_t *room);

#endif
