/* What a stream has room for, worked out once from a config. A mixer's streams share one. */
#ifndef STREAM_PLAN_H
#define STREAM_PLAN_H

#include "playout/renderer.h"

typedef struct {
    tenuto_config config; /* Its pointers are not to be followed. */
    custom_codecs custom;
    codec_plan codecs;
    size_t pool_bytes;
    bool has_reed_solomon;
} stream_plan;

/* `config` is resolved. `room` holds its `decoder_count` codecs, and must outlive the plan. */
void tn_plan_init(stream_plan *plan, const tenuto_config *config, custom_codec *room);

/* Whether its streams could take these payload types, as for tenuto_receiver_set_payloads. */
tenuto_status tn_plan_check_payloads(const stream_plan *plan, const tenuto_payload *payloads,
                                     size_t count);

#endif
