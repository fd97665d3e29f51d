#include "codecs/telephone.h"

#include "codecs/codec_library.h"
#include "util/ticks.h"

#include <dlfcn.h>
#include <string.h>
#include <strings.h>

static size_t refuse_payload(void *context, const uint8_t *payload, size_t size,
                             tenuto_coded_frame *frames)
{
    (void)context, (void)payload, (void)size, (void)frames;
    return 0;
}

static bool decode_silence(void *context, void *state, const uint8_t *frame, size_t size,
                           float *samples, size_t frame_count)
{
    (void)context, (void)state, (void)frame, (void)size;
    memset(samples, 0, frame_count * sizeof *samples);
    return true;
}

static void describe_unplayed(telephone_codec *codec)
{
    static codec_library none = {.has_been_tried = true};
    codec->library = &none;
    codec->decoder.split = refuse_payload;
    codec->decoder.decode = decode_silence;
}

static const struct {
    const char *name;
    void (*describe)(telephone_codec *codec);
    unsigned variant;
} CODECS[TELEPHONE_DECODER_COUNT] = {
    {"G729", describe_g729, 0},         {"GSM", describe_gsm, 0},
    {"AMR", describe_amr, 0},           {"AMR-WB", describe_amr, 1},
    {"G726-16", describe_g726, 0},      {"G726-24", describe_g726, 1},
    {"G726-32", describe_g726, 2},      {"G726-40", describe_g726, 3},
    {"AAL2-G726-16", describe_g726, 4}, {"AAL2-G726-24", describe_g726, 5},
    {"AAL2-G726-32", describe_g726, 6}, {"AAL2-G726-40", describe_g726, 7},
    {"", describe_unplayed, 0}};

static bool open_plainly(void *context, void *state)
{
    const telephone_codec *codec = context;
    if (codec->library->is_loaded)
        *(void **)state = ((void *(*)(void))function_of(context, CREATE))();
    return handle_of(state) || !codec->library->is_loaded;
}

static void close_plainly(void *context, void *state)
{
    if (handle_of(state))
        ((void (*)(void *))function_of(context, DESTROY))(handle_of(state));
}

static telephone_codec *find_codec(tenuto_codec id)
{
    static telephone_codec codecs[TELEPHONE_DECODER_COUNT];
    size_t index = (size_t)id - TENUTO_CODEC_CUSTOM;
    if (index >= TELEPHONE_DECODER_COUNT)
        return NULL;
    telephone_codec *codec = &codecs[index];
    if (!codec->library) {
        codec->variant = CODECS[index].variant;
        codec->decoder = (tenuto_decoder){.size = sizeof codec->decoder,
                                          .sample_rate_hz = 8000,
                                          .state_bytes = sizeof(void *),
                                          .context = codec,
                                          .open = open_plainly,
                                          .close = close_plainly};
        CODECS[index].describe(codec);
    }
    return codec;
}

const tenuto_decoder *telephone_decoder(tenuto_codec codec)
{
    const telephone_codec *found = find_codec(codec);
    return found ? &found->decoder : NULL;
}

const tenuto_decoder *const *telephone_decoders(void)
{
    static const tenuto_decoder *decoders[TELEPHONE_DECODER_COUNT];
    for (size_t i = 0; i < TELEPHONE_DECODER_COUNT; i++)
        decoders[i] = telephone_decoder((tenuto_codec)(TENUTO_CODEC_CUSTOM + i));
    return decoders;
}

const char *telephone_name(tenuto_codec codec)
{
    return find_codec(codec) ? CODECS[codec - TENUTO_CODEC_CUSTOM].name : NULL;
}

tenuto_codec telephone_from_name(const char *name)
{
    /* Phones write these, though no RFC does. */
    static const char *const ALIASES[][2] = {{"G729A", "G729"},   {"G729B", "G729"},
                                             {"G729AB", "G729"},  {"G.729", "G729"},
                                             {"G721", "G726-32"}, {"AMR-NB", "AMR"}};
    for (size_t i = 0; i < sizeof ALIASES / sizeof *ALIASES; i++)
        name = strcasecmp(name, ALIASES[i][0]) == 0 ? ALIASES[i][1] : name;
    for (size_t i = 0; *name && i < TELEPHONE_DECODER_COUNT; i++)
        if (strcasecmp(name, CODECS[i].name) == 0)
            return (tenuto_codec)(TENUTO_CODEC_CUSTOM + i);
    return 0;
}

static bool load(codec_library *library)
{
    /* Bound now, so that the audio thread never enters the dynamic linker. */
    void *handle = dlopen(library->file, RTLD_NOW | RTLD_LOCAL);
    for (size_t i = 0; i < LIBRARY_FUNCTIONS; i++) {
        void *symbol = handle ? dlsym(handle, library->symbols[i]) : NULL;
        if (!symbol)
            return false;
        memcpy(&library->functions[i], &symbol, sizeof symbol);
    }
    return true;
}

const char *telephone_load(tenuto_codec codec)
{
    codec_library *library = find_codec(codec)->library;
    if (!library->has_been_tried)
        library->is_loaded = load(library);
    library->has_been_tried = true;
    return library->is_loaded ? NULL : library->package;
}

size_t split_blocks(const uint8_t *payload, size_t size, size_t block_bytes, size_t block_samples,
                    size_t blocks_in_frame, tenuto_coded_frame *frames)
{
    size_t frame_bytes = block_bytes * blocks_in_frame;
    if (size % block_bytes != 0 || size > (TENUTO_MAX_FRAMES_PER_PAYLOAD - 1) * frame_bytes)
        return 0;
    size_t count = 0;
    for (size_t at = 0; at < size; at += frame_bytes) {
        size_t bytes = min_size(frame_bytes, size - at);
        frames[count++] =
            (tenuto_coded_frame){.data = payload + at,
                                 .size = (uint32_t)bytes,
                                 .frame_count = (uint32_t)(bytes / block_bytes * block_samples)};
    }
    return count;
}
