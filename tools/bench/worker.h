/* The benchmarks that need a process of their own. Each prints lines of "NAME VALUE".
 *
 * The worker is built twice from the same objects: as tenuto-bench-pool, and as tenuto-bench-malloc
 * with malloc_slots.c in place of the library's frame_slots.c. */
#ifndef BENCH_WORKER_H
#define BENCH_WORKER_H

#include <stdbool.h>

enum { WORKER_ALLOCATOR_MISSING = 3 };

/* `contender` is pool, size_classes, arena, array, or else part of the name of the shared library
 * that must be providing malloc. `scale` multiplies the work. Each returns the exit status. */
int bench_allocation(const char *contender, bool is_stack, double scale);
int bench_packet_path(bool with_heap_churn, double scale);

#endif
