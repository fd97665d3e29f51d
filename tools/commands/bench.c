#include "commands/commands.h"

#include "bench/launch.h"
#include "bench/whole_receiver.h"
#include "cli/messages.h"
#include "dsp/kernels.h"

#include <stdlib.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

enum { ALLOCATION, PACKET_PATH, RECEIVER, STREAMS, TABLE_COUNT };

static const worker_job ALLOCATORS[] = {
    {"pool", "pool", "pool", NULL},
    {"size_classes", "pool", "size_classes", NULL},
    {"arena", "pool", "arena", NULL},
    {"growing_array", "pool", "array", NULL},
    {"glibc", "pool", "libc.", NULL},
    {"tcmalloc", "pool", "tcmalloc", "libtcmalloc_minimal.so.4"},
    {"mimalloc", "pool", "mimalloc", "libmimalloc.so.2"},
    {"jemalloc", "pool", "jemalloc", "libjemalloc.so.2"}};

enum { FIRST_MALLOC = 4 };

static const worker_job PATHS[] = {{"pool", "pool", "idle", NULL},
                                   {"malloc", "malloc", "idle", NULL},
                                   {"pool_busy_heap", "pool", "churn", NULL},
                                   {"malloc_busy_heap", "malloc", "churn", NULL}};

typedef struct {
    const char *key;
    double value;
    const char *meaning;
} headline;

/* Each repeat runs every job once, so that a slow spell of the machine falls on all alike. */
static void run_jobs(const char *benchmark, const worker_job *jobs, size_t count,
                     repeat_budget budget, double scale, result_table *table)
{
    budget.seconds *= scale;
    while (another_repeat(&budget)) {
        show_status("%s, repeat %d", benchmark, budget.done);
        for (size_t i = 0; i < count; i++)
            if (!launch_worker(benchmark, &jobs[i], scale, table) && budget.done == 1 &&
                strcmp(benchmark, "stack") != 0)
                note("%s is not installed, so it is left out", jobs[i].row);
    }
}

static double best_allocator_over_pool(const result_table *table)
{
    double best = NAN;
    for (size_t i = FIRST_MALLOC; i < COUNT(ALLOCATORS); i++)
        best = fmin(best, results_ratio(table, "fifo_1500", ALLOCATORS[i].row, "pool"));
    return best;
}

static void print_json(const result_table *tables, const headline *ratios, size_t count)
{
    json_writer json = {0};
    json_open(&json, NULL, '{');
    json_open(&json, "ratios", '{');
    for (size_t i = 0; i < count; i++)
        json_number(&json, ratios[i].key, ratios[i].value);
    json_close(&json, '}');
    json_text(&json, "kernels", tn_kernels_select(KERNELS_BEST)->name);
    for (size_t i = 0; i < TABLE_COUNT; i++)
        results_add_json(&tables[i], &json);
    json_close(&json, '}');
}

static void print_text(const result_table *tables, const headline *ratios, size_t count)
{
    printf("Medians of interleaved repeats; ~ is half the interquartile range. DSP kernels: %s.\n",
           tn_kernels_select(KERNELS_BEST)->name);
    for (size_t i = 0; i < TABLE_COUNT; i++)
        results_print(&tables[i]);
    puts("\nRatios");
    for (size_t i = 0; i < count; i++)
        printf("%-26s %6.2f  %s\n", ratios[i].key, ratios[i].value, ratios[i].meaning);
}

int run_bench(const options *options)
{
    static result_table tables[TABLE_COUNT] = {
        {.key = "allocation", .title = "Allocation: ns to take and release a block"},
        {.key = "packet_path",
         .title = "Packet path: ns from datagram to sorted buffer to release, on two threads"},
        {.key = "receiver",
         .title = "Receiver: pushes and one 10 ms pull, 32 kb/s Opus on the wifi preset"},
        {.key = "streams_per_core", .title = "Streams per core, by how many run together"}};
    double scale = options->quick ? 0.1 : 1;
    run_jobs("patterns", ALLOCATORS, COUNT(ALLOCATORS), (repeat_budget){.most = 7, .seconds = 3.5},
             scale, &tables[ALLOCATION]);
    run_jobs("stack", ALLOCATORS, COUNT(ALLOCATORS), (repeat_budget){.most = 3, .seconds = 10},
             scale, &tables[ALLOCATION]);
    run_jobs("path", PATHS, COUNT(PATHS), (repeat_budget){.most = 21, .seconds = 6}, scale,
             &tables[PACKET_PATH]);
    show_status("whole receiver");
    bench_whole_receiver(scale, &tables[RECEIVER], &tables[STREAMS]);
    clear_status();

    const headline ratios[] = {
        {"pool_vs_glibc", results_ratio(&tables[ALLOCATION], "fifo_1500", "glibc", "pool"),
         "its time over ours, 1500-byte churn"},
        {"pool_vs_best_allocator", best_allocator_over_pool(&tables[ALLOCATION]),
         "the same, for the fastest malloc here"},
        {"packet_path_vs_malloc",
         results_ratio(&tables[PACKET_PATH], "ns_per_packet", "malloc", "pool"),
         "glibc's time over ours"},
        {"receiver_over_bare_decode", results_median(&tables[RECEIVER], "tenuto", "over_bare"),
         "our time over the codec's alone"},
        {"cost_at_1000_streams",
         results_median(&tables[STREAMS], "tenuto", "at_1") /
             results_median(&tables[STREAMS], "tenuto", "at_1000"),
         "a stream's time over its time alone"}};
    if (options->json)
        print_json(tables, ratios, COUNT(ratios));
    else
        print_text(tables, ratios, COUNT(ratios));
    return EXIT_SUCCESS;
}
