/* What the packets of one RTP stream show about it, with no description to go by. */
#ifndef CAPTURE_STREAM_CLUES_H
#define CAPTURE_STREAM_CLUES_H

#include "rtp/reception.h"

enum { CLUE_TYPES = 6, CLUE_CLOCKS = 6 };

/* The counts after `packets` are of those that directly followed one of the same type. */
typedef struct {
    uint8_t type;
    uint32_t packets;
    uint32_t event_sized;
    uint32_t opus_stereo;
    uint32_t pairs;
    uint32_t same_timestamp; /* As the pieces of a video frame have. */
    uint32_t opus_timed;     /* As Opus, it lasts just until the next. */
    uint32_t tag_sized;      /* As G.711, it is longer than its time by an SRTP tag. */
    uint8_t first_bytes[256 / 8];
} type_clues;

typedef struct {
    type_clues types[CLUE_TYPES];
    size_t type_count;
    rtp_packet previous; /* Its payload has a size but no data. */
    int64_t previous_us;
    int previous_opus_length;
    double jitter_s[CLUE_CLOCKS]; /* As RFC 3550 gives it, were the clock each usual one. */
    double jitter_sum_s[CLUE_CLOCKS];
    uint64_t jitter_count;
    double timestamp_travel;
    double travel_s;
} stream_clues;

/* Padding is left on, since under SRTP or a short snap length its count cannot be read. */
bool clues_read_header(byte_span bytes, rtp_packet *packet);

void clues_add(stream_clues *clues, const rtp_packet *packet, int64_t time_us);

/* The type with the most packets, preferring any that is not DTMF-sized. */
const type_clues *clues_main_type(const stream_clues *clues);

/* The mean over the stream, or NAN for an unusual clock. */
double clues_jitter_ms(const stream_clues *clues, uint32_t clock_hz);

bool clues_suggest_video(const stream_clues *clues);
bool clues_suggest_opus(const type_clues *type);
bool clues_suggest_dtmf(const type_clues *type);

/* `codec` is what the type is said to carry. */
bool clues_suggest_encryption(const type_clues *type, tenuto_codec codec);

#endif
