/* The product's own code from datagram to sorted buffer to release, on two threads, without the
 * decoder. The network thread pushes one burst while the audio thread takes in the one before, and
 * only the time that each spends working is counted. */
#include "bench/worker.h"

#include "bench/timing.h"
#include "cli/messages.h"
#include "netsim/random.h"
#include "receiver/receiver.h"

#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

/* G.711 in 20 ms packets, with 100 ms in the buffer. */
enum { PAYLOAD_BYTES = 160, PACKET_US = 20000, BUFFERED_PACKETS = 5, BURST = 32 };

typedef struct {
    alignas(CACHE_LINE_BYTES) atomic_size_t bursts_pushed;
    alignas(CACHE_LINE_BYTES) atomic_size_t bursts_played;
    alignas(CACHE_LINE_BYTES) tenuto_receiver *receiver;
    size_t burst;
    size_t bursts;
    size_t first_packet;
    double *push_ns; /* For each burst. */
    double *play_ns;
    long faults;
} path_run;

/* The linker's --wrap sends the library's own calls here, which is how they are counted. */
void *__real_malloc(size_t bytes); // NOLINT(bugprone-reserved-identifier)
void *__wrap_malloc(size_t bytes); // NOLINT(bugprone-reserved-identifier)
static _Thread_local size_t malloc_calls;

void *__wrap_malloc(size_t bytes) // NOLINT(bugprone-reserved-identifier)
{
    malloc_calls++;
    return __real_malloc(bytes);
}

static long page_faults(void)
{
    struct rusage usage;
    getrusage(RUSAGE_THREAD, &usage);
    return usage.ru_minflt + usage.ru_majflt;
}

static void await(const atomic_size_t *counter, size_t at_least)
{
    for (unsigned spins = 1; atomic_load_explicit(counter, memory_order_acquire) < at_least;
         spins++)
        if (spins % 4096 == 0)
            sched_yield();
}

static void *run_audio_side(void *context)
{
    path_run *run = context;
    frame_intake *intake = &run->receiver->audio.intake;
    long faults_before = page_faults();
    for (size_t burst = 0; burst < run->bursts; burst++) {
        await(&run->bursts_pushed, burst + 1);
        int64_t start_ns = now_ns();
        intake->now_us = (int64_t)(run->first_packet + (burst + 1) * run->burst) * PACKET_US;
        intake->clock = ticks_from_us(intake->now_us);
        tn_intake_collect(intake, INT64_MIN);
        while (intake->buffer.held > BUFFERED_PACKETS * ticks_from_us(PACKET_US))
            tn_intake_finish(intake, tn_buffer_remove_after(&intake->buffer, NULL),
                             TENUTO_FATE_PLAYED);
        run->play_ns[burst] = (double)(now_ns() - start_ns);
        atomic_store_explicit(&run->bursts_played, burst + 1, memory_order_release);
    }
    run->faults = page_faults() - faults_before;
    return NULL;
}

static void run_network_side(path_run *run)
{
    uint8_t datagrams[BURST][RTP_HEADER_BYTES + PAYLOAD_BYTES] = {0};
    for (size_t burst = 0; burst < run->bursts; burst++) {
        size_t first = run->first_packet + burst * run->burst;
        for (size_t i = 0; i < run->burst; i++)
            tn_rtp_write_header(
                datagrams[i], &(rtp_packet){.sequence = (uint16_t)(first + i),
                                            .timestamp = (uint32_t)((first + i) * PAYLOAD_BYTES)});
        await(&run->bursts_played, burst > 0 ? burst - 1 : 0);
        int64_t start_ns = now_ns();
        for (size_t i = 0; i < run->burst; i++)
            if (tenuto_receiver_push(run->receiver, datagrams[i], sizeof datagrams[i],
                                     (int64_t)(first + i) * PACKET_US) != TENUTO_OK)
                fail("the receiver dropped a good packet");
        run->push_ns[burst] = (double)(now_ns() - start_ns);
        atomic_store_explicit(&run->bursts_pushed, burst + 1, memory_order_release);
    }
}

/* Leaves both sides' time for each burst in `push_ns`, and returns the page faults. */
static long run_both_sides(path_run *run, size_t burst, size_t bursts)
{
    run->first_packet += run->burst * run->bursts;
    run->burst = burst;
    run->bursts = bursts;
    run->bursts_pushed = run->bursts_played = 0;
    pthread_t audio;
    if (pthread_create(&audio, NULL, run_audio_side, run) != 0)
        fail("cannot start a thread");
    long faults = -page_faults();
    run_network_side(run);
    faults += page_faults();
    pthread_join(audio, NULL);
    for (size_t i = 0; i < bursts; i++)
        run->push_ns[i] += run->play_ns[i];
    return faults + run->faults;
}

static atomic_bool must_stop_churning;

/* The rest of an application: blocks of up to 64 KB, in bursts, so that it leaves a small machine
 * some time for the two threads under test. */
static void *churn_heap(void *unused)
{
    enum { LIVE = 1024 };
    static void *live[LIVE];
    random_source luck = {2};
    while (!must_stop_churning) {
        for (size_t i = 0; i < 200; i++) {
            void **victim = &live[random_bits(&luck) % LIVE];
            free(*victim);
            *victim = allocate((size_t)16 << random_bits(&luck) % 13, 1);
        }
        nanosleep(&(struct timespec){0, 100000}, NULL);
    }
    return unused;
}

int bench_packet_path(bool with_heap_churn, double scale)
{
    size_t bursts = (size_t)(5000 * scale);
    static path_run run;
    run.push_ns = allocate(2 * bursts, sizeof(double));
    run.play_ns = run.push_ns + bursts;
    memset(run.push_ns, 1, 2 * bursts * sizeof(double));
    pthread_t churner = {0};
    if (tenuto_receiver_create(&(tenuto_config)TENUTO_CONFIG_INIT, &run.receiver) != TENUTO_OK ||
        (with_heap_churn && pthread_create(&churner, NULL, churn_heap, NULL) != 0))
        fail("cannot set up the packet path");
    run_both_sides(&run, BURST, bursts / 10);

    malloc_calls = 0;
    long faults = run_both_sides(&run, BURST, bursts);
    printf("ns_per_packet %g\n", quantile(run.push_ns, bursts, 0.5) / BURST);
    double allocations = (double)malloc_calls / (double)(bursts * BURST);
    /* One packet at a time shows the tail, and includes two readings of the clock. */
    faults += run_both_sides(&run, 1, bursts);
    percentiles single = percentiles_of(run.push_ns, bursts);
    printf("p50 %g\np99 %g\np99.9 %g\nmax %g\n", single.p50, single.p99, single.p999, single.max);
    printf("page_faults %ld\nmallocs_each %g\n", faults, allocations);
    must_stop_churning = true;
    if (with_heap_churn)
        pthread_join(churner, NULL);
    return EXIT_SUCCESS;
}
