/* G.726, by spandsp. RFC 3551, section 4.5.4, fills each byte from its low end, and AAL2 from its
 * high end. */
#include "codec/pcm.h"
#include "codecs/codec_library.h"

enum { FRAME_SAMPLES = 160, RATES = 4, PACKING_AAL2 = 1, PACKING_RTP = 2 };

/* The output that the standard defines. On loud sound, spandsp's linear one wraps. */
enum { CODING_MU_LAW = 1 };

typedef void *create_function(void *handle, int bit_rate, int coding, int packing);
typedef int decode_function(void *handle, int16_t *samples, const uint8_t *bytes, int size);

static size_t bits_of(const telephone_codec *codec)
{
    return 2 + codec->variant % RATES;
}

static size_t split(void *context, const uint8_t *payload, size_t size, tenuto_coded_frame *frames)
{
    size_t bits = bits_of(context);
    size_t block_bytes = bits % 2 ? bits : 1;
    size_t block_samples = 8 * block_bytes / bits;
    return split_blocks(payload, size, block_bytes, block_samples, FRAME_SAMPLES / block_samples,
                        frames);
}

/* It allocates only if there is no handle yet. */
static void reset(void *context, void *state)
{
    const telephone_codec *codec = context;
    if (codec->library->is_loaded)
        *(void **)state = ((create_function *)function_of(context, CREATE))(
            handle_of(state), 8000 * (int)bits_of(codec), CODING_MU_LAW,
            codec->variant < RATES ? PACKING_RTP : PACKING_AAL2);
}

static bool create(void *context, void *state)
{
    reset(context, state);
    return handle_of(state) || !((const telephone_codec *)context)->library->is_loaded;
}

static void destroy(void *context, void *state)
{
    if (handle_of(state))
        ((int (*)(void *))function_of(context, DESTROY))(handle_of(state));
}

static bool decode(void *context, void *state, const uint8_t *frame, size_t size, float *samples,
                   size_t frame_count)
{
    int16_t decoded[FRAME_SAMPLES];
    if (((decode_function *)function_of(context, DECODE))(handle_of(state), decoded, frame,
                                                          (int)size) != (int)frame_count)
        return false;
    tn_pcm_decode(TENUTO_CODEC_PCMU, (byte_span){(const uint8_t *)decoded, frame_count}, samples);
    return true;
}

void describe_g726(telephone_codec *codec)
{
    static codec_library library = {.file = "libspandsp.so.2",
                                    .package = "libspandsp2",
                                    .symbols = {"g726_init", "g726_free", "g726_decode"}};
    codec->library = &library;
    codec->decoder.split = split;
    codec->decoder.decode = decode;
    codec->decoder.reset = reset;
    codec->decoder.open = create;
    codec->decoder.close = destroy;
}
