/* The telephone codecs, which the tool gives the library as any embedder would, by tenuto_decoder.
 *
 * Their libraries are loaded when first asked for, and never linked: each is then optional on the
 * machine that runs the tool, and bcg729's licence, the GPL, stays out of what is distributed. */
#ifndef CODECS_TELEPHONE_H
#define CODECS_TELEPHONE_H

#include "tenuto/tenuto.h"

/* As values of tenuto_codec. G.726 has four rates, from 2 to 5 bits a sample, in two packings. */
enum {
    CODEC_G729 = TENUTO_CODEC_CUSTOM,
    CODEC_GSM,
    CODEC_AMR,
    CODEC_AMR_WB,
    CODEC_G726_16,
    CODEC_G726_32 = CODEC_G726_16 + 2,
    CODEC_AAL2_G726_16 = CODEC_G726_16 + 4,
    CODEC_UNPLAYED = CODEC_AAL2_G726_16 + 4, /* Refuses every payload. */
    TELEPHONE_DECODER_COUNT = CODEC_UNPLAYED + 1 - TENUTO_CODEC_CUSTOM
};

/* For tenuto_config.decoders. */
const tenuto_decoder *const *telephone_decoders(void);

/* NULL for one of the library's own codecs. Its `split` works without its library. */
const tenuto_decoder *telephone_decoder(tenuto_codec codec);

/* As SDP spells it, or NULL. */
const char *telephone_name(tenuto_codec codec);

/* In any letter case, or 0. */
tenuto_codec telephone_from_name(const char *name);

/* Loads the codec's library, which must be done before a receiver is made that uses it. Returns
 * NULL, or else the Debian package that is missing. Main thread. */
const char *telephone_load(tenuto_codec codec);

#endif
