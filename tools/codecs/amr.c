/* AMR and AMR-WB (RFC 4867), by OpenCORE.
 *
 * Each packet is read in whichever packing accounts for its exact length, since SDP is often absent
 * or wrong about octet-align. */
#include "codecs/codec_library.h"

enum { TYPES = 16, TYPE_LOST = 14, TYPE_NO_DATA = 15, NO_SUCH_TYPE = -1 };
enum { MAX_SAMPLES = 320, MAX_STORED_BYTES = 64 };

/* An entry of the table of contents is F, FT and Q. The decoder takes it in the top of a byte. */
enum { ENTRY_BITS = 6, ENTRY_IS_FOLLOWED = 0x80, ENTRY_IS_GOOD = 0x04 };

/* 3GPP TS 26.101 and 26.201. The last type with any bits is the SID. */
static const int16_t FRAME_BITS[2][TYPES] = {
    {95, 103, 118, 134, 148, 159, 204, 244, 39, -1, -1, -1, -1, -1, -1, 0},
    {132, 177, 253, 285, 317, 365, 397, 461, 477, 40, -1, -1, -1, -1, 0, 0}};

typedef struct {
    bool is_aligned;
    bool has_crc;
    bool is_strict; /* An aligned packet can pass for a damaged frame in the other packing. */
} packing;

static const packing PACKINGS[] = {
    {.is_strict = true}, {.is_aligned = true}, {.is_aligned = true, .has_crc = true}, {0}};

typedef void decode_function(void *handle, const uint8_t *stored, int16_t *samples, int is_bad);

static unsigned type_of(uint8_t entry)
{
    return entry >> 3 & 15U;
}

/* Zeros follow the end. */
static uint8_t byte_at_bit(const uint8_t *bytes, size_t size, size_t bit)
{
    size_t at = bit / 8;
    unsigned pair = (at < size ? bytes[at] : 0U) << 8 | (at + 1 < size ? bytes[at + 1] : 0U);
    return (uint8_t)(pair >> (8 - bit % 8));
}

static size_t split_as(const telephone_codec *codec, packing packing, const uint8_t *payload,
                       size_t size, tenuto_coded_frame *frames)
{
    const int16_t *sizes = FRAME_BITS[codec->variant];
    size_t bit = packing.is_aligned ? 8 : 4;
    size_t count = 0;
    size_t crc_bits = 0;
    for (uint8_t entry = ENTRY_IS_FOLLOWED; entry & ENTRY_IS_FOLLOWED;) {
        entry = byte_at_bit(payload, size, bit) & 0xFC;
        bit += packing.is_aligned ? 8 : ENTRY_BITS;
        if (count == TENUTO_MAX_FRAMES_PER_PAYLOAD || sizes[type_of(entry)] == NO_SUCH_TYPE ||
            (packing.is_strict && !(entry & ENTRY_IS_GOOD)))
            return 0;
        frames[count++] = (tenuto_coded_frame){.prefix = {entry}, .prefix_bytes = 2};
        crc_bits += packing.has_crc && sizes[type_of(entry)] > 0 ? 8 : 0;
    }
    bit += crc_bits;
    for (tenuto_coded_frame *frame = frames; frame < frames + count; frame++) {
        unsigned type = type_of(frame->prefix[0]);
        size_t end = bit + (size_t)sizes[type];
        if (end > 8 * size)
            return 0;
        frame->data = payload + bit / 8;
        frame->size = (uint32_t)((end + 7) / 8 - bit / 8);
        frame->prefix[1] = bit % 8;
        frame->frame_count = codec->decoder.conceal_frames;
        frame->starts_pause = type >= 8 + codec->variant && type != TYPE_LOST;
        bit = packing.is_aligned ? (end + 7) / 8 * 8 : end;
    }
    bool is_padded_well = !packing.is_strict || byte_at_bit(payload, size, bit) == 0;
    return (bit + 7) / 8 == size && is_padded_well ? count : 0;
}

static size_t split(void *context, const uint8_t *payload, size_t size, tenuto_coded_frame *frames)
{
    size_t count = 0;
    for (size_t i = 0; count == 0 && i < sizeof PACKINGS / sizeof *PACKINGS; i++)
        count = split_as(context, PACKINGS[i], payload, size, frames);
    return count;
}

static void decode_stored(void *context, void *state, const uint8_t *stored, float *samples,
                          size_t frame_count)
{
    int16_t decoded[MAX_SAMPLES];
    ((decode_function *)function_of(context, DECODE))(handle_of(state), stored, decoded, 0);
    samples_from_s16(samples, decoded, frame_count);
}

/* `frame` is its entry, the bit at which it starts, and its bytes. */
static bool decode(void *context, void *state, const uint8_t *frame, size_t size, float *samples,
                   size_t frame_count)
{
    unsigned type = type_of(frame[0]);
    if (type == TYPE_LOST || (type != TYPE_NO_DATA && !(frame[0] & ENTRY_IS_GOOD)))
        return false;
    uint8_t stored[MAX_STORED_BYTES] = {(uint8_t)(frame[0] & ~ENTRY_IS_FOLLOWED)};
    for (size_t i = 0; i + 2 < size; i++)
        stored[1 + i] = byte_at_bit(frame + 2, size - 2, 8 * i + frame[1]);
    decode_stored(context, state, stored, samples, frame_count);
    return true;
}

/* To the decoder, no data is a loss in speech and more noise in a pause. */
static void conceal(void *context, void *state, float *samples, size_t frame_count)
{
    const uint8_t stored[MAX_STORED_BYTES] = {TYPE_NO_DATA << 3 | ENTRY_IS_GOOD};
    decode_stored(context, state, stored, samples, frame_count);
}

void describe_amr(telephone_codec *codec)
{
    static codec_library libraries[] = {
        {.file = "libopencore-amrnb.so.0",
         .package = "libopencore-amrnb0",
         .symbols = {"Decoder_Interface_init", "Decoder_Interface_exit",
                     "Decoder_Interface_Decode"}},
        {.file = "libopencore-amrwb.so.0",
         .package = "libopencore-amrwb0",
         .symbols = {"D_IF_init", "D_IF_exit", "D_IF_decode"}}};
    codec->library = &libraries[codec->variant];
    codec->decoder.sample_rate_hz = codec->variant ? 16000 : 8000;
    codec->decoder.conceal_frames = codec->decoder.sample_rate_hz / 50;
    codec->decoder.split = split;
    codec->decoder.decode = decode;
    codec->decoder.conceal = conceal;
}
