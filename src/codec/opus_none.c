/* Stands in for opus.c in a build without libopus. */
#include "codec/codec.h"

const codec_spec tn_codec_opus = {.id = TENUTO_CODEC_OPUS,
                                  .name = "opus",
                                  .missing = "Opus needs the CMake option TENUTO_WITH_OPUS",
                                  .rate_hz = 48000,
                                  .max_channels = 2,
                                  .has_default_type = true,
                                  .default_type = 111};
