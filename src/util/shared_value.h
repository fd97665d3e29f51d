/* A number that one thread writes and any thread reads. With one writer, adding needs no locked
 * instruction. */
#ifndef UTIL_SHARED_VALUE_H
#define UTIL_SHARED_VALUE_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#if ATOMIC_LLONG_LOCK_FREE == 2 && !defined(SHARED_VALUE_IN_HALVES)

typedef _Atomic(int64_t) shared_int;

static inline bool shared_try_get(const shared_int *value, int64_t *got)
{
    *got = atomic_load_explicit(value, memory_order_relaxed);
    return true;
}

static inline void shared_set(shared_int *value, int64_t to)
{
    atomic_store_explicit(value, to, memory_order_relaxed);
}

#else

/* Where 64-bit atomics would take a lock, the writer fills a spare copy and then names it. The
 * writer never waits, nor does a reader that interrupts it. A read fails only if a write ended
 * in the middle of it. */
typedef struct {
    _Atomic(uint32_t) writes;
    _Atomic(uint32_t) low[2];
    _Atomic(uint32_t) high[2];
} shared_int;

static inline bool shared_try_get(const shared_int *value, int64_t *got)
{
    uint32_t writes = atomic_load_explicit(&value->writes, memory_order_acquire);
    uint64_t low = atomic_load_explicit(&value->low[writes % 2], memory_order_acquire);
    uint64_t high = atomic_load_explicit(&value->high[writes % 2], memory_order_acquire);
    *got = (int64_t)(high << 32 | low);
    return atomic_load_explicit(&value->writes, memory_order_relaxed) == writes;
}

static inline void shared_set(shared_int *value, int64_t to)
{
    uint32_t writes = atomic_load_explicit(&value->writes, memory_order_relaxed) + 1;
    uint64_t bits = (uint64_t)to;
    atomic_store_explicit(&value->low[writes % 2], (uint32_t)bits, memory_order_release);
    atomic_store_explicit(&value->high[writes % 2], (uint32_t)(bits >> 32), memory_order_release);
    atomic_store_explicit(&value->writes, writes, memory_order_release);
}

#endif

/* The writer's own try never fails. The audio thread, whose loops are bounded, reads any other
 * thread's value by shared_try_get. */
static inline int64_t shared_get(const shared_int *value)
{
    int64_t got = 0;
    while (!shared_try_get(value, &got))
        continue;
    return got;
}

static inline void shared_add(shared_int *value, int64_t more)
{
    shared_set(value, shared_get(value) + more);
}

typedef struct {
    shared_int bits;
} shared_real;

_Static_assert(sizeof(double) == sizeof(int64_t), "a shared_real holds the bits of a double");

static inline double shared_real_get(const shared_real *value)
{
    int64_t bits = shared_get(&value->bits);
    double real = 0;
    memcpy(&real, &bits, sizeof real);
    return real;
}

static inline void shared_real_set(shared_real *value, double to)
{
    int64_t bits = 0;
    memcpy(&bits, &to, sizeof bits);
    shared_set(&value->bits, bits);
}

static inline void shared_real_add(shared_real *value, double more)
{
    shared_real_set(value, shared_real_get(value) + more);
}

#endif
