/* A small seeded generator (SplitMix64), so that a run repeats exactly on any machine. */
#ifndef NETSIM_RANDOM_H
#define NETSIM_RANDOM_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
    uint64_t state;
} random_source;

static inline uint64_t random_bits(random_source *source)
{
    uint64_t bits = source->state += 0x9E3779B97F4A7C15U;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBU;
    return bits ^ bits >> 31;
}

/* From 0 up to but not including 1. */
static inline double random_unit(random_source *source)
{
    return (double)(random_bits(source) >> 11) * 0x1p-53;
}

static inline bool random_chance(random_source *source, double percent)
{
    return 100 * random_unit(source) < percent;
}

static inline double random_exponential(random_source *source, double mean)
{
    return -mean * log(1 - random_unit(source));
}

#endif
