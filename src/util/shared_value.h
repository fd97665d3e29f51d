/* A number that one thread writes and any thread reads. With one writer, adding needs no locked
 * instruction. */
#ifndef UTIL_SHARED_VALUE_H
#define UTIL_SHARED_VALUE_H

#include <stdatomic.h>
#include <stdint.h>

_Static_assert(ATOMIC_LLONG_LOCK_FREE == 2, "the audio thread must never wait for a lock");

typedef _Atomic(int64_t) shared_int;
typedef _Atomic(double) shared_real;

static inline int64_t shared_get(const shared_int *value)
{
    return atomic_load_explicit(value, memory_order_relaxed);
}

static inline void shared_set(shared_int *value, int64_t to)
{
    atomic_store_explicit(value, to, memory_order_relaxed);
}

static inline void shared_add(shared_int *value, int64_t more)
{
    shared_set(value, shared_get(value) + more);
}

static inline double shared_real_get(const shared_real *value)
{
    return atomic_load_explicit(value, memory_order_relaxed);
}

static inline void shared_real_set(shared_real *value, double to)
{
    atomic_store_explicit(value, to, memory_order_relaxed);
}

static inline void shared_real_add(shared_real *value, double more)
{
    shared_real_set(value, shared_real_get(value) + more);
}

#endif
