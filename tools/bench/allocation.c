/* Allocation patterns. Each is written once and inlined for each allocator, so that a pool pays for
 * no dispatch that its real users would not. Every block is written to, as a real one would be. */
#include "bench/worker.h"

#include "bench/timing.h"
#include "cli/messages.h"
#include "netsim/random.h"
#include "pool/ring.h"
#include "pool/size_classes.h"

#include <dlfcn.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>

#define INLINED static inline __attribute__((always_inline))

enum { QUEUE_DEPTH = 64, BATCH = 5000, HANDOVER_DEPTH = 256, MIXED_LIVE = 512, MIXED_STEPS = 4096 };
enum { LARGEST_BYTES = 1500, ARENA_BYTES = 9 << 20, STACK_CHUNK_NODES = 1 << 16 };

typedef enum { USE_POOL, USE_CLASSES, USE_ARENA, USE_MALLOC } allocator_kind;

typedef struct {
    spsc_ring outward;
    spsc_ring homeward;
    fixed_pool pool;
    size_classes classes;
    bump_arena arena;
    void *memory;
    /* Found by name, so that the compiler knows nothing of them and no wrapper counts them. */
    void *(*malloc)(size_t);
    void (*free)(void *);
    size_t operations;
    allocator_kind kind;
} allocators;

typedef struct {
    void *memory;
    uint8_t size_class;
} block;

static void prepare(allocators *all, size_t pool_bytes)
{
    static const size_class_plan PLANS[] = {
        {128, MIXED_LIVE}, {256, MIXED_LIVE}, {512, MIXED_LIVE}, {LARGEST_BYTES, BATCH}};
    tn_arena_retire(&all->arena);
    tn_arena_init(&all->arena, all->memory, ARENA_BYTES);
    if (all->kind == USE_ARENA)
        return;
    if (all->kind == USE_POOL)
        tn_pool_init(&all->pool, &all->arena, pool_bytes, BATCH);
    if (all->kind == USE_CLASSES)
        tn_size_classes_init(&all->classes, &all->arena, PLANS, MAX_SIZE_CLASSES);
    tn_ring_init(&all->outward, &all->arena, sizeof(block), HANDOVER_DEPTH);
    tn_ring_init(&all->homeward, &all->arena, sizeof(block), BATCH);
}

INLINED block take(allocators *all, allocator_kind kind, size_t bytes)
{
    block taken = {0};
    if (kind == USE_POOL)
        taken.memory = tn_pool_take(&all->pool);
    else if (kind == USE_CLASSES)
        taken.memory = tn_size_classes_take(&all->classes, bytes, &taken.size_class);
    else
        taken.memory = kind == USE_ARENA ? tn_arena_take(&all->arena, bytes) : all->malloc(bytes);
    if (!taken.memory)
        abort();
    *(size_t *)taken.memory = bytes;
    keep(taken.memory);
    return taken;
}

INLINED void release(allocators *all, allocator_kind kind, block taken)
{
    if (kind == USE_POOL)
        tn_pool_release(&all->pool, taken.memory);
    else if (kind == USE_CLASSES)
        tn_size_classes_release(&all->classes, taken.memory, taken.size_class);
    else if (kind == USE_MALLOC)
        all->free(taken.memory);
    keep(taken.memory);
}

/* A jitter buffer: the oldest goes as each new one comes. */
INLINED void churn(allocators *all, allocator_kind kind, size_t bytes)
{
    block queue[QUEUE_DEPTH];
    for (size_t i = 0; i < QUEUE_DEPTH; i++)
        queue[i] = take(all, kind, bytes);
    for (size_t done = 0; done < all->operations; done += QUEUE_DEPTH) {
        for (size_t i = 0; i < QUEUE_DEPTH; i++) {
            release(all, kind, queue[i]);
            queue[i] = take(all, kind, bytes);
        }
    }
    for (size_t i = 0; i < QUEUE_DEPTH; i++)
        release(all, kind, queue[i]);
}

