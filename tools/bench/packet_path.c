/* The product's own code from datagram to sorted buffer to release, on two threads, without the
 * decoder. The network thread pushes one burst while the audio thread takes in the one before, and
 * only the time that each spends working is counted. The sources of slots take short turns, each
 * with a receiver of its own. */
#include "bench/worker.h"

#include "bench/cores.h"
#include "bench/heap_load.h"
#include "bench/slot_source.h"
#include "cli/messages.h"
#include "receiver/receiver.h"
#include "rtp/rtp.h"

#include <semaphore.h>
#include <stdlib.h>

/* G.711 in 20 ms packets, with 100 ms in the buffer. */
enum { PAYLOAD_BYTES = 160, PACKET_US = 20000, BUFFERED_PACKETS = 5, LONGEST_BURST = 32 };
enum { TURN_BURSTS = 64, MOST_ROUNDS = 80, MOST_BURSTS = (1 + MOST_ROUNDS) * TURN_BURSTS };

typedef struct {
    alignas(CACHE_LINE_BYTES) sem_t may_begin;
    double ns[SLOT_SOURCE_COUNT][MOST_BURSTS];
    long page_faults[SLOT_SOURCE_COUNT];
    size_t mallocs[SLOT_SOURCE_COUNT];
} path_side;

typedef struct {
    path_side network;
    path_side audio;
    tenuto_receiver *receivers[SLOT_SOURCE_COUNT];
    core_choice audio_core;
    size_t burst_packets;
    size_t rounds; /* Of one turn for each source, after one to warm up. */
    size_t first_packet;
} path_run;

/* The linker's --wrap sends the program's own calls here, which is how they are counted. */
void *__real_malloc(size_t bytes); // NOLINT(bugprone-reserved-identifier)
void *__wrap_malloc(size_t bytes); // NOLINT(bugprone-reserved-identifier)
static _Thread_local size_t malloc_calls;

void *__wrap_malloc(size_t bytes) // NOLINT(bugprone-reserved-identifier)
{
    malloc_calls++;
    return __real_malloc(bytes);
}

static double push_burst(tenuto_receiver *receiver, size_t first, size_t count)
{
    static uint8_t datagrams[LONGEST_BURST][RTP_HEADER_BYTES + PAYLOAD_BYTES];
    for (size_t i = 0; i < count; i++)
        tn_rtp_write_header(datagrams[i],
                            &(rtp_packet){.sequence = (uint16_t)(first + i),
                                          .timestamp = (uint32_t)((first + i) * PAYLOAD_BYTES)});
    int64_t start_ns = now_ns();
    for (size_t i = 0; i < count; i++)
        if (tenuto_receiver_push(receiver, datagrams[i], sizeof datagrams[i],
                                 (int64_t)(first + i) * PACKET_US) != TENUTO_OK)
            fail("the receiver dropped a good packet");
    return (double)(now_ns() - start_ns);
}

static double take_in_burst(tenuto_receiver *receiver, size_t first, size_t count)
{
    frame_intake *intake = &receiver->stream.audio.intake;
    int64_t start_ns = now_ns();
    intake->now_us = (int64_t)(first + count) * PACKET_US;
    intake->clock = ticks_from_us(intake->now_us);
    tn_intake_collect(intake, INT64_MIN);
    while (intake->buffer.held > BUFFERED_PACKETS * ticks_from_us(PACKET_US))
        tn_intake_finish(intake, tn_buffer_remove_after(&intake->buffer, NULL), TENUTO_FATE_PLAYED);
    return (double)(now_ns() - start_ns);
}

/* With a core of its own a thread spins first, so that it does not wake cold. */
static void await_turn(const path_run *run, path_side *side)
{
    for (int spins = run->audio_core == SECOND_CORE ? 20000 : 0; spins > 0; spins--)
        if (sem_trywait(&side->may_begin) == 0)
            return;
    while (sem_wait(&side->may_begin) != 0)
        continue;
}

static void run_side(path_run *run, path_side *side, path_side *other,
                     double (*work)(tenuto_receiver *receiver, size_t first, size_t count))
{
    for (size_t round = 0; round <= run->rounds; round++) {
        for (slot_source source = 0; source < SLOT_SOURCE_COUNT; source++) {
            long faults_before = troubles_so_far().page_faults;
            malloc_calls = 0;
            for (size_t i = round * TURN_BURSTS; i < (round + 1) * TURN_BURSTS; i++) {
                await_turn(run, side);
                side->ns[source][i] =
                    work(run->receivers[source], run->first_packet + i * run->burst_packets,
                         run->burst_packets);
                sem_post(&other->may_begin);
            }
            if (round > 0) {
                side->page_faults[source] += troubles_so_far().page_faults - faults_before;
                side->mallocs[source] += malloc_calls;
            }
        }
    }
}

static void *run_audio_side(void *context)
{
    path_run *run = context;
    keep_to_core(run->audio_core);
    run_side(run, &run->audio, &run->network, take_in_burst);
    return NULL;
}

