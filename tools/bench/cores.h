/* Keeps threads on the first two of the cores that this process was allowed at the start. */
#ifndef BENCH_CORES_H
#define BENCH_CORES_H

#include <pthread.h>
#include <stdbool.h>

typedef enum { FIRST_CORE, SECOND_CORE, ANY_CORE } core_choice;

/* Call it once before starting threads. */
int core_count(void);

/* Moves the calling thread. With only one core, that is also the second. */
void keep_to_core(core_choice core);

/* Fails with a message. */
pthread_t start_thread(void *(*run)(void *), void *context);

/* Of the calling thread, so far. */
typedef struct {
    long page_faults;
    long waits; /* The times that it gave up its core, as for a lock. */
} thread_troubles;

thread_troubles troubles_so_far(void);

#endif