INLINED void batches(allocators *all, allocator_kind kind)
{
    static block batch[BATCH];
    for (size_t done = 0; done < all->operations; done += BATCH) {
        for (size_t i = 0; i < BATCH; i++)
            batch[i] = take(all, kind, LARGEST_BYTES);
        for (size_t i = 0; i < BATCH; i++)
            release(all, kind, batch[i]);
        if (kind == USE_ARENA)
            tn_arena_reset(&all->arena);
    }
}

/* Sizes from 20 to 1500 bytes, mostly small, released in no order. */
INLINED void mixed(allocators *all, allocator_kind kind)
{
    static block live[MIXED_LIVE];
    static uint16_t sizes[MIXED_STEPS];
    static uint16_t victims[MIXED_STEPS];
    random_source luck = {1};
    for (size_t i = 0; i < MIXED_STEPS; i++) {
        sizes[i] = (uint16_t)(20 * pow(LARGEST_BYTES / 20.0, random_unit(&luck)));
        victims[i] = (uint16_t)(random_bits(&luck) % MIXED_LIVE);
    }
    for (size_t i = 0; i < MIXED_LIVE; i++)
        live[i] = take(all, kind, sizes[i]);
    for (size_t i = 0; i < all->operations; i++) {
        block *victim = &live[victims[i % MIXED_STEPS]];
        release(all, kind, *victim);
        *victim = take(all, kind, sizes[i % MIXED_STEPS]);
    }
    for (size_t i = 0; i < MIXED_LIVE; i++)
        release(all, kind, live[i]);
}

/* malloc's blocks are freed here. A pool's go home by a second ring, as in the receiver. */
static void *consume(void *context)
{
    allocators *all = context;
    void (*free_here)(void *) = all->kind == USE_MALLOC ? all->free : NULL;
    for (size_t left = all->operations; left > 0; left--) {
        block taken;
        while (!tn_ring_pop(&all->outward, &taken, sizeof taken))
            sched_yield();
        if (free_here)
            free_here(taken.memory);
        else
            tn_ring_push(&all->homeward, &taken, sizeof taken);
    }
    return NULL;
}

INLINED void hand_over(allocators *all, allocator_kind kind)
{
    pthread_t consumer;
    if (pthread_create(&consumer, NULL, consume, all) != 0)
        fail("cannot start a thread");
    block taken;
    for (size_t i = 0; i < all->operations; i++) {
        while (kind != USE_MALLOC && i % QUEUE_DEPTH == 0 &&
               tn_ring_pop(&all->homeward, &taken, sizeof taken))
            release(all, kind, taken);
        taken = take(all, kind, LARGEST_BYTES);
        while (!tn_ring_push(&all->outward, &taken, sizeof taken))
            sched_yield();
    }
    pthread_join(consumer, NULL);
}

typedef enum { FIFO_160, FIFO_1500, TWO_THREADS, BATCH_5000, MIXED_SIZES, PATTERN_COUNT } pattern;

INLINED void run_pattern(allocators *all, allocator_kind kind, pattern which)
{
    if (which == FIFO_160 || which == FIFO_1500)
        churn(all, kind, which == FIFO_160 ? 160 : LARGEST_BYTES);
    else if (which == TWO_THREADS)
        hand_over(all, kind);
    else if (which == BATCH_5000)
        batches(all, kind);
    else
        mixed(all, kind);
}

static double time_pattern(allocators *all, pattern which)
{
    int64_t start_ns = now_ns();
    if (all->kind == USE_POOL)
        run_pattern(all, USE_POOL, which);
    else if (all->kind == USE_CLASSES)
        run_pattern(all, USE_CLASSES, which);
    else if (all->kind == USE_ARENA)
        batches(all, USE_ARENA);
    else
        run_pattern(all, USE_MALLOC, which);
    return (double)(now_ns() - start_ns) / (double)all->operations;
}

