/* G.729 with Annex B's silence (RFC 3551, section 4.5.6), by bcg729. */
#include "codecs/codec_library.h"

enum { FRAME_BYTES = 10, SID_BYTES = 2, FRAME_SAMPLES = 80 };

typedef void decode_function(void *handle, const uint8_t *bits, uint8_t size, uint8_t is_erased,
                             uint8_t is_sid, uint8_t is_rfc3389, int16_t *samples);

static size_t split(void *context, const uint8_t *payload, size_t size, tenuto_coded_frame *frames)
{
    (void)context;
    size_t speech_bytes = size % FRAME_BYTES == SID_BYTES ? size - SID_BYTES : size;
    size_t count = split_blocks(payload, speech_bytes, FRAME_BYTES, FRAME_SAMPLES, 2, frames);
    if (speech_bytes < size && (count > 0 || speech_bytes == 0))
        frames[count++] = (tenuto_coded_frame){.data = payload + speech_bytes,
                                               .size = SID_BYTES,
                                               .frame_count = FRAME_SAMPLES,
                                               .starts_pause = 1};
    return count;
}

/* With no `frame`, the library conceals, or makes noise if the last frame was a SID. */
static bool decode(void *context, void *state, const uint8_t *frame, size_t size, float *samples,
                   size_t frame_count)
{
    bool is_sid = size == SID_BYTES;
    for (size_t i = 0; i < frame_count / FRAME_SAMPLES; i++) {
        int16_t decoded[FRAME_SAMPLES];
        ((decode_function *)function_of(context, DECODE))(
            handle_of(state), frame ? frame + i * FRAME_BYTES : NULL,
            is_sid ? SID_BYTES : FRAME_BYTES, !frame, is_sid, 0, decoded);
        samples_from_s16(samples + i * FRAME_SAMPLES, decoded, FRAME_SAMPLES);
    }
    return true;
}

static void conceal(void *context, void *state, float *samples, size_t frame_count)
{
    decode(context, state, NULL, 0, samples, frame_count);
}

void describe_g729(telephone_codec *codec)
{
    static codec_library library = {
        .file = "libbcg729.so.0",
        .package = "libbcg729-0",
        .symbols = {"initBcg729DecoderChannel", "closeBcg729DecoderChannel", "bcg729Decoder"}};
    codec->library = &library;
    codec->decoder.split = split;
    codec->decoder.decode = decode;
    codec->decoder.conceal = conceal;
    codec->decoder.conceal_frames = FRAME_SAMPLES;
}
