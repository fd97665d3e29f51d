/* Checks a tenuto_config, and works out what follows from it. */
#ifndef RECEIVER_CONFIG_H
#define RECEIVER_CONFIG_H

#include "codec/payload.h"
#include "pool/size_classes.h"
#include "util/verdict.h"

/* Copies `given`, which may be an older or a newer struct, and fills in the defaults. */
verdict tn_config_resolve(const tenuto_config *given, tenuto_config *config);

/* The packet pool's classes, by payload size. */
void tn_config_plan_pool(const tenuto_config *config, const payload_table *payloads,
                         size_class_plan plans[MAX_SIZE_CLASSES]);

#endif
