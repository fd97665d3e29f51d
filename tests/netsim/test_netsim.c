#include "netsim/link.h"
#include "support/suite.h"

#include <string.h>

enum { PACKETS = 100000 };

typedef struct {
    double lost, bursts, duplicated, overtaken, mean_ms, deviation_ms, least_ms, most_ms;
} census;

static census carry_many(netsim_conditions conditions, uint64_t seed)
{
    netsim_model model;
    netsim_model_init(&model, &conditions, seed);
    census seen = {.least_ms = 1e9};
    int64_t latest_us = 0;
    for (int64_t i = 0, copies_before = 1; i < PACKETS; i++) {
        int64_t arrivals_us[2];
        int64_t copies = (int64_t)netsim_model_carry(&model, i * 20000, arrivals_us);
        seen.lost += copies == 0;
        seen.bursts += copies == 0 && copies_before > 0;
        seen.duplicated += copies == 2;
        copies_before = copies;
        if (copies == 0)
            continue;
        double delay_ms = (double)(arrivals_us[0] - i * 20000) / 1000;
        seen.overtaken += arrivals_us[0] < latest_us;
        latest_us = arrivals_us[0];
        seen.mean_ms += delay_ms / PACKETS;
        seen.deviation_ms += delay_ms * delay_ms / PACKETS;
        seen.least_ms = fmin(seen.least_ms, delay_ms);
        seen.most_ms = fmax(seen.most_ms, delay_ms);
    }
    seen.deviation_ms = sqrt(seen.deviation_ms - seen.mean_ms * seen.mean_ms);
    return seen;
}

START_TEST(loss_has_the_rate_and_burst_length_asked_for)
{
    census bursty = carry_many((netsim_conditions){.loss_percent = 10, .burst_packets = 4}, 1);
    assert_between(bursty.lost / PACKETS, 0.093, 0.107);
    assert_between(bursty.lost / bursty.bursts, 3.8, 4.2);
    census independent = carry_many((netsim_conditions){.loss_percent = 10}, 1);
    assert_between(independent.lost / independent.bursts, 1.08, 1.14);
    assert_between(carry_many((netsim_conditions){.loss_percent = 80, .burst_packets = 1}, 1).lost /
                       PACKETS,
                   0.79, 0.81);
    ck_assert(carry_many((netsim_conditions){.loss_percent = 100, .burst_packets = 3}, 1).lost ==
              PACKETS);
}

START_TEST(jitter_is_a_deviation_above_the_latency)
{
    census seen = carry_many((netsim_conditions){.latency_ms = 60, .jitter_ms = 15}, 1);
    assert_between(seen.least_ms, 60, 60.5);
    assert_between(seen.deviation_ms, 14.5, 15.5);
    ck_assert(seen.overtaken > 0);
    ck_assert(carry_many((netsim_conditions){.jitter_ms = 15, .keeps_order = true}, 1).overtaken ==
              0);
}

START_TEST(stalls_reordering_and_duplicates_happen)
{
    census stalled = carry_many((netsim_conditions){.stall_ms = 400, .stall_every_s = 10}, 1);
    assert_between(stalled.most_ms, 500, 600);
    ck_assert(stalled.overtaken == 0 && stalled.lost == 0);
    census shuffled =
        carry_many((netsim_conditions){.reorder_percent = 5, .duplicate_percent = 2}, 1);
    assert_between(shuffled.overtaken / PACKETS, 0.04, 0.055);
    assert_between(shuffled.duplicated / PACKETS, 0.018, 0.022);
    ck_assert_int_eq(netsim_true_time_us(&(netsim_conditions){.drift_ppm = 200}, 1000200), 1000000);
}

START_TEST(the_seed_decides_the_run)
{
    double first = carry_many(*netsim_preset("awful"), 5).mean_ms;
    ck_assert(carry_many(*netsim_preset("awful"), 5).mean_ms == first);
    ck_assert(carry_many(*netsim_preset("awful"), 6).mean_ms != first);
}

