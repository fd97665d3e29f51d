/* What the files of the telephone codecs share. */
#ifndef CODECS_CODEC_LIBRARY_H
#define CODECS_CODEC_LIBRARY_H

#include "tenuto/tenuto.h"

enum { CREATE, DESTROY, DECODE, LIBRARY_FUNCTIONS };

typedef void (*library_function)(void);

typedef struct {
    const char *file;
    const char *package;
    const char *symbols[LIBRARY_FUNCTIONS];
    library_function functions[LIBRARY_FUNCTIONS]; /* Each is cast to its real type. */
    bool has_been_tried;
    bool is_loaded;
} codec_library;

/* It is its decoder's context. The decoder's state is a pointer to the library's own. */
typedef struct {
    codec_library *library;
    tenuto_decoder decoder;
    unsigned variant;
} telephone_codec;

/* Each fills in the library, and the parts of the decoder that are its own. */
void describe_g729(telephone_codec *codec);
void describe_gsm(telephone_codec *codec);
void describe_amr(telephone_codec *codec);  /* Variant 1 is AMR-WB. */
void describe_g726(telephone_codec *codec); /* Its variant counts from CODEC_G726_16. */

static inline library_function function_of(const void *context, size_t which)
{
    return ((const telephone_codec *)context)->library->functions[which];
}

static inline void *handle_of(void *state)
{
    return *(void **)state;
}

static inline void samples_from_s16(float *to, const int16_t *from, size_t count)
{
    for (size_t i = 0; i < count; i++)
        to[i] = (float)from[i] / 32768;
}

/* Cuts `size` bytes, which are whole blocks, into frames of up to `blocks_in_frame` blocks. Returns
 * how many, or 0 if there is no room for them and one more. */
size_t split_blocks(const uint8_t *payload, size_t size, size_t block_bytes, size_t block_samples,
                    size_t blocks_in_frame, tenuto_coded_frame *frames);

#endif
