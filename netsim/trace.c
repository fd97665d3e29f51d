#include "netsim/trace.h"

#include "netsim/cells.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SPELLED(number) #number
#define TEXT_OF(number) SPELLED(number)

/* A title, a line about the data and the columns' names fit. Prose does not. */
enum { MAX_HEADINGS = 8 };

/* What the lines above the first delay say of the rest. */
typedef struct {
    size_t headings;
    char separator; /* 0 until known. */
    bool has_columns;
    size_t column; /* With columns: that of the delays, or MAX_CELLS if none is named so. */
    double unit_ms;
} trace_form;

static bool is_word(cell whole, const char *word)
{
    return whole.length == strlen(word) && cell_has_word(whole, word);
}

static cell before_comment(cell whole)
{
    const char *comment = memchr(whole.text, '#', whole.length);
    return cell_trimmed(
        (cell){whole.text, comment ? (size_t)(comment - whole.text) : whole.length});
}

/* A value gone wrong is not a heading, and must be refused. */
static bool is_name(cell whole)
{
    static const char *const VALUES[] = {"lost", "nan", "inf", "na", "n/a", "null", "none"};
    for (size_t i = 0; i < sizeof VALUES / sizeof *VALUES; i++)
        if (is_word(before_comment(whole), VALUES[i]))
            return false;
    return !strchr("0123456789+-.,", whole.text[0]);
}

/* Such as #N/A or #DIV/0!, which only look like comments. */
static bool is_spreadsheet_error(const char *text)
{
    size_t length = strspn(text, "#/0ABCDEFGHIJKLMNOPQRSTUVWXYZ");
    return strncmp(text, "#N/A", 4) == 0 ||
           (length > 3 && (text[length] == '!' || text[length] == '?'));
}

static double unit_of(cell name)
{
    static const struct {
        const char *word;
        double ms;
    } UNITS[] = {{"ms", 1},       {"us", 1e-3}, {"\xC2\xB5s", 1e-3}, {"\xCE\xBCs", 1e-3},
                 {"\xB5s", 1e-3}, {"?s", 1e-3}, {"usec", 1e-3},      {"microseconds", 1e-3},
                 {"ns", 1e-6},    {"sec", 1e3}, {"seconds", 1e3},    {"(s)", 1e3},
                 {"[s]", 1e3}};
    for (size_t i = 0; i < sizeof UNITS / sizeof *UNITS; i++)
        if (cell_has_word(name, UNITS[i].word))
            return UNITS[i].ms;
    bool ends_in_s = name.length > 2 && strchr("_ /", name.text[name.length - 2]) &&
                     name.text[name.length - 1] == 's';
    return ends_in_s ? 1e3 : 1;
}

static size_t delay_column(const cell_row *names)
{
    size_t column = MAX_CELLS;
    size_t matches = 0;
    for (size_t i = 0; i < names->count; i++) {
        cell name = names->cells[i];
        if (names->filled == 1 ? name.length > 0
                               : cell_has_word(name, "delay") || cell_has_word(name, "latency")) {
            column = i;
            matches++;
        }
    }
    return matches == 1 ? column : MAX_CELLS;
}

/* Each heading replaces the one before, so a title gives way to the columns' names. */
static void read_heading(trace_form *form, const cell_row *names, char separator)
{
    size_t column = delay_column(names);
    *form = (trace_form){.headings = form->headings + 1,
                         .separator = separator,
                         .has_columns = names->count > 1,
                         .column = column,
                         .unit_ms = column < MAX_CELLS ? unit_of(names->cells[column]) : 1};
}

