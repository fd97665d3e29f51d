/* Allocation patterns. Every allocator is behind a real call, as the receiver's pool is. None pays
 * for a return ring, except on two threads, where all do. */
#include "bench/worker.h"

#include "bench/cores.h"
#include "cli/messages.h"
#include "netsim/random.h"
#include "playout/frame_supply.h"

#include <dlfcn.h>
#include <sched.h>
#include <stdlib.h>

enum { QUEUE_DEPTH = 64, BATCH = 5000, HANDOVER_DEPTH = 256, MIXED_LIVE = 512, MIXED_STEPS = 4096 };
enum { LARGEST_BYTES = 1500, ARENA_BYTES = 10 << 20 };

typedef void *block;

typedef struct {
    const char *variant;
    void (*prepare)(size_t largest_bytes, size_t most_live);
    block (*take)(size_t bytes);
    void (*release)(block taken);
} allocator;

static const uint8_t *payload;
static bump_arena arena;
static frame_supply supply;
static fixed_pool pool;
static paged_pool classes;
static bool fills;
/* Found by name, so that the compiler knows nothing of them and no wrapper counts them. */
static void *(*heap_take)(size_t);
static void (*heap_release)(void *);

static block filled(void *memory, size_t bytes)
{
    if (!memory)
        abort();
    return fills ? memcpy(memory, payload, bytes) : memory;
}

static void prepare_supply(size_t largest_bytes, size_t most_live)
{
    memset(&supply, 0, sizeof supply);
    tn_supply_init(&supply, &arena, tn_paged_pool_budget(0, frame_bytes(largest_bytes), most_live));
}

static block take_from_supply(size_t bytes)
{
    queued_frame *frame = tn_supply_take(&supply, bytes);
    return filled(frame ? frame->payload : NULL, bytes);
}

static void release_to_supply(block taken)
{
    tn_supply_release(&supply, (queued_frame *)((char *)taken - offsetof(queued_frame, payload)));
}

static void prepare_pool(size_t largest_bytes, size_t most_live)
{
    tn_pool_init(&pool, &arena, largest_bytes, most_live);
}

static block take_from_pool(size_t bytes)
{
    return filled(tn_pool_take(&pool), bytes);
}

static void release_to_pool(block taken)
{
    tn_pool_release(&pool, taken);
}

static void prepare_classes(size_t largest_bytes, size_t most_live)
{
    tn_paged_pool_init(&classes, &arena, tn_paged_pool_budget(0, largest_bytes, most_live));
}

static block take_from_classes(size_t bytes)
{
    return filled(tn_paged_pool_take(&classes, bytes), bytes);
}

static void release_to_classes(block taken)
{
    tn_paged_pool_release(&classes, taken);
}

static block take_from_arena(size_t bytes)
{
    return filled(tn_arena_take(&arena, bytes), bytes);
}

static block take_from_heap(size_t bytes)
{
    return filled(heap_take(bytes), bytes);
}

static void release_to_heap(block taken)
{
    heap_release(taken);
}

/* An arena releases only everything at once. */
static const allocator ALLOCATORS[] = {
    {"supply", prepare_supply, take_from_supply, release_to_supply},
    {"fixed_pool", prepare_pool, take_from_pool, release_to_pool},
    {"size_classes", prepare_classes, take_from_classes, release_to_classes},
    {"arena", NULL, take_from_arena, NULL},
    {"malloc", NULL, take_from_heap, release_to_heap}};

typedef struct {
    spsc_ring outward;
    spsc_ring homeward;
    allocator use;
    size_t bytes;
    size_t live;
    size_t operations;
    bool releases_at_far_end;
} trial;

/* A jitter buffer: the oldest goes as each new one comes. */
static void churn(trial *self)
{
    block queue[QUEUE_DEPTH];
    for (size_t i = 0; i < self->operations + QUEUE_DEPTH; i++) {
        if (i >= QUEUE_DEPTH)
            self->use.release(queue[i % QUEUE_DEPTH]);
        if (i < self->operations)
            queue[i % QUEUE_DEPTH] = self->use.take(self->bytes);
    }
}

static void singly(trial *self)
{
    for (size_t i = 0; i < self->operations; i++)
        self->use.release(self->use.take(self->bytes));
}

static void batches(trial *self)
{
    static block batch[BATCH];
    size_t arena_used = arena.used;
    for (size_t done = 0; done < self->operations; done += self->live) {
        for (size_t i = 0; i < self->live; i++)
            batch[i] = self->use.take(self->bytes);
        for (size_t i = 0; self->use.release && i < self->live; i++)
            self->use.release(batch[i]);
        arena.used = arena_used;
    }
}

/* Sizes from 20 bytes up, mostly small, released in no order. */
static void mixed(trial *self)
{
    static block live[MIXED_LIVE];
    static uint16_t sizes[MIXED_STEPS];
    static uint16_t victims[MIXED_STEPS];
    random_source luck = {1};
    for (size_t i = 0; i < MIXED_STEPS && !sizes[i]; i++) {
        sizes[i] = (uint16_t)(20 * pow((double)self->bytes / 20, random_unit(&luck)));
        victims[i] = (uint16_t)(random_bits(&luck) % MIXED_LIVE);
    }
    for (size_t i = 0; i < MIXED_LIVE; i++)
        live[i] = self->use.take(sizes[i]);
    for (size_t i = MIXED_LIVE; i < self->operations; i++) {
        block *victim = &live[victims[i % MIXED_STEPS]];
        self->use.release(*victim);
        *victim = self->use.take(sizes[i % MIXED_STEPS]);
    }
    for (size_t i = 0; i < MIXED_LIVE; i++)
        self->use.release(live[i]);
}

