/* Checks SRTP keys, in the two forms in which callers give them. */
#ifndef SRTP_KEYS_H
#define SRTP_KEYS_H

#include "util/verdict.h"

verdict tn_keys_check_suite(tenuto_srtp_suite suite);

/* The fields of a config. */
verdict tn_keys_check_config(tenuto_srtp_suite suite, const uint8_t *key, size_t key_bytes);

/* Copies `given`, which may be an older or a newer struct, and fills in the defaults. */
verdict tn_keys_resolve(const tenuto_keys *given, tenuto_keys *keys);

/* A config's keys, as if resolved. */
static inline tenuto_keys keys_of(tenuto_srtp_suite suite, const uint8_t *key,
                                  const uint8_t *feedback_key)
{
    return (tenuto_keys){.size = sizeof(tenuto_keys),
                         .suite = suite,
                         .key_bytes = (uint32_t)tenuto_srtp_key_bytes(suite),
                         .key = key,
                         .feedback_key = feedback_key ? feedback_key : key};
}

#endif
