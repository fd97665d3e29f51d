/* Stands in front of the C library's heap and mutex calls, for every library in the program. */
#ifndef SUPPORT_WATCH_H
#define SUPPORT_WATCH_H

#include <stdbool.h>

/* While this is set, the thread's calls are counted. */
extern _Thread_local bool is_watched;
extern _Atomic long watched_heap_calls;
extern _Atomic long watched_mutex_calls;

/* If positive, it counts down with each watched allocation, and the one that reaches 0 fails. */
extern long allocations_until_failure;

#endif
