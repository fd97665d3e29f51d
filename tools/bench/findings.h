/* All that one run of the benchmark finds. A worker fills its own, and sends it down a pipe. */
#ifndef BENCH_FINDINGS_H
#define BENCH_FINDINGS_H

#include "bench/results.h"

#include <stdio.h>

typedef enum {
    TABLE_TAKE_RELEASE,
    TABLE_ALLOCATION,
    TABLE_PACKET_PATH,
    TABLE_PACKET_TAILS,
    TABLE_DEADLINE,
    TABLE_DEADLINE_MEMORY,
    TABLE_RECEIVER,
    TABLE_SETUPS,
    TABLE_OTHER_LIBOPUS,
    TABLE_G711,
    TABLE_STREAMS,
    TABLE_MIXING,
    TABLE_HEADLINES,
    TABLE_OTHER_RATIOS,
    TABLE_SAMPLES, /* Single readings, which are plotted and not printed. */
    TABLE_COUNT
} table_name;

enum { FACT_BYTES = 200 };

/* The conditions of the run. Those that are empty are not shown. */
typedef enum {
    FACT_KERNELS,
    FACT_LIBOPUS,
    FACT_OTHER_LIBOPUS,
    FACT_SPEECH,
    FACT_NETWORK,
    FACT_CORES,
    FACT_PRIORITY,
    FACT_QUICK,
    FACT_COUNT
} fact_name;

extern const char *const FACT_KEYS[FACT_COUNT];

typedef struct {
    result_table tables[TABLE_COUNT];
    char facts[FACT_COUNT][FACT_BYTES];
} bench_findings;

bench_findings *findings_create(void);
void findings_destroy(bench_findings *findings);

/* Control characters are stored as '?'. */
void findings_set_fact(bench_findings *findings, fact_name fact, const char *text);

void findings_send(const bench_findings *findings, FILE *to);

/* Adds all that was sent. */
void findings_receive(bench_findings *findings, FILE *from);

#endif
