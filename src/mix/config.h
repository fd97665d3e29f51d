/* Checks a tenuto_mixer_config, and works out what follows from it. */
#ifndef MIX_CONFIG_H
#define MIX_CONFIG_H

#include "receiver/config.h"

/* `mixer` points at the other two. */
typedef struct {
    tenuto_mixer_config mixer;
    resolved_config receiver;
    tenuto_hrtf hrtf;
} resolved_mixer_config;

/* Copies `given`, which may be an older or a newer struct, and fills in the defaults. */
verdict tn_mixer_config_resolve(const tenuto_mixer_config *given, resolved_mixer_config *config);

#endif
