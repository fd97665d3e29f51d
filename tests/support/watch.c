#include "support/watch.h"

#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

/* Other libraries reach these only if they are exported. */
#pragma GCC visibility push(default)

// NOLINTBEGIN(bugprone-reserved-identifier,readability-inconsistent-declaration-parameter-name)
void *__libc_malloc(size_t bytes);
void *__libc_calloc(size_t count, size_t bytes);
void *__libc_realloc(void *memory, size_t bytes);
void *__libc_memalign(size_t alignment, size_t bytes);
void __libc_free(void *memory);

_Thread_local bool is_watched;
_Atomic long watched_heap_calls;
_Atomic long watched_mutex_calls;
long allocations_until_failure;

static bool may_allocate(void)
{
    if (!is_watched)
        return true;
    watched_heap_calls++;
    return allocations_until_failure <= 0 || --allocations_until_failure > 0;
}

void *malloc(size_t bytes)
{
    return may_allocate() ? __libc_malloc(bytes) : NULL;
}

void *calloc(size_t count, size_t bytes)
{
    return may_allocate() ? __libc_calloc(count, bytes) : NULL;
}

void *realloc(void *memory, size_t bytes)
{
    return may_allocate() ? __libc_realloc(memory, bytes) : NULL;
}

void *aligned_alloc(size_t alignment, size_t bytes)
{
    return may_allocate() ? __libc_memalign(alignment, bytes) : NULL;
}

int posix_memalign(void **memory, size_t alignment, size_t bytes)
{
    *memory = aligned_alloc(alignment, bytes);
    return *memory ? 0 : ENOMEM;
}

void free(void *memory)
{
    watched_heap_calls += is_watched;
    __libc_free(memory);
}

static int forward(const char *name, void *_Atomic *known, pthread_mutex_t *mutex)
{
    watched_mutex_calls += is_watched;
    if (!*known)
        *known = dlsym(RTLD_NEXT, name);
    void *address = *known;
    int (*real)(pthread_mutex_t *) = NULL;
    memcpy(&real, &address, sizeof address);
    return real(mutex);
}

#define FORWARD(name)                                                                              \
    int name(pthread_mutex_t *mutex)                                                               \
    {                                                                                              \
        static void *_Atomic known;                                                                \
        return forward(#name, &known, mutex);                                                      \
    }

FORWARD(pthread_mutex_lock)
FORWARD(pthread_mutex_trylock)
FORWARD(pthread_mutex_unlock)
// NOLINTEND(bugprone-reserved-identifier,readability-inconsistent-declaration-parameter-name)
