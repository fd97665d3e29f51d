/* Real receivers against the real clock. The audio thread pulls every stream each 2.5 ms. The
 * network thread pushes what has arrived and, like any event loop, uses the heap for other work. */
#include "bench/worker.h"

#include "bench/cores.h"
#include "bench/heap_load.h"
#include "bench/slot_source.h"
#include "cli/messages.h"
#include "io/system.h"

#include <errno.h>
#include <sched.h>
#include <semaphore.h>
#include <stdlib.h>

enum { STREAMS = 32, BLOCK_US = DEADLINE_BLOCK_US, BLOCK_FRAMES = 120, HEADROOM_BYTES = 24 << 20 };
/* The streams settle off the clock. The first blocks on it, with new threads, are not counted. */
enum { SETTLING_BLOCKS = 400, UNCOUNTED_BLOCKS = 12, MOST_BLOCKS = 240, BLOCKS_PER_READING = 4 };

typedef struct {
    tenuto_receiver *receiver;
    int64_t start_us; /* Its place in the call. */
    size_t next_packet;
} live_stream;

typedef struct {
    const recorded_call *call;
    live_stream streams[STREAMS];
    size_t stream_count;
    int blocks;
    int64_t start_ns; /* Of block 0. Those that are not counted come before it. */
    sem_t has_started;

    /* By the audio thread. */
    double pull_us[MOST_BLOCKS];
    double ready_us[MOST_BLOCKS]; /* From when the block was asked for. */
    thread_troubles audio_troubles;
    bool has_priority;

    /* By the network thread. */
    double push_us[MOST_BLOCKS];
    double resident_mib[MOST_BLOCKS / BLOCKS_PER_READING];
    double most_behind_ms; /* Far behind, it starves the streams, which makes their pulls cheap. */
    long push_faults;
    long dropped;
} deadline_run;

static int64_t call_time_us(const live_stream *stream, int block)
{
    return stream->start_us + (int64_t)(SETTLING_BLOCKS + UNCOUNTED_BLOCKS + block) * BLOCK_US;
}

static void push_arrivals(deadline_run *run, int block)
{
    for (live_stream *stream = run->streams; stream < run->streams + run->stream_count; stream++) {
        for (; stream->next_packet < run->call->count; stream->next_packet++) {
            const recorded_packet *packet = &run->call->packets[stream->next_packet];
            if (packet->arrival_us > call_time_us(stream, block))
                break;
            run->dropped += tenuto_receiver_push(stream->receiver, packet->bytes, packet->size,
                                                 packet->arrival_us) != TENUTO_OK;
        }
    }
}

static void pull_block(deadline_run *run, int block)
{
    float samples[BLOCK_FRAMES];
    for (live_stream *stream = run->streams; stream < run->streams + run->stream_count; stream++)
        tenuto_receiver_pull(stream->receiver, samples, BLOCK_FRAMES, call_time_us(stream, block));
}

/* Returns the time that was waited for. */
static int64_t await_block(const deadline_run *run, double block)
{
    int64_t due_ns = run->start_ns + (int64_t)(block * BLOCK_US * 1000);
    struct timespec due = {due_ns / 1000000000, due_ns % 1000000000};
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL) == EINTR)
        continue;
    return due_ns;
}

static void *run_audio_thread(void *context)
{
    deadline_run *run = context;
    keep_to_core(SECOND_CORE);
    system_ask_for_real_time();
    run->has_priority = sched_getscheduler(0) == SCHED_FIFO;
    /* The clock starts here, since a new thread can wait long for a busy core. */
    run->start_ns = now_ns() + (int64_t)(UNCOUNTED_BLOCKS + 1) * BLOCK_US * 1000;
    sem_post(&run->has_started);
    for (int block = -UNCOUNTED_BLOCKS; block < run->blocks; block++) {
        int64_t due_ns = await_block(run, block);
        thread_troubles before = troubles_so_far();
        int64_t start_ns = now_ns();
        pull_block(run, block);
        int64_t end_ns = now_ns();
        thread_troubles after = troubles_so_far();
        if (block < 0)
            continue;
        run->pull_us[block] = (double)(end_ns - start_ns) / 1000;
        run->ready_us[block] = (double)(end_ns - due_ns) / 1000;
        run->audio_troubles.page_faults += after.page_faults - before.page_faults;
        run->audio_troubles.waits += after.waits - before.waits;
    }
    return NULL;
}

/* `load` may be NULL. */
static void run_network_thread(deadline_run *run, heap_load *load)
{
    heap_shelf other_work = {64, 256, 256 << 10, .luck = {3}};
    for (int block = -UNCOUNTED_BLOCKS; block < run->blocks; block++) {
        int64_t due_ns = await_block(run, block - 0.5);
        long faults_before = troubles_so_far().page_faults;
        int64_t start_ns = now_ns();
        push_arrivals(run, block);
        if (block < 0)
            continue;
        run->push_us[block] = (double)(now_ns() - start_ns) / 1000;
        run->most_behind_ms = fmax(run->most_behind_ms, (double)(start_ns - due_ns) / 1e6);
        run->push_faults += troubles_so_far().page_faults - faults_before;
        if (block % BLOCKS_PER_READING == 0)
            run->resident_mib[block / BLOCKS_PER_READING] = resident_bytes() / (1 << 20);
        if (load)
            shelf_churn(&other_work, 8);
        if (load && block == run->blocks * 2 / 5)
            load->must_fill = true;
    }
    shelf_clear(&other_work);
}

