/* An embedder's tenuto_decoder, dressed as an entry of the codec table. */
#ifndef CODEC_CUSTOM_H
#define CODEC_CUSTOM_H

#include "codec/codec.h"
#include "pool/arena.h"
#include "util/verdict.h"

typedef struct {
    codec_spec spec; /* First, so that the one leads to the other. */
    tenuto_decoder given;
} custom_codec;

/* The codecs that one receiver knows, besides the table's. It never changes. */
typedef struct {
    custom_codec *codecs;
    size_t count;
} custom_codecs;

verdict tn_custom_check(const tenuto_decoder *given);

/* `given` has been checked. */
custom_codec tn_custom_codec(const tenuto_decoder *given, size_t index);

/* For a set of codecs in 64 bits: the table's in the low half, and the embedder's in the high. */
static inline uint64_t codec_bit(tenuto_codec id)
{
    return (uint64_t)1 << (id % 32 + (id < TENUTO_CODEC_CUSTOM ? 0 : 32));
}

/* One of these, or of the table's. NULL for neither. `custom` may be NULL. */
const codec_spec *tn_codec_among(const custom_codecs *custom, tenuto_codec id);

#endif
