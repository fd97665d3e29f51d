#include "bench/whole_receiver.h"

#include "bench/players.h"
#include "cli/messages.h"

#include <malloc.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { KIND_COUNT = 3, PULLS_PER_SECOND = 100, CALL_PULLS = RECORDED_SECONDS * PULLS_PER_SECOND };
enum { CROWD_WARM_UP_PULLS = 6, CROWD_PULLS = 16, LARGEST_CROWD = 1000 };

static const player_kind *const KINDS[KIND_COUNT] = {&BARE_DECODE, &TENUTO_PLAYER, &SPEEX_PLAYER};

typedef struct {
    const player_kind *kind;
    const recorded_call *call;
    void *player;
    size_t next_packet;
    int64_t now_us;
} stream;

static stream stream_open(const player_kind *kind, const recorded_call *call, size_t first_packet)
{
    return (stream){kind, call, kind->create(), first_packet,
                    call->packets[first_packet].arrival_us};
}

/* Pushes what has arrived, and pulls 10 ms. */
static void stream_step(stream *self)
{
    const recorded_packet *packets = self->call->packets;
    while (self->next_packet < self->call->count &&
           packets[self->next_packet].arrival_us <= self->now_us)
        self->kind->push(self->player, &packets[self->next_packet++]);
    float samples[PULL_FRAMES];
    self->kind->pull(self->player, samples, self->now_us);
    keep(samples);
    self->now_us += BENCH_PULL_US;
}

static double time_crowd_ns(stream *streams, size_t count, size_t pulls)
{
    int64_t start_ns = now_ns();
    for (size_t pull = 0; pull < pulls; pull++)
        for (size_t i = 0; i < count; i++)
            stream_step(&streams[i]);
    return (double)(now_ns() - start_ns);
}

/* Each plays the whole call in turn. Shorter turns would let the later ones find the branch
 * predictor trained on their packets. */
static void time_side_by_side(const recorded_call *call, result_table *table)
{
    double bare_ns = 0;
    for (size_t kind = 0; kind < KIND_COUNT; kind++) {
        stream one = stream_open(KINDS[kind], call, 0);
        double ns = time_crowd_ns(&one, 1, CALL_PULLS);
        KINDS[kind]->destroy(one.player);
        bare_ns = KINDS[kind] == &BARE_DECODE ? ns : bare_ns;
        results_add(table, KINDS[kind]->name, "mean_us", ns / CALL_PULLS / 1000);
        results_add(table, KINDS[kind]->name, "over_bare", ns / bare_ns);
    }
}

static double heap_bytes(void)
{
#if defined(__GLIBC__) && (__GLIBC__ > 2 || __GLIBC_MINOR__ >= 33)
    struct mallinfo2 heap = mallinfo2();
    return (double)(heap.uordblks + heap.hblkhd);
#else
    return NAN;
#endif
}

static void time_each_pull(const player_kind *kind, const recorded_call *call, result_table *table)
{
    static double pull_us[CALL_PULLS];
    double bytes_before = heap_bytes();
    stream one = stream_open(kind, call, 0);
    for (size_t pull = 0; pull < CALL_PULLS; pull++) {
        int64_t start_ns = now_ns();
        stream_step(&one);
        pull_us[pull] = (double)(now_ns() - start_ns) / 1000;
    }
    double bytes = heap_bytes() - bytes_before;
    kind->destroy(one.player);
    percentiles times = percentiles_of(pull_us, CALL_PULLS);
    results_add(table, kind->name, "p99_us", times.p99);
    results_add(table, kind->name, "p99.9_us", times.p999);
    results_add(table, kind->name, "max_us", times.max);
    results_add(table, kind->name, "bytes", bytes);
}

/* Plays `total` excerpts, `together` at a time, so that only the crowding differs between sizes.
 * Returns how many such streams would fill a core. */
static double streams_per_core(const player_kind *kind, const recorded_call *call, size_t together,
                               size_t total)
{
    static stream streams[LARGEST_CROWD];
    double ns = 0;
    for (size_t done = 0; done < total; done += together) {
        for (size_t i = 0; i < together; i++)
            streams[i] = stream_open(kind, call, (done + i) * 619 % (call->count - CROWD_PULLS));
        time_crowd_ns(streams, together, CROWD_WARM_UP_PULLS);
        ns += time_crowd_ns(streams, together, CROWD_PULLS);
        for (size_t i = 0; i < together; i++)
            kind->destroy(streams[i].player);
    }
    return (double)(total * CROWD_PULLS) * BENCH_PULL_US * 1000 / ns;
}

static void time_crowds(const recorded_call *call, result_table *table)
{
    static const size_t SIZES[] = {1, 100, LARGEST_CROWD};
    for (size_t size = 0; size < sizeof SIZES / sizeof *SIZES; size++) {
        char column[32];
        snprintf(column, sizeof column, "at_%zu", SIZES[size]);
        size_t total = SIZES[size] < LARGEST_CROWD ? 200 : LARGEST_CROWD;
        for (size_t kind = 0; kind < KIND_COUNT; kind++)
            results_add(table, KINDS[kind]->name, column,
                        streams_per_core(KINDS[kind], call, SIZES[size], total));
    }
}

void bench_whole_receiver(double scale, result_table *alone, result_table *crowded)
{
    recorded_call *call = recorded_call_make();
    result_table *warm_up = allocate(1, sizeof *warm_up);
    time_side_by_side(call, warm_up);
    free(warm_up);
    for (repeat_budget budget = {.most = 25, .seconds = 4 * scale}; another_repeat(&budget);)
        time_side_by_side(call, alone);
    for (repeat_budget budget = {.most = 5, .seconds = 7 * scale}; another_repeat(&budget);) {
        for (size_t kind = 0; kind < KIND_COUNT; kind++)
            time_each_pull(KINDS[kind], call, alone);
        time_crowds(call, crowded);
    }
    free(call);
}