static void open_streams(deadline_run *run, double scale)
{
    for (size_t i = 0; i < run->stream_count; i++) {
        live_stream *stream = &run->streams[i];
        if (tenuto_receiver_create(&(tenuto_config)TENUTO_CONFIG_INIT, &stream->receiver) !=
            TENUTO_OK)
            fail("out of memory");
        /* An odd number of blocks apart, so that they do not all decode in the same one. */
        stream->start_us = (int64_t)i * 441 * BLOCK_US;
    }
    int first = -UNCOUNTED_BLOCKS - (int)(SETTLING_BLOCKS * scale);
    for (live_stream *stream = run->streams; stream < run->streams + run->stream_count; stream++)
        stream->next_packet = recorded_call_find(run->call, call_time_us(stream, first));
    for (int block = first; block < -UNCOUNTED_BLOCKS; block++) {
        push_arrivals(run, block);
        pull_block(run, block);
    }
}

static void report_times(deadline_run *run, const worker_task *task)
{
    result_table *samples = &task->findings->tables[TABLE_SAMPLES];
    size_t blocks = (size_t)run->blocks;
    double missed = 0;
    for (size_t i = 0; i < blocks; i++) {
        results_add(samples, task->row, "pull_us", run->pull_us[i]);
        results_add(samples, task->row, "ready_us", run->ready_us[i]);
        results_add(samples, task->row, "push_us", run->push_us[i]);
        missed += run->ready_us[i] > BLOCK_US;
    }
    result_table *table = &task->findings->tables[TABLE_DEADLINE];
    percentiles pulls = percentiles_of(run->pull_us, blocks);
    results_add(table, task->row, "pull_p50_us", round(pulls.p50));
    results_add(table, task->row, "pull_max_us", round(pulls.max));
    results_add(table, task->row, "ready_max_us", round(quantile(run->ready_us, blocks, 1)));
    results_add(table, task->row, "missed", missed);
    results_add(table, task->row, "waits", (double)run->audio_troubles.waits);
    results_add(table, task->row, "push_max_us", round(quantile(run->push_us, blocks, 1)));
    results_add(table, task->row, "push_behind_ms", round(run->most_behind_ms));
    findings_set_fact(task->findings, FACT_PRIORITY,
                      run->has_priority ? "real time" : "ordinary; real time was refused");
}

static void report_memory(const deadline_run *run, const heap_load *load, const worker_task *task)
{
    double peak_mib = NAN;
    double last_mib = NAN;
    for (int block = 0; block < run->blocks; block += BLOCKS_PER_READING) {
        last_mib = run->resident_mib[block / BLOCKS_PER_READING];
        peak_mib = fmax(peak_mib, last_mib);
        results_add(&task->findings->tables[TABLE_SAMPLES], task->row, "resident_mib", last_mib);
        results_add(&task->findings->tables[TABLE_SAMPLES], task->row, "at_ms",
                    block * BLOCK_US / 1000.0);
    }
    result_table *table = &task->findings->tables[TABLE_DEADLINE_MEMORY];
    results_add(table, task->row, "pull_faults", (double)run->audio_troubles.page_faults);
    results_add(table, task->row, "push_faults", (double)run->push_faults);
    results_add(table, task->row, "cap_reached", load->was_refused);
    results_add(table, task->row, "dropped", (double)run->dropped);
    results_add(table, task->row, "first_mib", round(run->resident_mib[0]));
    results_add(table, task->row, "peak_mib", round(peak_mib));
    results_add(table, task->row, "last_mib", round(last_mib));
}

void bench_deadline(const worker_task *task)
{
    static deadline_run run;
    static heap_load load;
    /* Also brings its pages in, so that keeping the score costs no fault. */
    memset(&run, 0, sizeof run);
    run.call = &task->calls[CALL_WIFI];
    run.stream_count = task_has(task, "silent") ? 0 : STREAMS;
    run.blocks = (int)(MOST_BLOCKS * task->scale);
    if (task_has(task, "malloc"))
        use_slot_source(task_has(task, "ring") ? SLOTS_MALLOC_RING : SLOTS_MALLOC);
    open_streams(&run, task->scale);

    bool is_loaded = !task_has(task, "alone");
    if (is_loaded)
        heap_load_start(&load, !task_has(task, "untrimmed"));
    sem_init(&run.has_started, 0, 0);
    pthread_t audio = start_thread(run_audio_thread, &run);
    while (sem_wait(&run.has_started) != 0)
        continue;
    if (!cap_memory(HEADROOM_BYTES))
        fail("cannot put a cap on memory");
    run_network_thread(&run, is_loaded ? &load : NULL);
    pthread_join(audio, NULL);
    lift_memory_cap();
    if (is_loaded)
        heap_load_stop(&load);
    report_times(&run, task);
    report_memory(&run, &load, task);
}
