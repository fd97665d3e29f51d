/* GSM 06.10 full rate (RFC 3551, section 4.5.8), by libgsm. */
#include "codecs/codec_library.h"

enum { FRAME_BYTES = 33, FRAME_SAMPLES = 160, SIGNATURE = 0xD };

typedef int decode_function(void *handle, const uint8_t *frame, int16_t *samples);

static size_t split(void *context, const uint8_t *payload, size_t size, tenuto_coded_frame *frames)
{
    (void)context;
    for (size_t at = 0; at < size; at += FRAME_BYTES)
        if (payload[at] >> 4 != SIGNATURE)
            return 0;
    return split_blocks(payload, size, FRAME_BYTES, FRAME_SAMPLES, 1, frames);
}

static bool decode(void *context, void *state, const uint8_t *frame, size_t size, float *samples,
                   size_t frame_count)
{
    (void)size;
    int16_t decoded[FRAME_SAMPLES];
    if (((decode_function *)function_of(context, DECODE))(handle_of(state), frame, decoded) != 0)
        return false;
    samples_from_s16(samples, decoded, frame_count);
    return true;
}

void describe_gsm(telephone_codec *codec)
{
    static codec_library library = {.file = "libgsm.so.1",
                                    .package = "libgsm1",
                                    .symbols = {"gsm_create", "gsm_destroy", "gsm_decode"}};
    codec->library = &library;
    codec->decoder.split = split;
    codec->decoder.decode = decode;
}
