/* The one source of every draw: a seeded generator, or a fuzzer's bytes. */
#ifndef HISTORIES_CHOICES_H
#define HISTORIES_CHOICES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define MS(count) ((int64_t)(count)*1000)

typedef struct {
    uint64_t seed;
    const uint8_t *bytes; /* If not NULL, these are read in place of the generator, and then 0s. */
    size_t size;
} choices;

static inline uint8_t choose_byte(choices *self)
{
    if (self->bytes) {
        if (self->size == 0)
            return 0;
        self->size--;
        return *self->bytes++;
    }
    uint64_t bits = self->seed += 0x9E3779B97F4A7C15U; /* SplitMix64. */
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9U;
    return (uint8_t)((bits ^ bits >> 27) * 0x94D049BB133111EBU >> 56);
}

/* From 0 to `most`, by as few bytes as will do. */
static inline uint32_t choose(choices *self, uint32_t most)
{
    uint64_t value = 0;
    for (uint32_t rest = most; rest > 0; rest >>= 8)
        value = value << 8 | choose_byte(self);
    return (uint32_t)(value % (most + 1ULL));
}

static inline bool chance(choices *self, int percent)
{
    return (255 - choose_byte(self)) * 100 < percent * 256;
}

static inline int64_t larger(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

static inline int64_t smaller(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

#endif
