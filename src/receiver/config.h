/* Checks a tenuto_config, and works out what follows from it. */
#ifndef RECEIVER_CONFIG_H
#define RECEIVER_CONFIG_H

#include "playout/renderer.h"

/* A config with its defaults filled in. It may point into itself, so it is not to be copied. */
typedef struct {
    tenuto_config config;
    tenuto_payload default_payloads[MAX_PAYLOAD_FORMATS];
} resolved_config;

/* Copies `given`, which may be an older or a newer struct. */
verdict tn_config_resolve(const tenuto_config *given, resolved_config *resolved);

void tn_config_plan_codecs(const tenuto_config *config, const payload_table *payloads,
                           const custom_codecs *custom, codec_plan *plan);

/* The slots of the packet pool. */
size_t tn_config_plan_pool(const tenuto_config *config, const payload_table *payloads);

#endif
