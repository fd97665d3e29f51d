#include "bench/heap_load.h"

#include "bench/cores.h"
#include "bench/timing.h"

#include <fcntl.h>
#include <malloc.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

enum { PAGE_BYTES = 4096, MILLISECOND_NS = 1000000 };
/* Where a cap does not hold, the cache stops here. */
enum { MOST_CACHE_BYTES = 256 << 20 };

static void *take_and_touch(size_t bytes)
{
    char *block = malloc(bytes);
    for (size_t at = 0; block && at < bytes; at += PAGE_BYTES)
        block[at] = 1;
    keep(block);
    return block;
}

void shelf_churn(heap_shelf *shelf, size_t count)
{
    double range = (double)shelf->most_bytes / (double)shelf->least_bytes;
    for (size_t i = 0; i < count; i++) {
        void **place = &shelf->blocks[random_bits(&shelf->luck) % shelf->places];
        free(*place);
        *place = take_and_touch(
            (size_t)((double)shelf->least_bytes * pow(range, random_unit(&shelf->luck))));
    }
}

void shelf_clear(heap_shelf *shelf)
{
    for (size_t i = 0; i < shelf->places; i++)
        free(shelf->blocks[i]);
}

static void rest(long milliseconds)
{
    nanosleep(&(struct timespec){0, milliseconds * MILLISECOND_NS}, NULL);
}

static void *turn_over_large_blocks(void *context)
{
    heap_load *load = context;
    keep_to_core(ANY_CORE);
    int64_t trimmed_ns = now_ns();
    while (!load->must_stop) {
        shelf_churn(&load->large, 1);
        if (load->trims && now_ns() - trimmed_ns > INT64_C(100) * MILLISECOND_NS) {
#ifdef __GLIBC__
            malloc_trim(0);
#endif
            trimmed_ns = now_ns();
        }
        rest(2);
    }
    return NULL;
}

static void fill_to_the_cap(heap_load *load)
{
    void **cache = NULL;
    size_t held = 0;
    for (size_t bytes = 1 << 20; bytes >= 64 && held < MOST_CACHE_BYTES;) {
        void **entry = take_and_touch(bytes);
        if (entry) {
            *entry = cache;
            cache = entry;
            held += bytes;
        } else {
            load->was_refused = true;
            bytes /= 4;
        }
    }
    rest(50);
    while (cache) {
        void **next = *cache;
        free(cache);
        cache = next;
    }
}

static void *turn_over_small_blocks(void *context)
{
    heap_load *load = context;
    keep_to_core(ANY_CORE);
    while (!load->must_stop) {
        shelf_churn(&load->small, 200);
        if (atomic_exchange(&load->must_fill, false))
            fill_to_the_cap(load);
        rest(1);
    }
    return NULL;
}

void heap_load_start(heap_load *load, bool trims)
{
    load->trims = trims;
    load->large = (heap_shelf){16, 64 << 10, 4 << 20, .luck = {1}};
    load->small = (heap_shelf){SHELF_PLACES, 16, 4 << 10, .luck = {2}};
    shelf_churn(&load->large, load->large.places);
    load->threads[0] = start_thread(turn_over_large_blocks, load);
    load->threads[1] = start_thread(turn_over_small_blocks, load);
}

void heap_load_stop(heap_load *load)
{
    load->must_stop = true;
    pthread_join(load->threads[0], NULL);
    pthread_join(load->threads[1], NULL);
    shelf_clear(&load->large);
    shelf_clear(&load->small);
}

/* The fields of /proc/self/statm. */
enum { RESIDENT_FIELD = 1, DATA_FIELD = 5 };

static double memory_field_bytes(int field)
{
    char text[128] = "";
    int file = open("/proc/self/statm", O_RDONLY);
    if (file < 0)
        return NAN;
    ssize_t size = read(file, text, sizeof text - 1);
    close(file);
    char *next = text;
    unsigned long pages = 0;
    for (int i = 0; i <= field; i++)
        pages = strtoul(next, &next, 10);
    return size > 0 ? (double)pages * (double)sysconf(_SC_PAGESIZE) : NAN;
}

static struct rlimit uncapped;

bool cap_memory(size_t headroom_bytes)
{
    double data_bytes = memory_field_bytes(DATA_FIELD);
    if (getrlimit(RLIMIT_DATA, &uncapped) != 0 || isnan(data_bytes))
        return false;
    struct rlimit cap = {(rlim_t)data_bytes + headroom_bytes, uncapped.rlim_max};
    return setrlimit(RLIMIT_DATA, &cap) == 0;
}

void lift_memory_cap(void)
{
    setrlimit(RLIMIT_DATA, &uncapped);
}

double resident_bytes(void)
{
    return memory_field_bytes(RESIDENT_FIELD);
}