static void report_patterns(allocators *all, double scale)
{
    static const struct {
        const char *name;
        double batches;
    } PATTERNS[PATTERN_COUNT] = {{"fifo_160", 400},
                                 {"fifo_1500", 400},
                                 {"two_threads", 12},
                                 {"batch_5000", 4},
                                 {"mixed_sizes", 200}};
    for (pattern which = 0; which < PATTERN_COUNT; which++) {
        /* An arena releases only everything at once. */
        if (all->kind == USE_ARENA && which != BATCH_5000)
            continue;
        prepare(all, which == FIFO_160 ? 160 : LARGEST_BYTES);
        all->operations = BATCH;
        time_pattern(all, which);
        all->operations = BATCH * (size_t)ceil(PATTERNS[which].batches * scale);
        printf("%s %g\n", PATTERNS[which].name, time_pattern(all, which));
    }
}

/* ---- A stack that starts empty, so getting memory from the system is part of the cost ---- */

typedef struct node {
    struct node *below;
    size_t value;
} node;

static size_t stack_of_nodes(allocators *all, size_t count)
{
    bool is_pool = all->kind == USE_POOL;
    fixed_pool pool;
    tn_pool_init_empty(&pool, sizeof(node));
    size_t chunk_bytes = tn_pool_chunk_bytes(&pool, STACK_CHUNK_NODES);
    node *top = NULL;
    for (size_t i = 0; i < count; i++) {
        if (is_pool && i == pool.capacity)
            tn_pool_add_chunk(&pool, allocate(chunk_bytes, 1), chunk_bytes);
        node *added = is_pool ? tn_pool_take(&pool) : all->malloc(sizeof *added);
        if (!added)
            abort();
        *added = (node){top, i};
        top = added;
    }
    keep(top);
    size_t sum = 0;
    for (node *below = NULL; top; top = below) {
        below = top->below;
        sum += top->value;
        if (is_pool)
            tn_pool_release(&pool, top);
        else
            all->free(top);
    }
    tn_pool_free_chunks(&pool, free);
    return sum;
}

static size_t stack_in_array(size_t count)
{
    size_t *values = NULL;
    size_t capacity = 0;
    for (size_t i = 0; i < count; i++) {
        if (i == capacity)
            values = reserve(values, &capacity, i + 1, sizeof *values);
        values[i] = i;
    }
    keep(values);
    size_t sum = 0;
    while (count > 0)
        sum += values[--count];
    free(values);
    return sum;
}

static void report_stack(allocators *all, double scale)
{
    size_t count = (size_t)(1e7 * scale);
    int64_t start_ns = now_ns();
    size_t sum = all ? stack_of_nodes(all, count) : stack_in_array(count);
    double ns = (double)(now_ns() - start_ns);
    if (sum != (size_t)((uint64_t)count * (count - 1) / 2))
        fail("the stack lost values");
    printf("linked_stack %g\n", ns / (double)count);
}

static allocator_kind kind_of(const char *contender)
{
    if (strcmp(contender, "pool") == 0)
        return USE_POOL;
    if (strcmp(contender, "size_classes") == 0)
        return USE_CLASSES;
    return strcmp(contender, "arena") == 0 ? USE_ARENA : USE_MALLOC;
}

int bench_allocation(const char *contender, bool is_stack, double scale)
{
    if (strcmp(contender, "array") == 0) {
        if (is_stack)
            report_stack(NULL, scale);
        return EXIT_SUCCESS;
    }
    static allocators all;
    all.kind = kind_of(contender);
    void *found_malloc = dlsym(RTLD_DEFAULT, "malloc");
    void *found_free = dlsym(RTLD_DEFAULT, "free");
    memcpy(&all.malloc, &found_malloc, sizeof found_malloc);
    memcpy(&all.free, &found_free, sizeof found_free);
    Dl_info provider;
    if (all.kind == USE_MALLOC &&
        !(dladdr(found_malloc, &provider) && strstr(provider.dli_fname, contender)))
        return WORKER_ALLOCATOR_MISSING;
    if (!is_stack) {
        all.memory = allocate(ARENA_BYTES, 1);
        report_patterns(&all, scale);
    } else if (all.kind == USE_POOL || all.kind == USE_MALLOC) {
        report_stack(&all, scale);
    }
    return EXIT_SUCCESS;
}
