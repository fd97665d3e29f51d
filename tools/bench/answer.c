#include "bench/answer.h"

#include <string.h>

const char *const CONTENDER_NAMES[CONTENDERS] = {"pool", "plain malloc", "careful malloc"};

typedef struct {
    const char *title;
    const char *opening;
    const char *unit;
    table_name from;
    const char *column;
    const char *ratio_column; /* Where rivals take turns with the pool, their time over its. */
    const char *plain_row;
    const char *careful_rows[8];
} question;

/* clang-format off */
static const question QUESTIONS[ANSWER_PARTS] = {
    {"Memory for one packet of 160 bytes, by the allocator alone", "To take, fill and release a packet's memory", "ns",
     TABLE_ALLOCATION, "fifo_160", NULL, "glibc", {"untrimmed", "tcmalloc", "mimalloc", "jemalloc"}},
    {"A packet's whole path, on one core", "On the whole path from datagram to buffer and back", "ns",
     TABLE_PACKET_PATH, "one_core_ns", "one_core_over_pool", "malloc",
     {"malloc_ring", "untrimmed_ring", "tcmalloc_ring", "mimalloc_ring", "jemalloc_ring"}},
    {"The worst pull of 32 streams, with 2500 \u00b5s to do it in",
     "In the worst pull, while other threads work the heap", "\u00b5s",
     TABLE_DEADLINE, "pull_max_us", NULL, "malloc",
     {"malloc_ring", "untrimmed_ring", "tcmalloc", "mimalloc", "jemalloc"}}};
/* clang-format on */

static cell_summary figure_of(const result_table *table, const question *asked, const char *row)
{
    if (!asked->ratio_column)
        return cell_summarise(results_cell(table, row, asked->column));
    cell_summary ratio = cell_summarise(results_cell(table, row, asked->ratio_column));
    double pool = results_median(table, "pool", asked->column);
    return (cell_summary){.median = ratio.median * pool, .spread = ratio.spread * pool};
}

static cell_summary most_careful(const result_table *table, const question *asked)
{
    cell_summary best = figure_of(table, asked, asked->plain_row);
    for (const char *const *row = asked->careful_rows; *row; row++) {
        cell_summary rival = figure_of(table, asked, *row);
        best = rival.median < best.median ? rival : best;
    }
    return best;
}

static void judge(char *text, cell_summary pool, cell_summary rival, const char *name)
{
    double margin = fmax(0.05 * pool.median, pool.spread + rival.spread);
    if (rival.median - pool.median > margin)
        snprintf(text, SENTENCE_BYTES / 3, "is %.2f times as fast as %s",
                 rival.median / pool.median, name);
    else if (pool.median - rival.median > margin)
        snprintf(text, SENTENCE_BYTES / 3, "loses to %s, by %.0f percent", name,
                 100 * (pool.median / rival.median - 1));
    else
        snprintf(text, SENTENCE_BYTES / 3, "ties with %s", name);
}

static answer_part answer(const bench_findings *findings, const question *asked)
{
    const result_table *table = &findings->tables[asked->from];
    const cell_summary cells[CONTENDERS] = {figure_of(table, asked, "pool"),
                                            figure_of(table, asked, asked->plain_row),
                                            most_careful(table, asked)};
    answer_part part = {.title = asked->title, .unit = asked->unit};
    char verdicts[CONTENDERS][SENTENCE_BYTES / 3];
    for (size_t i = 0; i < CONTENDERS; i++) {
        part.figures[i] = cells[i].median;
        judge(verdicts[i], cells[THE_POOL], cells[i], CONTENDER_NAMES[i]);
    }
    snprintf(part.sentence, sizeof part.sentence, "%s, the pool %s, and %s.", asked->opening,
             verdicts[PLAIN_MALLOC], verdicts[CAREFUL_MALLOC]);
    return part;
}

static void add_misses(char *sentence, const result_table *deadline)
{
    size_t used = strlen(sentence);
    snprintf(sentence + used, SENTENCE_BYTES - used,
             " Deadlines missed in the worst repeat: %.0f by the pool, and %.0f by plain malloc.",
             cell_summarise(results_cell(deadline, "pool", "missed")).most,
             cell_summarise(results_cell(deadline, "malloc", "missed")).most);
}

bench_answer answer_from(const bench_findings *findings)
{
    bench_answer all;
    for (size_t i = 0; i < ANSWER_PARTS; i++) {
        all.parts[i] = answer(findings, &QUESTIONS[i]);
        if (QUESTIONS[i].from == TABLE_DEADLINE)
            add_misses(all.parts[i].sentence, &findings->tables[TABLE_DEADLINE]);
    }
    const result_table *receiver = &findings->tables[TABLE_RECEIVER];
    snprintf(all.receiver, sizeof all.receiver,
             "The whole receiver takes %.2f times as long as decoding alone: %.1f \u00b5s for each "
             "10 ms of Opus, in %.0f KiB.",
             results_median(receiver, "tenuto", "over_bare"),
             results_median(receiver, "tenuto", "mean_us"),
             results_median(receiver, "tenuto", "bytes") / 1024);
    return all;
}

double answer_share(const answer_part *part, size_t contender)
{
    double largest = 0;
    for (size_t i = 0; i < CONTENDERS; i++)
        largest = fmax(largest, part->figures[i]);
    return largest > 0 ? part->figures[contender] / largest : 0;
}
