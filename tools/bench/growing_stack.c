/* A stack that starts empty, so getting memory from the system is part of the cost. */
#include "bench/worker.h"

#include "cli/messages.h"
#include "pool/pool.h"

#include <stdlib.h>

enum { STACK_NODES = 1000000, STACK_CHUNK_NODES = 1 << 16 };

typedef struct node {
    struct node *below;
    size_t value;
} node;

static size_t stack_of_nodes(bool is_pool, size_t count)
{
    fixed_pool pool;
    tn_pool_init_empty(&pool, sizeof(node));
    size_t chunk_bytes = tn_pool_chunk_bytes(&pool, STACK_CHUNK_NODES);
    node *top = NULL;
    for (size_t i = 0; i < count; i++) {
        if (is_pool && i == pool.capacity)
            tn_pool_add_chunk(&pool, allocate(chunk_bytes, 1), chunk_bytes);
        node *added = is_pool ? tn_pool_take(&pool) : malloc(sizeof *added);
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
            free(top);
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

void bench_growing_stack(const worker_task *task)
{
    size_t count = (size_t)(STACK_NODES * task->scale);
    int64_t start_ns = thread_time_ns();
    size_t sum = task_has(task, "array") ? stack_in_array(count)
                                         : stack_of_nodes(!task_has(task, "malloc"), count);
    double ns = (double)(thread_time_ns() - start_ns);
    if (sum != (size_t)((uint64_t)count * (count - 1) / 2))
        fail("the stack lost values");
    results_add(&task->findings->tables[TABLE_ALLOCATION], task->row, "linked_stack",
                ns / (double)count);
}
