#include "bench/printing.h"

#include "bench/answer.h"
#include "bench/ratios.h"
#include "cli/json.h"
#include "io/text_file.h"

#include <math.h>
#include <string.h>

enum { TEXT_WIDTH = 80, BAR_WIDTH = 48 };

static int decimals_for(cell_summary cell)
{
    bool is_count = cell.least == floor(cell.least) && cell.most == floor(cell.most) &&
                    cell.median == floor(cell.median);
    return is_count ? 0 : (cell.median < 100) + (cell.median < 10);
}

static void format_cell(const result_table *table, size_t down, size_t across, char *text)
{
    cell_summary cell = cell_summarise(table->cells[down][across]);
    int decimals = decimals_for(cell);
    if (isnan(cell.median))
        text[0] = '\0';
    else if (cell.least == cell.most)
        snprintf(text, CELL_TEXT_BYTES, "%.*f", decimals, cell.median);
    else if (table->shows_range)
        snprintf(text, CELL_TEXT_BYTES, "%.*f (%.*f-%.*f)", decimals, cell.median, decimals,
                 cell.least, decimals, cell.most);
    else
        snprintf(text, CELL_TEXT_BYTES, "%.*f \u00b1%.*f", decimals, cell.median, decimals,
                 cell.spread);
}

size_t printed_columns(const result_table *table)
{
    return 1 + table->columns.count + (strcmp(table->key, "ratios") == 0);
}

const char *printed_text(const result_table *table, size_t line, size_t column, char *buffer)
{
    if (column > table->columns.count)
        return line == 0 ? "meaning" : ratio_meaning(table->rows.names[line - 1]);
    if (line == 0)
        return column == 0 ? "" : table->columns.names[column - 1];
    if (column == 0)
        return table->rows.names[line - 1];
    format_cell(table, line - 1, column - 1, buffer);
    return buffer;
}

static int width_of(const char *text)
{
    int width = 0;
    for (; *text; text += utf8_length(text))
        width++;
    return width;
}

static void print_rule(const int *widths, size_t count)
{
    for (size_t column = 0; column < count; column++) {
        putchar('|');
        for (int i = 0; i < widths[column] + 2; i++)
            putchar('-');
    }
    puts("|");
}

static void print_table(const result_table *table)
{
    char buffer[CELL_TEXT_BYTES];
    int widths[MAX_TABLE_SIDE + 1] = {0};
    for (size_t line = 0; line <= table->rows.count; line++) {
        for (size_t column = 0; column < printed_columns(table); column++) {
            int width = width_of(printed_text(table, line, column, buffer));
            widths[column] = width > widths[column] ? width : widths[column];
        }
    }
    printf("\n%s\n\n", table->title);
    for (size_t line = 0; line <= table->rows.count; line++) {
        for (size_t column = 0; column < printed_columns(table); column++) {
            const char *text = printed_text(table, line, column, buffer);
            printf("| %s%*s ", text, widths[column] - width_of(text), "");
        }
        puts("|");
        if (line == 0)
            print_rule(widths, printed_columns(table));
    }
}

static void print_wrapped(const char *text)
{
    for (int used = 0; *text; text += strspn(text, " ")) {
        int length = (int)strcspn(text, " ");
        if (used > 0)
            used = putchar(used + length < TEXT_WIDTH ? ' ' : '\n') == ' ' ? used + 1 : 0;
        used += printf("%.*s", length, text);
        text += length;
    }
    puts("\n");
}

static void print_bars(const answer_part *part)
{
    printf("%s\n", part->title);
    for (size_t i = 0; i < CONTENDERS; i++) {
        printf("  %-15s %7.*f %s ", CONTENDER_NAMES[i], part->figures[i] < 100, part->figures[i],
               part->unit);
        for (long left = lround(BAR_WIDTH * answer_share(part, i)); left > 0; left--)
            fputs("\u2588", stdout);
        putchar('\n');
    }
    putchar('\n');
}

void print_findings(const bench_findings *findings, bool with_tables)
{
    bench_answer answer = answer_from(findings);
    for (size_t i = 0; i < ANSWER_PARTS; i++)
        print_wrapped(answer.parts[i].sentence);
    print_wrapped(answer.receiver);
    for (size_t i = 0; i < ANSWER_PARTS; i++)
        print_bars(&answer.parts[i]);
    print_wrapped(WHO_CONTENDS);
    if (!with_tables) {
        if (findings->facts[FACT_QUICK][0])
            printf("This was %s.\n", findings->facts[FACT_QUICK]);
        puts("--all adds every table.");
        return;
    }
    for (size_t i = 0; i < FACT_COUNT; i++)
        if (findings->facts[i][0])
            printf("%s: %s\n", FACT_KEYS[i], findings->facts[i]);
    puts("\n" HOW_TO_READ_CELLS);
    for (size_t i = 0; i < TABLE_SAMPLES; i++)
        if (findings->tables[i].rows.count > 0)
            print_table(&findings->tables[i]);
}

static void add_cell(json_writer *json, const char *key, result_cell cell)
{
    if (cell.count == 0)
        return;
    cell_summary summary = cell_summarise(cell);
    json_open(json, key, '{');
    json_number(json, "median", summary.median);
    json_number(json, "spread", summary.spread);
    json_number(json, "least", summary.least);
    json_number(json, "most", summary.most);
    json_number(json, "repeats", (double)cell.count);
    json_close(json, '}');
}

/* The first of the `count` tables has every row. */
static void add_tables(json_writer *json, const result_table *tables, size_t count)
{
    json_open(json, tables->key, '{');
    for (size_t down = 0; down < tables->rows.count; down++) {
        const char *row = tables->rows.names[down];
        json_open(json, row, '{');
        for (const result_table *table = tables; table < tables + count; table++)
            for (size_t across = 0; across < table->columns.count; across++)
                add_cell(json, table->columns.names[across],
                         results_cell(table, row, table->columns.names[across]));
        json_close(json, '}');
    }
    json_close(json, '}');
}

static void add_ratios(json_writer *json, const bench_findings *findings)
{
    const result_table *headlines = &findings->tables[TABLE_HEADLINES];
    for (int as_spread = 0; as_spread <= 1; as_spread++) {
        json_open(json, as_spread ? "ratio_spreads" : "ratios", '{');
        for (size_t i = TABLE_HEADLINES; i <= TABLE_OTHER_RATIOS; i++) {
            const result_table *table = &findings->tables[i];
            for (size_t down = 0; down < table->rows.count; down++) {
                cell_summary ratio = cell_summarise(table->cells[down][0]);
                json_number(json, table->rows.names[down], as_spread ? ratio.spread : ratio.median);
            }
        }
        json_close(json, '}');
    }
    json_open(json, "headlines", '[');
    for (size_t down = 0; down < headlines->rows.count; down++)
        json_text(json, NULL, headlines->rows.names[down]);
    json_close(json, ']');
}

void print_findings_as_json(const bench_findings *findings)
{
    json_writer json = {0};
    json_open(&json, NULL, '{');
    add_ratios(&json, findings);
    for (size_t i = 0; i < FACT_COUNT; i++)
        if (findings->facts[i][0])
            json_text(&json, FACT_KEYS[i], findings->facts[i]);
    const result_table *tables = findings->tables;
    for (size_t first = 0, count = 0; first < TABLE_HEADLINES; first += count) {
        count = 1;
        while (strcmp(tables[first + count].key, tables[first].key) == 0)
            count++;
        if (tables[first].rows.count > 0)
            add_tables(&json, &tables[first], count);
    }
    json_close(&json, '}');
}