/* Reads a number with a point or a comma, and perhaps "ms". */
static const char *read_number(cell value, const trace_form *form, double *delay_ms)
{
    static const char NOT_A_DELAY[] = "each line must be a delay from 0 to " TEXT_OF(
        TRACE_MAX_DELAY_MS) " ms, such as 23.5, or \"lost\", or a # comment";
    char digits[40];
    double unit_ms = form->unit_ms;
    if (value.length > 2 && is_word((cell){value.text + value.length - 2, 2}, "ms")) {
        value = cell_trimmed((cell){value.text, value.length - 2});
        unit_ms = 1;
    }
    snprintf(digits, sizeof digits, "%.*s", (int)(value.length % sizeof digits), value.text);
    if (value.length == 0 || strspn(digits, "0123456789.,+eE-") != value.length)
        return NOT_A_DELAY;
    char *comma = strchr(digits, ',');
    if (comma && form->separator != ';' && digits[0] != '0' && strlen(comma) == 4)
        return "that comma may mark decimals or thousands; write the number with a point, or bare";
    if (comma)
        *comma = '.';
    char *end = NULL;
    *delay_ms = unit_ms * strtod(digits, &end);
    return *end || *delay_ms < 0 || *delay_ms > TRACE_MAX_DELAY_MS ? NOT_A_DELAY : NULL;
}

/* Returns NULL, or what is wrong. */
static const char *read_row(const cell_row *row, const trace_form *form, netsim_trace *trace)
{
    if (form->has_columns ? form->column == MAX_CELLS : row->filled > 1)
        return "with several columns, a header row must call just one of them \"delay\"; and "
               "decimals need a point";
    size_t column = form->has_columns ? form->column : row->count - 1;
    cell value = column < row->count ? before_comment(row->cells[column]) : (cell){"", 0};
    double delay_ms = -1;
    const char *problem = is_word(value, "lost") ? NULL : read_number(value, form, &delay_ms);
    if (!problem)
        trace->delays_ms[trace->count++] = (float)delay_ms;
    return problem;
}

static bool take_heading(cell line, trace_form *form)
{
    cell_row row;
    char separator = cells_separator(line);
    cells_split(line, separator, &row);
    if (row.filled == 0 || form->headings == MAX_HEADINGS)
        return false;
    for (size_t i = 0; i < row.count; i++)
        if (row.cells[i].length > 0 && !is_name(row.cells[i]))
            return false;
    read_heading(form, &row, separator);
    return true;
}

static const char *read_line(cell line, trace_form *form, netsim_trace *trace)
{
    size_t lead = strspn(line.text, " \t\",;");
    bool is_error = form->headings > 0 && is_spreadsheet_error(line.text + lead);
    if (lead >= line.length || (line.text[lead] == '#' && !is_error))
        return NULL;
    if (trace->count == 0 && !is_error && take_heading(line, form))
        return NULL;
    if (!form->has_columns && !is_error)
        line = before_comment(line);
    char separator = form->separator;
    if (!separator)
        separator = cells_separator(line);
    cell_row row;
    cells_split(line, separator, &row);
    return row.filled > 0 ? read_row(&row, form, trace) : NULL;
}

static bool read_lines(const char *text, netsim_trace *trace, char *problem, size_t problem_size)
{
    trace_form form = {.unit_ms = 1};
    for (size_t number = 1; *text; number++) {
        cell line = {text, strcspn(text, "\n")};
        const char *fault = read_line(line, &form, trace);
        text += line.length + (text[line.length] ? 1 : 0);
        if (fault) {
            line = cell_trimmed(line);
            snprintf(problem, problem_size, "line %zu is \"%.*s\"; %s", number,
                     line.length < 24 ? (int)line.length : 24, line.text, fault);
            return false;
        }
    }
    if (trace->count == 0)
        snprintf(problem, problem_size, "it has no delays; give one a line, in ms, or \"lost\"");
    return trace->count > 0;
}

bool netsim_trace_parse(const char *text, netsim_trace *trace, char *problem, size_t problem_size)
{
    /* A value and its line end take at least two characters. */
    *trace = (netsim_trace){malloc((strlen(text) / 2 + 1) * sizeof(float)), 0};
    if (!trace->delays_ms)
        snprintf(problem, problem_size, "there is not enough memory for it");
    else if (!read_lines(text, trace, problem, problem_size))
        netsim_trace_free(trace);
    return trace->delays_ms != NULL;
}

void netsim_trace_free(netsim_trace *trace)
{
    free(trace->delays_ms);
    *trace = (netsim_trace){0};
}
