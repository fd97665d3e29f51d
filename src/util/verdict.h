/* The result of checking a configuration. */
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

#endif
