/* What the packets of one RTP stream show about it, with no description to go by. */
#ifndef CAPTURE_STREAM_CLUES_H
#define CAPTURE_STREAM_CLUES_H

#include "capture/payload_clues.h"
#include "rtp/rtp.h"
#include "tenuto/tenuto.h"

enum { CLUE_TYPES = 6, CLUE_CLOCKS = 6 };

/* A straight line through how far something has gone against time, which a burst or a stall at
 * either end moves little. */
typedef struct {
    double seconds, distance;
    double count, sum_s, sum_distance, sum_s_squared, sum_product;
} pace_fit;

/* The value that most of a series has, if one does (Boyer and Moore). */
typedef struct {
    float value;
    uint32_t lead;
} majority;

/* The counts from `pairs` on are of packets that directly followed one of the same type. */
typedef struct {
    uint8_t type;
    uint32_t packets;
    uint32_t event_sized;
    uint32_t noise_sized; /* As RFC 3389's comfort noise is. */
    uint32_t opus_stereo;
    uint32_t pairs;
    uint32_t same_timestamp; /* As the pieces of a video frame have. */
    uint32_t opus_timed;     /* As Opus, it lasts until about the next. */
    uint32_t tag_sized;      /* As G.711, it is longer than its time by an SRTP tag. */
    uint8_t first_bytes[256 / 8];
    payload_clues content;
    majority size;
    majority bytes_per_tick;
    majority opus_length;
    pace_fit ticks;
    pace_fit sequence;

    uint16_t last_sequence;
    uint32_t last_timestamp;
    uint32_t last_size;
    int last_opus_length;
    int64_t last_us;
} type_clues;

/* Starts as zeros. */
typedef struct {
    type_clues types[CLUE_TYPES];
    size_t type_count;
    uint8_t last_type;
    double jitter_s[CLUE_CLOCKS]; /* As RFC 3550 gives it, were the clock each usual one. */
    double jitter_sum_s[CLUE_CLOCKS];
    uint64_t jitter_count;
} stream_clues;

/* Padding is taken off only if it is zeros, since under SRTP or a short snap length its count
 * cannot be read. */
bool clues_read_header(byte_span bytes, rtp_packet *packet);

/* A payload may have a size and no data. */
void clues_add(stream_clues *clues, const rtp_packet *packet, int64_t time_us);
void clues_add_to_type(type_clues *type, const rtp_packet *packet, int64_t time_us);

/* The type with the most packets, preferring any that is not sized as DTMF or noise. */
const type_clues *clues_main_type(const stream_clues *clues);

/* The mean over the stream, or NAN for an unusual clock. */
double clues_jitter_ms(const stream_clues *clues, uint32_t clock_hz);

/* Per second, or 0 if too little time has passed to tell. */
double pace_of(const pace_fit *fit);

/* 0 unless the timestamps follow the sizes. */
double clues_bytes_per_tick(const type_clues *type);

/* How many values the first byte of a payload has taken. */
uint32_t clues_first_byte_values(const type_clues *type);

bool clues_suggest_dtmf(const type_clues *type);
bool clues_suggest_noise(const type_clues *type);
bool clues_suggest_video(const type_clues *type);

/* In guess.c. `codec` is what the type is said to carry. */
bool clues_suggest_encryption(const type_clues *type, tenuto_codec codec);

#endif
