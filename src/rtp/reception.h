/* Which sequence numbers of one source have come, and its figures for RTCP (RFC 3550, A.3, A.8). */
#ifndef RTP_RECEPTION_H
#define RTP_RECEPTION_H

#include "rtp/rtcp.h"
#include "rtp/rtp.h"
#include "util/ticks.h"

enum { RECEPTION_WINDOW = 1024 };

enum {
    SEEN_AT_ALL = 1,    /* By any route. */
    SEEN_ON_WIRE = 2,   /* On the source's own SSRC. */
    SEEN_NOT_AUDIO = 4, /* DTMF, padding or an unknown type. */
    SEEN_CONTENT = 0xF8 /* A few bits of its payload's hash, if it came on the wire. */
};

typedef struct {
    uint32_t ssrc;
    int64_t lowest; /* These two count on past the wrap. */
    int64_t highest;
    int64_t received;
    int64_t expected_at_report;
    int64_t received_at_report;
    ticks jitter;
    ticks last_transit;
    bool has_transit;
    uint8_t seen[RECEPTION_WINDOW];
} rtp_reception;

/* Begins a source whose first packet will be `sequence`. */
void tn_reception_start(rtp_reception *self, uint32_t ssrc, uint16_t sequence);

static inline int reception_step(const rtp_reception *self, uint16_t sequence)
{
    return sequence_step(sequence, (uint16_t)self->highest);
}

/* The SEEN_ flags, or 0 outside the window. */
static inline uint8_t reception_seen(const rtp_reception *self, uint16_t sequence)
{
    int step = reception_step(self, sequence);
    return step <= 0 && step > -RECEPTION_WINDOW ? self->seen[sequence % RECEPTION_WINDOW] : 0;
}

static inline int64_t reception_lost(const rtp_reception *self)
{
    return self->highest - self->lowest + 1 - self->received;
}

/* Tells coded audio apart from a few of its bytes. */
static inline uint32_t content_hash(byte_span audio)
{
    uint32_t hash = (uint32_t)audio.size;
    if (audio.size >= 8)
        hash += read_u32(audio.data + audio.size / 2) * 31 + read_u32(audio.data + audio.size - 4);
    return hash * 2654435761U;
}

/* The SEEN_CONTENT of a payload. */
static inline uint8_t reception_content(byte_span payload)
{
    return (uint8_t)(content_hash(payload) >> 24 & SEEN_CONTENT);
}

/* `sequence` is ahead, or within the window. */
void tn_reception_add(rtp_reception *self, uint16_t sequence, uint8_t seen_flags);

/* Takes a packet's arrival less its start. */
void tn_reception_add_transit(rtp_reception *self, ticks transit);

/* Closes a reporting interval. */
rtcp_reception tn_reception_report(rtp_reception *self, ticks clock_ticks);

#endif
