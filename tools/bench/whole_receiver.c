#include "bench/whole_receiver.h"

#include "bench/players.h"
#include "cli/messages.h"

#include <malloc.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

static const player_setup PEERS[] = {{.row = "bare_decode", .kind = &BARE_DECODE},
                                     {.row = "tenuto", .kind = &TENUTO_PLAYER},
                                     {.row = "speex", .kind = &SPEEX_PLAYER}};

static const player_setup SETUPS[] = {
    {"bare_decode", &BARE_DECODE, CALL_CALM, .as_s16 = false},
    {"bare_decode_s16", &BARE_DECODE, CALL_CALM, .as_s16 = true},
    {"float", &TENUTO_PLAYER, CALL_CALM, .as_s16 = false},
    {"s16", &TENUTO_PLAYER, CALL_CALM, .as_s16 = true},
    {"s16_44100", &TENUTO_PLAYER, CALL_CALM, .as_s16 = true, .rate_hz = 44100},
    {"s16_music", &TENUTO_PLAYER, CALL_CALM, .as_s16 = true, .profile = TENUTO_PROFILE_MUSIC},
#if TENUTO_WITH_SRTP
    {"s16_srtp", &TENUTO_PLAYER, CALL_SRTP, .as_s16 = true},
#endif
    {"s16_loss_5", &TENUTO_PLAYER, CALL_LOSSY, .as_s16 = true},
    {"speex_loss_5", &SPEEX_PLAYER, CALL_LOSSY, .as_s16 = false}};

static const player_setup G711_RATES[] = {
    {"at_8000", &TENUTO_PLAYER, CALL_G711, .as_s16 = true, .rate_hz = 8000},
    {"at_16000", &TENUTO_PLAYER, CALL_G711, .as_s16 = true, .rate_hz = 16000},
    {"at_44100", &TENUTO_PLAYER, CALL_G711, .as_s16 = true, .rate_hz = 44100},
    {"at_48000", &TENUTO_PLAYER, CALL_G711, .as_s16 = true, .rate_hz = 48000}};

/* Set-ups that take turns through one call. */
typedef struct {
    const player_setup *setups;
    size_t count;
    size_t turn_pulls; /* About a millisecond's work. It divides CALL_PULLS. */
    /* Columns for each one's time over that of the first set-up, and of the second. */
    const char *over[2];
} relay_race;

static double play_ns(call_stream *streams, size_t count, size_t pulls)
{
    int64_t start_ns = thread_time_ns();
    for (size_t pull = 0; pull < pulls; pull++) {
        for (size_t i = 0; i < count; i++) {
            stream_renew(&streams[i]);
            stream_step(&streams[i]);
        }
    }
    return (double)(thread_time_ns() - start_ns);
}

static void run_lap(const relay_race *race, call_stream *streams, result_table *table)
{
    double ns[MAX_TABLE_SIDE] = {0};
    for (size_t done = 0; done < CALL_PULLS; done += race->turn_pulls) {
        for (size_t i = 0; i < race->count; i++) {
            if (streams[i].next_pull == CALL_PULLS)
                stream_check(&streams[i]);
            stream_renew(&streams[i]);
            ns[i] += play_ns(&streams[i], 1, race->turn_pulls);
        }
    }
    for (size_t i = 0; i < race->count; i++) {
        results_add(table, race->setups[i].row, "mean_us", ns[i] / CALL_PULLS / 1000);
        for (size_t k = 0; k < COUNT(race->over) && race->over[k]; k++)
            results_add(table, race->setups[i].row, race->over[k], ns[i] / ns[k]);
    }
}

/* Short turns let a slow spell of the machine fall on all alike. The runners are spaced around the
 * call, or the later ones would find the branch predictor trained on their packets. In a lap, each
 * plays all of it. */