static void run_both_sides(path_run *run, core_choice audio_core, size_t burst_packets,
                           double rounds)
{
    run->first_packet += run->burst_packets * (1 + run->rounds) * TURN_BURSTS;
    run->audio_core = audio_core;
    run->burst_packets = burst_packets;
    run->rounds = (size_t)ceil(rounds);
    memset(&run->network, 0, sizeof run->network);
    memset(&run->audio, 0, sizeof run->audio);
    /* On one core they alternate strictly, or one's time would include the other's. */
    sem_init(&run->network.may_begin, 0, audio_core == SECOND_CORE ? 2 : 1);
    sem_init(&run->audio.may_begin, 0, 0);
    pthread_t audio = start_thread(run_audio_side, run);
    run_side(run, &run->network, &run->audio, push_burst);
    pthread_join(audio, NULL);
    sem_destroy(&run->network.may_begin);
    sem_destroy(&run->audio.may_begin);
}

static double burst_ns(const path_run *run, slot_source source, size_t burst)
{
    return run->network.ns[source][burst] + run->audio.ns[source][burst];
}

/* A burst of over a millisecond has lost its core to another thread, and is left out. That also
 * forgives malloc its longest waits, which the single packets and the deadline test still show. */
static double mean_ns(const path_run *run, slot_source source, size_t round)
{
    double ns = 0;
    size_t packets = 0;
    for (size_t i = round * TURN_BURSTS; i < (round + 1) * TURN_BURSTS; i++) {
        if (burst_ns(run, source, i) < 1e6) {
            ns += burst_ns(run, source, i);
            packets += run->burst_packets;
        }
    }
    return packets > 0 ? ns / (double)packets : NAN;
}

/* Returns false if the task does not report that source. */
static bool name_row(const worker_task *task, slot_source source, char *row)
{
    snprintf(row, TABLE_NAME_BYTES, "%s%s%s", source == SLOTS_POOL ? "pool" : task->row,
             source == SLOTS_MALLOC_RING ? "_ring" : "",
             task_has(task, "busy") ? "_busy_heap" : "");
    return source != SLOTS_POOL || task_has(task, "pool");
}

static void report_means(const path_run *run, const worker_task *task, const char *ns_column,
                         const char *ratio_column)
{
    result_table *table = &task->findings->tables[TABLE_PACKET_PATH];
    char row[TABLE_NAME_BYTES];
    for (slot_source source = 0; source < SLOT_SOURCE_COUNT; source++) {
        for (size_t round = 1; round <= run->rounds && name_row(task, source, row); round++) {
            double ns = mean_ns(run, source, round);
            results_add(table, row, ns_column, ns);
            results_add(table, row, ratio_column, ns / mean_ns(run, SLOTS_POOL, round));
        }
    }
}

/* These include reading the clock on each side. */
static void report_single_packets(const path_run *run, const worker_task *task)
{
    static double ns[MOST_BURSTS];
    result_table *table = &task->findings->tables[TABLE_PACKET_TAILS];
    size_t count = run->rounds * TURN_BURSTS;
    char row[TABLE_NAME_BYTES];
    for (slot_source source = 0; source < SLOT_SOURCE_COUNT; source++) {
        if (!name_row(task, source, row))
            continue;
        for (size_t i = 0; i < count; i++)
            ns[i] = burst_ns(run, source, TURN_BURSTS + i);
        percentiles single = percentiles_of(ns, count);
        results_add(table, row, "p50", single.p50);
        results_add(table, row, "p99", single.p99);
        results_add(table, row, "p99.9", single.p999);
        results_add(table, row, "max", single.max);
        results_add(table, row, "page_faults",
                    (double)(run->network.page_faults[source] + run->audio.page_faults[source]));
        results_add(table, row, "mallocs_each",
                    (double)run->network.mallocs[source] / (double)count);
    }
}

void bench_packet_path(const worker_task *task)
{
    static path_run run;
    static heap_load load;
    for (slot_source source = 0; source < SLOT_SOURCE_COUNT; source++) {
        use_slot_source(source);
        if (tenuto_receiver_create(&(tenuto_config)TENUTO_CONFIG_INIT, &run.receivers[source]) !=
            TENUTO_OK)
            fail("out of memory");
    }
    if (task_has(task, "busy"))
        heap_load_start(&load, true);
    core_choice far_core = core_count() > 1 ? SECOND_CORE : FIRST_CORE;
    run_both_sides(&run, far_core, LONGEST_BURST, 12 * task->scale);
    report_means(&run, task, "ns_per_packet", "over_pool");
    run_both_sides(&run, FIRST_CORE, LONGEST_BURST, 12 * task->scale);
    report_means(&run, task, "one_core_ns", "one_core_over_pool");
    run_both_sides(&run, far_core, 1, MOST_ROUNDS * task->scale);
    report_single_packets(&run, task);
    if (task_has(task, "busy"))
        heap_load_stop(&load);
}