START_TEST(a_trace_is_followed_and_repeats)
{
    netsim_trace trace;
    char problem[200];
    ck_assert(netsim_trace_parse("# a comment\n 12.5 \n\nLOST\n3 # why", &trace, problem,
                                 sizeof problem));
    netsim_model model;
    netsim_model_init(&model, &(netsim_conditions){.trace = &trace}, 1);
    const int64_t expected_us[] = {12500, -1, 3000, 12500};
    for (int64_t i = 0; i < 4; i++) {
        int64_t arrivals_us[2];
        size_t copies = netsim_model_carry(&model, 777 + i * 20000, arrivals_us);
        ck_assert_int_eq(copies ? arrivals_us[0] - 777 - i * 20000 : -1, expected_us[i]);
    }
    netsim_trace_free(&trace);
}

static const char *const SPREADSHEETS[] = {
    "delay_ms\n12.5\nlost\n3\n",
    "Delay (ms)\n12,5\nLost\n3 ms\n",
    "\"# a note, saved again\"\n\"delay\"\n\"12,5\"\n\"lost\"\n\"3\"\n",
    "Office Wi-Fi,,\n,,\nPacket #,Delay,Note\n1,12.5,\"a, b\"\n#REF!,lost,\n#N/A,3,\n,,\n",
    "sep=;\nZeit;Latency [ms]\n0,00;12,500\n0,02;lost\n0,04;3\n",
    "time\tdelay (s)\n12:00:00\t0.0125\n12:00:01\tlost\n12:00:02\t3E-03\n",
    ",delay_us\n0,12500\n1,lost\n2,3000\n",
    "12.5,,\nlost,,\n3,,\n",
    "\t12.5\t# a tab, then; a comment\nlost # one\n3\n"};

START_TEST(a_trace_from_a_spreadsheet_is_read)
{
    netsim_trace trace;
    char problem[300];
    ck_assert_msg(netsim_trace_parse(SPREADSHEETS[_i], &trace, problem, sizeof problem), "%s",
                  problem);
    ck_assert_uint_eq(trace.count, 3);
    ck_assert_float_eq_tol(trace.delays_ms[0], 12.5F, 1e-4F);
    ck_assert(trace.delays_ms[1] < 0);
    ck_assert_float_eq_tol(trace.delays_ms[2], 3, 1e-4F);
    netsim_trace_free(&trace);
}

static const char *const BAD_TRACES[] = {"1\n12,5",        "1\n-3",
                                         "1\nnan",         "1\n1e99",
                                         "1\n0x10",        "1\n2 3",
                                         "1\nlo",          "1\ndelay",
                                         "time,size\n0,5", "delay\n\"1,250\"",
                                         "time,delay\n0,", "delay up,delay down\n1,2",
                                         "delay\nnan",     "delay\n#N/A",
                                         "delay\n#DIV/0!"};

START_TEST(a_bad_trace_line_is_named)
{
    netsim_trace trace;
    char problem[200];
    ck_assert(!netsim_trace_parse(BAD_TRACES[_i], &trace, problem, sizeof problem));
    ck_assert_ptr_nonnull(strstr(problem, "line 2"));
}

START_TEST(a_link_grows_and_delivers_in_time_order)
{
    netsim_link link;
    netsim_link_init(&link, &(netsim_conditions){.jitter_ms = 5000}, 1, sizeof(int));
    for (int i = 0; i < 1000; i++)
        netsim_link_send(&link, &i, sizeof i, i);
    netsim_link_send(&link, "too long", 8, 1000);
    int sum = 0;
    for (int64_t previous_us = 0; link.count > 0; netsim_link_pop(&link)) {
        ck_assert_int_ge(netsim_link_next_us(&link), previous_us);
        previous_us = netsim_link_next_us(&link);
        int value = 0;
        memcpy(&value, netsim_link_peek(&link)->bytes, sizeof value);
        sum += value;
    }
    ck_assert(sum == 999 * 500 && link.dropped == 1);
    netsim_link_free(&link);
}

RUN_TESTS(ONCE(loss_has_the_rate_and_burst_length_asked_for),
          ONCE(jitter_is_a_deviation_above_the_latency),
          ONCE(stalls_reordering_and_duplicates_happen), ONCE(the_seed_decides_the_run),
          ONCE(a_trace_is_followed_and_repeats),
          EACH(a_trace_from_a_spreadsheet_is_read, SPREADSHEETS),
          EACH(a_bad_trace_line_is_named, BAD_TRACES),
          ONCE(a_link_grows_and_delivers_in_time_order))