static void *consume(void *context)
{
    trial *self = context;
    keep_to_core(SECOND_CORE);
    for (size_t left = self->operations; left > 0; left--) {
        block taken;
        while (!tn_ring_pop(&self->outward, &taken, sizeof taken))
            sched_yield();
        if (self->releases_at_far_end)
            self->use.release(taken);
        else
            tn_ring_push(&self->homeward, &taken, sizeof taken);
    }
    return NULL;
}

static void hand_over(trial *self)
{
    pthread_t consumer = start_thread(consume, self);
    block taken;
    for (size_t i = 0; i < self->operations; i++) {
        if (tn_ring_pop(&self->homeward, &taken, sizeof taken))
            self->use.release(taken);
        taken = self->use.take(self->bytes);
        while (!tn_ring_push(&self->outward, &taken, sizeof taken))
            sched_yield();
    }
    pthread_join(consumer, NULL);
    while (tn_ring_pop(&self->homeward, &taken, sizeof taken))
        self->use.release(taken);
}

typedef struct {
    const char *name;
    void (*run)(trial *self);
    size_t bytes;
    size_t live; /* The most blocks at once, which is what a pool is sized for. */
    double batches;
    bool has_no_ring; /* Only malloc can do without. */
} pattern;

static const pattern FILLED[] = {
    {"fifo_160", churn, 160, QUEUE_DEPTH, 60, false},
    {"fifo_1500", churn, LARGEST_BYTES, QUEUE_DEPTH, 30, false},
    {"two_threads", hand_over, LARGEST_BYTES, 2UL * HANDOVER_DEPTH, 4, false},
    {"two_threads_no_ring", hand_over, LARGEST_BYTES, 2UL * HANDOVER_DEPTH, 2, true},
    {"batch_5000", batches, LARGEST_BYTES, BATCH, 2, false},
    {"mixed_sizes", mixed, LARGEST_BYTES, MIXED_LIVE, 30, false},
    {0}};

static const pattern UNFILLED[] = {
    {"one", singly, 160, 200, 60, false}, {"batch", batches, 160, 200, 60, false}, {0}};

static double time_pattern(const allocator *use, const pattern *which, double scale)
{
    static trial self;
    self = (trial){.use = *use,
                   .bytes = which->bytes,
                   .live = which->live,
                   .operations = BATCH,
                   .releases_at_far_end = which->has_no_ring};
    tn_arena_retire(&arena);
    tn_arena_reset(&arena);
    tn_ring_init(&self.outward, &arena, sizeof(block), HANDOVER_DEPTH);
    tn_ring_init(&self.homeward, &arena, sizeof(block), BATCH);
    if (use->prepare)
        use->prepare(which->bytes, which->live);
    which->run(&self);
    self.operations = BATCH * (size_t)ceil(which->batches * scale);
    int64_t start_ns = thread_time_ns();
    which->run(&self);
    return (double)(thread_time_ns() - start_ns) / (double)self.operations;
}

static bool suits(const allocator *use, const pattern *which)
{
    return (use->release || which->run == batches) &&
           (use->take == take_from_heap || !which->has_no_ring);
}

static void report_unfilled(const worker_task *task, const allocator *use, const pattern *which)
{
    result_table *table = &task->findings->tables[TABLE_TAKE_RELEASE];
    char column[TABLE_NAME_BYTES];
    int64_t start_ns = now_ns();
    double start_cycles = cycles_so_far();
    double ns = time_pattern(use, which, task->scale);
    double cycles_per_ns = (cycles_so_far() - start_cycles) / (double)(now_ns() - start_ns);
    snprintf(column, sizeof column, "%s_ns", which->name);
    results_add(table, task->row, column, ns);
    snprintf(column, sizeof column, "%s_cycles", which->name);
    results_add(table, task->row, column, ns * cycles_per_ns);
}

static void report_patterns(const worker_task *task, const allocator *use)
{
    size_t arena_bytes = use->take == take_from_heap ? ARENA_BYTES / 100 : ARENA_BYTES;
    tn_arena_init(&arena, allocate(arena_bytes, 1), arena_bytes);
    for (const pattern *which = UNFILLED; which->name; which++)
        if (suits(use, which))
            report_unfilled(task, use, which);
    fills = true;
    for (const pattern *which = FILLED; which->name; which++)
        if (suits(use, which))
            results_add(&task->findings->tables[TABLE_ALLOCATION], task->row, which->name,
                        time_pattern(use, which, task->scale));
}

void bench_allocation(const worker_task *task)
{
    void *found_malloc = dlsym(RTLD_DEFAULT, "malloc");
    void *found_free = dlsym(RTLD_DEFAULT, "free");
    memcpy(&heap_take, &found_malloc, sizeof found_malloc);
    memcpy(&heap_release, &found_free, sizeof found_free);
    payload = (const uint8_t *)task->calls;
    for (size_t i = 0; i < sizeof ALLOCATORS / sizeof *ALLOCATORS; i++)
        if (task_has(task, ALLOCATORS[i].variant))
            report_patterns(task, &ALLOCATORS[i]);
}
