#include "netsim/trace.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool is_word_lost(const char *word, size_t length)
{
    size_t same = 0;
    while (same < length && same < 4 && tolower((unsigned char)word[same]) == "lost"[same])
        same++;
    return length == 4 && same == 4;
}

static bool read_delay(const char *word, size_t length, float *delay_ms)
{
    if (is_word_lost(word, length)) {
        *delay_ms = -1;
        return true;
    }
    if (strspn(word, "0123456789.+eE-") < length)
        return false;
    char *end = NULL;
    double value = strtod(word, &end);
    if (end != word + length || value < 0 || value > TRACE_MAX_DELAY_MS)
        return false;
    *delay_ms = (float)value;
    return true;
}

/* Returns the length of the line's value, without blanks or a comment, and moves to its start. */
static size_t find_value(const char **line)
{
    *line += strspn(*line, " \t");
    size_t length = strcspn(*line, "#\n");
    while (length > 0 && isspace((unsigned char)(*line)[length - 1]))
        length--;
    return length;
}

static bool read_lines(const char *line, netsim_trace *trace, char *problem, size_t problem_size)
{
    for (size_t number = 1; *line; number++) {
        size_t length = find_value(&line);
        if (length > 0 && !read_delay(line, length, &trace->delays_ms[trace->count++])) {
            snprintf(problem, problem_size,
                     "line %zu is \"%.*s\"; each line must be a delay from 0 to %d ms, such as "
                     "23.5, or \"lost\", or a # comment",
                     number, length < 24 ? (int)length : 24, line, TRACE_MAX_DELAY_MS);
            return false;
        }
        line += strcspn(line, "\n");
        line += *line ? 1 : 0;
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
