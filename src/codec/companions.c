/* The payload formats that travel with audio and have no decoder. Their roles say who reads them.
 */
#include "codec/codec.h"

/* It has no length of its own, so it gets the shortest that an Opus packet has. */
static size_t split_comfort_noise(const payload_format *format, byte_span payload,
                                  coded_frame *frames)
{
    (void)format;
    payload.size = min_size(payload.size, TENUTO_MAX_CODED_FRAME_BYTES);
    frames[0] = (coded_frame){.bytes = payload, .duration = MS(2.5), .starts_pause = true};
    return 1;
}

const codec_spec tn_codec_comfort_noise = {.id = TENUTO_CODEC_COMFORT_NOISE,
                                           .name = "CN",
                                           .role = ROLE_COMFORT_NOISE,
                                           .has_default_type = true,
                                           .default_type = 13,
                                           .split = split_comfort_noise};

const codec_spec tn_codec_dtmf = {.id = TENUTO_CODEC_DTMF,
                                  .name = "telephone-event",
                                  .role = ROLE_DTMF,
                                  .has_default_type = true,
                                  .default_type = 101};

const codec_spec tn_codec_red = {.id = TENUTO_CODEC_RED,
                                 .name = "red",
                                 .role = ROLE_RED,
                                 .rate_hz = 8000,
                                 .has_default_type = true,
                                 .default_type = 63};

const codec_spec tn_codec_rtx = {
    .id = TENUTO_CODEC_RTX, .name = "rtx", .role = ROLE_RTX, .rate_hz = 8000};

const codec_spec tn_codec_reed_solomon = {
    .id = TENUTO_CODEC_REED_SOLOMON,
    .name = "tenuto-rs",
    .role = ROLE_REED_SOLOMON,
    .missing = TENUTO_WITH_REED_SOLOMON
                   ? NULL
                   : "Reed-Solomon needs the CMake option TENUTO_WITH_REED_SOLOMON",
    .rate_hz = 8000};
