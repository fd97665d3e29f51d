/* The receiver's unit of time. A sample at every usual rate is a whole number of ticks, so frames
 * of different codecs meet exactly on one timeline. 64 bits last 20,000 years. */
#ifndef UTIL_TICKS_H
#define UTIL_TICKS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef int64_t ticks;

enum { TICKS_PER_SECOND = 14112000, TICKS_PER_MS = TICKS_PER_SECOND / 1000 };

#define MS(milliseconds) ((ticks)((milliseconds) * (ticks)TICKS_PER_MS))

static inline bool rate_fits_ticks(uint32_t rate_hz)
{
    return rate_hz >= 8000 && rate_hz <= 48000 && TICKS_PER_SECOND % rate_hz == 0;
}

static inline ticks ticks_from_us(int64_t us)
{
    return us * (TICKS_PER_MS / 8) / 125;
}

static inline int64_t ticks_to_us(ticks time)
{
    return time * 125 / (TICKS_PER_MS / 8);
}

static inline double ticks_to_ms(ticks time)
{
    return (double)time / TICKS_PER_MS;
}

static inline int64_t min_i64(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static inline int64_t max_i64(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

/* `low` wins if the two cross. */
static inline int64_t clamp_i64(int64_t value, int64_t low, int64_t high)
{
    return max_i64(min_i64(value, high), low);
}

static inline size_t min_size(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t max_size(size_t a, size_t b)
{
    return a > b ? a : b;
}

#endif
