/* The result of checking a configuration, and the checks that receiver and sender share. */
#ifndef UTIL_VERDICT_H
#define UTIL_VERDICT_H

#include "tenuto/tenuto.h"

typedef struct {
    tenuto_status status;
    const char *problem; /* NULL when all is well. */
} verdict;

typedef struct {
    bool broken;
    const char *problem;
} config_rule;

#define VERDICT_OK ((verdict){TENUTO_OK, NULL})

static inline bool outside(uint32_t value, uint32_t low, uint32_t high)
{
    return value < low || value > high;
}

static inline verdict first_broken(const config_rule *rules, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (rules[i].broken)
            return (verdict){TENUTO_ERROR_ARGUMENT, rules[i].problem};
    return VERDICT_OK;
}

static inline verdict check_built(tenuto_codec codec)
{
    if (codec == TENUTO_CODEC_G722 && !TENUTO_WITH_G722)
        return (verdict){TENUTO_ERROR_NOT_BUILT, "G.722 needs the CMake option TENUTO_WITH_G722"};
    if (codec == TENUTO_CODEC_REED_SOLOMON && !TENUTO_WITH_REED_SOLOMON)
        return (verdict){TENUTO_ERROR_NOT_BUILT,
                         "Reed-Solomon needs the CMake option TENUTO_WITH_REED_SOLOMON"};
    return VERDICT_OK;
}

static inline verdict check_srtp(tenuto_srtp_suite suite, const uint8_t *key, size_t key_bytes)
{
    if (suite == TENUTO_SRTP_NONE)
        return key ? (verdict){TENUTO_ERROR_ARGUMENT, "srtp_key needs an srtp_suite"} : VERDICT_OK;
    if (!TENUTO_WITH_SRTP)
        return (verdict){TENUTO_ERROR_NOT_BUILT, "SRTP needs the CMake option TENUTO_WITH_SRTP"};
    size_t wanted = tenuto_srtp_key_bytes(suite);
    const config_rule rules[] = {
        {wanted == 0, "srtp_suite is unknown"},
        {!key || key_bytes != wanted, "srtp_key is missing, or the wrong length for srtp_suite"},
    };
    return first_broken(rules, sizeof rules / sizeof *rules);
}

#endif
