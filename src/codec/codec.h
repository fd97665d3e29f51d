/* A codec is one file that fills one of these, and one entry in table.c. Nothing else names it. */
#ifndef CODEC_CODEC_H
#define CODEC_CODEC_H

#include "tenuto/tenuto.h"
#include "util/bytes.h"
#include "util/ticks.h"

enum { MAX_FRAMES_PER_PAYLOAD = TENUTO_MAX_FRAMES_PER_PAYLOAD, MAX_PREFIX_BYTES = 4 };

/* Payloads are cut into frames of this length where the codec allows, so that decoded frames stay
 * small. Only Opus's SILK layer has longer ones. */
enum { USUAL_FRAME_MS = 20, LONGEST_FRAME_MS = 60 };

typedef enum {
    ROLE_AUDIO,
    ROLE_COMFORT_NOISE,
    ROLE_DTMF,
    ROLE_RED,
    ROLE_RTX,
    ROLE_REED_SOLOMON
} payload_role;

/* For a `guess_length`. */
#define WHOLE_GAP INT64_MAX

typedef struct codec_spec codec_spec;

/* A codec with the parameters that one payload type gives it. */
typedef struct {
    const codec_spec *spec;
    uint16_t rate_hz;     /* Of the decoded audio, unless the codec has a `rate_for`. */
    uint16_t clock_ticks; /* In one unit of the RTP timestamp. */
    uint8_t codec;        /* A tenuto_codec. */
    uint8_t channels;
    uint8_t original_type;
    uint8_t type;
} payload_format;

typedef struct {
    byte_span bytes;
    int32_t duration;
    int32_t fec_duration;             /* Of the audio before this frame that it can stand in for. */
    uint8_t prefix[MAX_PREFIX_BYTES]; /* Goes before `bytes` to make the frame whole. */
    uint8_t prefix_bytes;
    bool is_stereo;
    bool starts_pause; /* DTX or comfort noise: the sender may now fall silent. */
} coded_frame;

/* Before `open`, what the caller allows. After it, what the codec has and will use. */
typedef struct {
    bool conceals;
    bool enhances;
} neural_use;

/* The gap before a frame. */
typedef struct {
    ticks lost;    /* Audio that the decoder never saw. */
    ticks guessed; /* What its `conceal` has made meanwhile. */
    byte_span next;
    bool from_fec;
} loss_notice;

/* One codec's decoder within a receiver. */
typedef struct {
    const codec_spec *spec;
    void *state;
    uint32_t rate_hz; /* These two are for a codec with a `rate_for`. */
    uint32_t channels;
    neural_use neural;
} codec_decoder;

/* All but `decode` may be NULL. */
typedef struct {
    size_t (*state_bytes)(const codec_decoder *self);
    /* At creation and destruction. */
    bool (*open)(codec_decoder *self);
    void (*close)(codec_decoder *self);
    /* Forgets the stream so far. */
    void (*reset)(codec_decoder *self);
    /* After a reset in mid-stream: makes sure that the frames to come err on the quiet side. */
    void (*hush)(codec_decoder *self, byte_span next);
    /* For a codec that can decode straight to the output's channels, at this rate. */
    uint32_t (*rate_for)(uint32_t output_hz);
    /* Writes `frames` frames, the length that `split` gave. */
    bool (*decode)(codec_decoder *self, byte_span coded, float *out, size_t frames);
    /* Writes the `frames` frames that came before `coded`, from its in-band FEC. */
    bool (*recover)(codec_decoder *self, byte_span coded, float *out, size_t frames);
    /* Writes its own guess at a loss, or its noise for a pause. Makes about `frames` frames, at
     * most 20 ms, and returns how many. */
    size_t (*conceal)(codec_decoder *self, bool is_loss, float *out, size_t frames);
    /* How much of a loss after `coded` its own guess is the better one for. NULL is none. */
    ticks (*guess_length)(const codec_decoder *self, byte_span coded);
    /* Hears of a loss, once it is certain. `scratch` holds the next frame's `frames`. */
    void (*catch_up)(codec_decoder *self, const loss_notice *loss, float *scratch, size_t frames);
} decoder_functions;

/* A sender's encoder. */
typedef struct {
    const codec_spec *spec;
    void *state;
    size_t channels;
    size_t frames; /* In a packet. */
    size_t max_bytes;
} codec_encoder;

/* `config` has passed the checks that all codecs share. All but `encode` may be NULL. */
typedef struct {
    /* NULL, or a sentence that names the field that this codec cannot take. */
    const char *(*problem)(const tenuto_sender_config *config);
    size_t (*state_bytes)(const tenuto_sender_config *config);
    bool (*open)(void *state, const tenuto_sender_config *config);
    /* For a variable rate. */
    size_t (*max_bytes)(const tenuto_sender_config *config);
    /* Returns the size, or 0 on failure. */
    size_t (*encode)(const codec_encoder *self, const float *samples, uint8_t *out);
} encoder_functions;

struct codec_spec {
    tenuto_codec id;
    const char *name;
    payload_role role;
    const char *missing; /* If this build lacks it, a sentence that names the CMake option. */

    uint32_t rate_hz;      /* 0 if each payload type states its own. */
    uint32_t clock_hz;     /* Of the RTP timestamp. 0 is the rate. */
    uint32_t min_channels; /* 0 is 1, as for the next. */
    uint32_t max_channels;
    uint32_t bits_per_sample; /* 0 for a variable rate. */
    bool has_default_type;    /* A config that lists no payloads has it, on `default_type`. */
    uint8_t default_type;
    bool can_be_neural;

    /* Cuts a payload that is not empty into frames. Returns how many, or 0 if it is malformed. */
    size_t (*split)(const payload_format *format, byte_span payload, coded_frame *frames);
    /* A cheap guess at whether a frame holds no speech. May be NULL. */
    bool (*seems_quiet)(const payload_format *format, byte_span frame);
    decoder_functions decoder;
    encoder_functions encoder;
};

/* The library's own codecs, in no order that matters. Ends with NULL. */
extern const codec_spec *const tn_codec_table[];

/* NULL for a codec that is not in the table. */
const codec_spec *tn_codec_find(tenuto_codec id);

#endif
