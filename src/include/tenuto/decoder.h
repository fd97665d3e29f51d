/* A decoder of your own. It gets the buffer, the stretching and the concealment that the built-in
 * codecs have. Include <tenuto/tenuto.h>.
 *
 * List it in `tenuto_config.decoders`, and give its payloads the codec TENUTO_CODEC_CUSTOM plus its
 * place in that list. */
#ifndef TENUTO_DECODER_H
#define TENUTO_DECODER_H

#include "common.h"

#ifdef __cplusplus
extern "C" {
#endif

#define TENUTO_MAX_DECODERS 32
#define TENUTO_MAX_FRAMES_PER_PAYLOAD 48
/* Of one coded frame, with its prefix. */
#define TENUTO_MAX_CODED_FRAME_BYTES 5760

/* A piece of a payload that can be decoded by itself. Pieces of about 20 ms play best. It is passed
 * in arrays, so its size is fixed. */
typedef struct tenuto_coded_frame {
    const uint8_t *data; /* Within the payload. */
    uint32_t size;
    uint32_t frame_count; /* What it decodes to: up to 60 ms, or 30 ms of stereo. */
    /* Bytes that `decode` is given before `data`, such as an entry from a table of contents. */
    uint8_t prefix[4];
    uint32_t prefix_bytes;
    uint32_t starts_pause; /* Nonzero if the sender may fall silent after it, as after a SID. */
    uint32_t reserved;     /* 0. */
} tenuto_coded_frame;

/* Each receiver has its own `state`, zeroed and aligned to 16 bytes. They all share `context`.
 * Audio side functions must not allocate, lock or block. */
typedef struct tenuto_decoder {
    uint32_t size;
    uint32_t sample_rate_hz; /* Of the decoded audio: a usual rate from 8000 to 48000. */
    uint32_t clock_rate_hz;  /* Of the RTP timestamp, likewise. 0 is `sample_rate_hz`. */
    uint32_t channels;       /* 1 or 2, interleaved. 0 is 1. */
    uint32_t state_bytes;    /* Up to 2^24. */
    uint32_t conceal_frames; /* `conceal` makes this many at a time: up to 20 ms. */
    void *context;

    /* Network side, so it has no `state`. Fills `frames`, which is zeroed and has room for
     * TENUTO_MAX_FRAMES_PER_PAYLOAD. Returns how many, or 0 for a malformed payload. The payload is
     * any bytes from the network, at least one. */
    size_t (*split)(void *context, const uint8_t *payload, size_t size, tenuto_coded_frame *frames);

    /* Audio side. Writes `frame_count` frames from -1 to 1, or returns false to be concealed. */
    bool (*decode)(void *context, void *state, const uint8_t *frame, size_t size, float *samples,
                   size_t frame_count);

    /* The rest may be NULL. */

    /* Audio side, before the first frame of each source, and after frames that it never saw: a
     * flush, a long loss, or a mixer's skipping. Without it, `state` is zeroed, unless there is an
     * `open`. */
    void (*reset)(void *context, void *state);

    /* Audio side. Writes the codec's own guess at missing audio, or its noise after a frame that
     * starts a pause. Without it, Tenuto does both. */
    void (*conceal)(void *context, void *state, float *samples, size_t frame_count);

    /* Called by create and destroy, for a library that allocates its own state. Returning false
     * fails the create, and that `open` then gets no `close`. */
    bool (*open)(void *context, void *state);
    void (*close)(void *context, void *state);
} tenuto_decoder;

#define TENUTO_DECODER_INIT TENUTO_SIZED(tenuto_decoder)

#ifdef __cplusplus
}
#endif

#endif
