#include "bench/page.h"

#include "bench/answer.h"
#include "bench/page_plots.h"
#include "bench/printing.h"
#include "bench/wording.h"
#include "report/html.h"

/* The build makes these from report/page.css and bench/page.css. */
extern const char REPORT_STYLE[];
extern const char BENCH_STYLE[];

static void write_table(FILE *to, const result_table *table)
{
    char buffer[CELL_TEXT_BYTES];
    fprintf(to, "<h2>%s</h2>\n<div class=\"wide\"><table class=\"%s\">\n", table->title,
            table->key);
    for (size_t line = 0; line <= table->rows.count; line++) {
        fputs("<tr>", to);
        for (size_t column = 0; column < printed_columns(table); column++) {
            fputs(line == 0 ? "<th>" : "<td>", to);
            const char *text = printed_text(table, line, column, buffer);
            if (line == 0 || column == 0)
                print_in_words(to, text);
            else
                html_print_text(to, text);
        }
        fputs("</tr>\n", to);
    }
    fputs("</table></div>\n", to);
}

static void write_bars(FILE *to, const answer_part *part)
{
    fprintf(to, "<b>%s</b>\n", part->title);
    for (size_t i = 0; i < CONTENDERS; i++)
        fprintf(to,
                "<span>%s</span><span><i class=\"contender-%zu\" style=\"width: %.1f%%\"></i>"
                "%.*f %s</span>\n",
                CONTENDER_NAMES[i], i, 72 * answer_share(part, i), part->figures[i] < 100,
                part->figures[i], part->unit);
}

static void write_answer(FILE *to, const bench_findings *findings)
{
    bench_answer answer = answer_from(findings);
    fputs("<section class=\"answer\"><div>\n", to);
    for (size_t i = 0; i < ANSWER_PARTS; i++)
        fprintf(to, "<p>%s</p>\n", answer.parts[i].sentence);
    fprintf(to, "<p>%s</p>\n<p class=\"hint\">" WHO_CONTENDS "</p></div>\n<div class=\"bars\">",
            answer.receiver);
    for (size_t i = 0; i < ANSWER_PARTS; i++)
        write_bars(to, &answer.parts[i]);
    fputs("</div></section>\n", to);
}

static void write_facts(FILE *to, const bench_findings *findings)
{
    fputs("<dl>", to);
    for (size_t i = 0; i < FACT_COUNT; i++) {
        if (!findings->facts[i][0])
            continue;
        fputs("<dt>", to);
        print_in_words(to, FACT_KEYS[i]);
        fputs("</dt><dd>", to);
        html_print_text(to, findings->facts[i]);
        fputs("</dd>\n", to);
    }
    fputs("</dl>\n", to);
}

static void write_plots(FILE *to, const result_table *samples)
{
    fputs(
        "<h2>Against a deadline</h2>\n<p class=\"hint\">32 streams in 2.5 ms blocks, while other "
        "threads work the heap and fill it to a cap. <b>idle</b> has no streams and no such work, "
        "so it is the machine's own noise. <b>no streams</b> has only that work. In a tail, lower "
        "and further left is better. Point at a name to pick out its lines.</p>\n"
        "<div class=\"charts\">\n",
        to);
    plot_key(to, samples);
    plot_tails(to, samples, "pull_us", "Time in the pulls of one block");
    plot_tails(to, samples, "ready_us", "Time from a block's call until it is ready");
    plot_tails(to, samples, "push_us", "Time in the pushes for one block");
    plot_memory(to, samples);
    fputs("</div>\n", to);
}

void bench_page_write(FILE *to, const bench_findings *findings)
{
    fprintf(to,
            "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
            "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
            "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
            "style-src 'unsafe-inline'\">\n<title>Tenuto benchmark</title>\n"
            "<style>\n%s%s</style></head>\n<body><main>\n<h1>Tenuto benchmark</h1>\n",
            REPORT_STYLE, BENCH_STYLE);
    write_answer(to, findings);
    write_facts(to, findings);
    write_plots(to, &findings->tables[TABLE_SAMPLES]);
    fputs("<p class=\"hint\">" HOW_TO_READ_CELLS "</p>\n", to);
    for (size_t i = 0; i < TABLE_SAMPLES; i++)
        if (findings->tables[i].rows.count > 0)
            write_table(to, &findings->tables[i]);
    fputs("</main></body></html>\n", to);
}