static void run_race(const relay_race *race, const recorded_call *calls, repeat_budget laps,
                     result_table *table)
{
    call_stream streams[MAX_TABLE_SIDE];
    size_t turns = CALL_PULLS / race->turn_pulls;
    for (size_t i = 0; i < race->count; i++) {
        streams[i] = stream_open(&race->setups[i], calls, 0);
        play_ns(&streams[i], 1, (1 + i * turns / race->count) * race->turn_pulls);
    }
    while (another_repeat(&laps))
        run_lap(race, streams, table);
    for (size_t i = 0; i < race->count; i++)
        stream_close(&streams[i]);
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

static void time_each_pull(const player_setup *setup, const recorded_call *calls,
                           result_table *table)
{
    static double pull_us[CALL_PULLS];
    double bytes_before = heap_bytes();
    call_stream stream = stream_open(setup, calls, 0);
    for (size_t pull = 0; pull < CALL_PULLS; pull++) {
        int64_t start_ns = now_ns();
        stream_step(&stream);
        pull_us[pull] = (double)(now_ns() - start_ns) / 1000;
    }
    double bytes = heap_bytes() - bytes_before;
    stream_close(&stream);
    percentiles times = percentiles_of(pull_us, CALL_PULLS);
    results_add(table, setup->row, "p99_us", times.p99);
    results_add(table, setup->row, "p99.9_us", times.p999);
    results_add(table, setup->row, "max_us", times.max);
    results_add(table, setup->row, "bytes", bytes);
}

void bench_receiver(double scale, const recorded_call *calls, result_table *table)
{
    const relay_race race = {PEERS, COUNT(PEERS), PULLS_PER_SECOND, {"over_bare"}};
    run_race(&race, calls, (repeat_budget){.most = 7, .seconds = 1.2 * scale}, table);
    for (repeat_budget budget = {.most = 5, .seconds = 0.9 * scale}; another_repeat(&budget);)
        for (size_t i = 0; i < COUNT(PEERS); i++)
            time_each_pull(&PEERS[i], calls, table);
}

void bench_setups(double scale, const recorded_call *calls, result_table *table)
{
    const relay_race race = {
        SETUPS, COUNT(SETUPS), PULLS_PER_SECOND, {"over_bare", "over_bare_s16"}};
    run_race(&race, calls, (repeat_budget){.most = 7, .seconds = 3 * scale}, table);
}

void bench_g711(double scale, const recorded_call *calls, result_table *table)
{
    const relay_race race = {G711_RATES, COUNT(G711_RATES), CALL_PULLS / 2, {"over_8000"}};
    run_race(&race, calls, (repeat_budget){.most = 25, .seconds = 0.4 * scale}, table);
}

/* Streams spaced evenly around the call, so that a crowd of any size plays the same audio. */
typedef struct {
    call_stream *streams;
    size_t size;
} crowd;

static crowd gather_crowd(const player_setup *setup, const recorded_call *calls, size_t size,
                          double scale)
{
    crowd all = {allocate(size, sizeof *all.streams), size};
    for (size_t i = 0; i < size; i++)
        all.streams[i] = stream_open(setup, calls, i * CALL_PULLS / size);
    /* Only Tenuto's cost depends on having found its delay. */
    double settling_s = setup->kind == &TENUTO_PLAYER ? 1.5 : 0.1;
    for (size_t i = 0; i < size; i++)
        play_ns(&all.streams[i], 1, (size_t)ceil(settling_s * scale * PULLS_PER_SECOND));
    return all;
}

/* In a turn, a crowd plays one call between its streams. The largest has several turns, so that its
 * streams too get some way into their calls. */
static void time_crowds(crowd (*crowds)[COUNT(PEERS)], size_t sizes, size_t largest_turns,
                        result_table *table)
{
    for (size_t size = 0; size < sizes; size++) {
        char column[TABLE_NAME_BYTES];
        snprintf(column, sizeof column, "at_%zu", crowds[size]->size);
        size_t turns = size + 1 == sizes ? largest_turns : 1;
        double ns[COUNT(PEERS)] = {0};
        for (size_t turn = 0; turn < turns; turn++)
            for (size_t i = 0; i < COUNT(PEERS); i++)
                ns[i] += play_ns(crowds[size][i].streams, crowds[size][i].size,
                                 CALL_PULLS / crowds[size][i].size);
        for (size_t i = 0; i < COUNT(PEERS); i++)
            results_add(table, PEERS[i].row, column,
                        (double)turns * RECORDED_SECONDS * 1e9 / ns[i]);
    }
}

void bench_crowds(double scale, const recorded_call *calls, result_table *table)
{
    static const size_t SIZES[] = {1, 100, 1000};
    crowd crowds[COUNT(SIZES)][COUNT(PEERS)];
    for (size_t size = 0; size < COUNT(SIZES); size++)
        for (size_t i = 0; i < COUNT(PEERS); i++)
            crowds[size][i] = gather_crowd(&PEERS[i], calls, SIZES[size], scale);
    for (repeat_budget budget = {.most = 7, .seconds = 7.5 * scale}; another_repeat(&budget);)
        time_crowds(crowds, COUNT(SIZES), (size_t)ceil(5 * scale), table);
    for (size_t size = 0; size < COUNT(SIZES); size++) {
        for (size_t i = 0; i < COUNT(PEERS); i++) {
            for (size_t k = 0; k < SIZES[size]; k++)
                stream_close(&crowds[size][i].streams[k]);
            free(crowds[size][i].streams);
        }
    }
}
