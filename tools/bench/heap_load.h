/* The rest of an application, as its heap sees it. It is seeded, and paced by the clock. */
#ifndef BENCH_HEAP_LOAD_H
#define BENCH_HEAP_LOAD_H

#include "netsim/random.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stddef.h>

enum { SHELF_PLACES = 512 };

/* Blocks that come and go. */
typedef struct {
    size_t places; /* Up to SHELF_PLACES. */
    size_t least_bytes;
    size_t most_bytes;
    random_source luck;
    void *blocks[SHELF_PLACES];
} heap_shelf;

/* Frees `count` blocks at random, and takes and touches others. A refusal leaves a place empty. */
void shelf_churn(heap_shelf *shelf, size_t count);
void shelf_clear(heap_shelf *shelf);

typedef struct {
    heap_shelf large;
    heap_shelf small;
    pthread_t threads[2];
    atomic_bool must_stop;
    atomic_bool must_fill; /* Set it once. It needs the cap. */
    atomic_bool was_refused;
    bool trims;
} heap_load;

/* Starts two threads. One turns over blocks of up to 4 MiB, and if `trims` calls malloc_trim ten
 * times a second. The other turns over blocks of up to 4 KiB, and on `must_fill` takes all the
 * memory there is, as a cache does, and holds it for 50 ms. `load` is zeroed. */
void heap_load_start(heap_load *load, bool trims);
void heap_load_stop(heap_load *load);

/* Lets the process's data grow by only so much more. Returns false if the system will not. */
bool cap_memory(size_t headroom_bytes);
void lift_memory_cap(void);

/* NAN if the system does not say. It does not use the heap. */
double resident_bytes(void);

#endif
