/* Checks a tenuto_config, and fills in its defaults. */
#ifndef RECEIVER_CONFIG_H
#define RECEIVER_CONFIG_H

#include "codec/payload.h"

/* A config with its defaults filled in. It may point into itself, so it is not to be copied. */
typedef struct {
    tenuto_config config;
    tenuto_payload default_payloads[MAX_PAYLOAD_FORMATS];
} resolved_config;

/* Copies `given`, which may be an older or a newer struct. */
verdict tn_config_resolve(const tenuto_config *given, resolved_config *resolved);

#endif
