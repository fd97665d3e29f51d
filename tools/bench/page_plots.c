#include "bench/page_plots.h"

#include "bench/wording.h"
#include "bench/worker.h"

#include <math.h>
#include <stdlib.h>

enum { LEFT = 52, RIGHT = 505, TOP = 10, BOTTOM = 270, WIDTH = 530, HEIGHT = 295 };

typedef struct {
    double low;
    double high;
    bool is_logarithmic;
} plot_axis;

static double share_along(plot_axis axis, double value)
{
    value = fmin(fmax(value, axis.low), axis.high);
    return axis.is_logarithmic ? log(value / axis.low) / log(axis.high / axis.low)
                               : (value - axis.low) / (axis.high - axis.low);
}

static double x_of(plot_axis axis, double value)
{
    return LEFT + (RIGHT - LEFT) * share_along(axis, value);
}

static double y_of(plot_axis axis, double value)
{
    return BOTTOM - (BOTTOM - TOP) * share_along(axis, value);
}

static void mark_x(FILE *to, double x, double number, const char *unit)
{
    fprintf(to,
            "<path class=\"grid\" d=\"M%.1f %dV%d\"/><text class=\"under\" x=\"%.1f\" "
            "y=\"%d\">%g %s</text>\n",
            x, TOP, BOTTOM, x, BOTTOM + 17, number, unit);
}

static void mark_y(FILE *to, double y, double number, const char *unit)
{
    fprintf(to,
            "<path class=\"grid\" d=\"M%d %.1fH%d\"/><text class=\"beside\" x=\"%d\" "
            "y=\"%.1f\">%g %s</text>\n",
            LEFT, y, RIGHT, LEFT - 5, y + 4, number, unit);
}

static void open_plot(FILE *to, const char *title, const char *about)
{
    fprintf(to,
            "<figure><figcaption><b>%s</b><br>%s</figcaption>\n"
            "<svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"%s\">\n",
            title, about, WIDTH, HEIGHT, title);
}

static void open_line(FILE *to, const char *row)
{
    fprintf(to, "<path class=\"line of-%s\" d=\"", row);
}

static void close_line(FILE *to, const char *row)
{
    fputs("\"><title>", to);
    print_in_words(to, row);
    fputs("</title></path>\n", to);
}

static double most_of(const result_table *samples, const char *column)
{
    double most = 0;
    for (size_t i = 0; i < samples->rows.count; i++)
        most =
            fmax(most, cell_summarise(results_cell(samples, samples->rows.names[i], column)).most);
    return most;
}

void plot_key(FILE *to, const result_table *samples)
{
    fputs("<p class=\"key\">", to);
    for (size_t i = 0; i < samples->rows.count; i++) {
        fprintf(to, "<span class=\"of-%s\">", samples->rows.names[i]);
        print_in_words(to, samples->rows.names[i]);
        fputs("</span>", to);
    }
    fputs("</p>\n<style>", to);
    for (size_t i = 0; i < samples->rows.count; i++)
        fprintf(to, ".charts:has(span.of-%s:hover) .line:not(.of-%s) { opacity: 0.12; }\n",
                samples->rows.names[i], samples->rows.names[i]);
    fputs("</style>\n", to);
}

static void draw_tail(FILE *to, const char *row, result_cell cell, plot_axis time, plot_axis share)
{
    double *sorted = cell_sorted(cell);
    open_line(to, row);
    fprintf(to, "M%.1f %d", x_of(time, sorted[0]), TOP);
    for (size_t i = 1; i < cell.count; i++)
        fprintf(to, "V%.1fH%.1f", y_of(share, (double)(cell.count - i) / (double)cell.count),
                x_of(time, sorted[i]));
    fprintf(to, "V%d", BOTTOM);
    close_line(to, row);
    free(sorted);
}

void plot_tails(FILE *to, const result_table *samples, const char *column, const char *title)
{
    int decades = (int)ceil(log10(fmax(most_of(samples, column), 10000)));
    plot_axis time = {1, pow(10, decades), true};
    plot_axis share = {0.001, 1, true};
    open_plot(to, title, "the share of blocks that took at least so long");
    for (int i = 0; i <= decades; i++)
        mark_x(to, x_of(time, pow(10, i)), pow(10, i < 3 ? i : i - 3), i < 3 ? "&micro;s" : "ms");
    for (int i = 0; i <= 3; i++)
        mark_y(to, y_of(share, pow(10, -i)), 100 * pow(10, -i), "%");
    double deadline = x_of(time, DEADLINE_BLOCK_US);
    fprintf(to,
            "<path class=\"deadline\" d=\"M%.1f %dV%d\"/><text x=\"%.1f\" y=\"%d\">2.5 ms</text>\n",
            deadline, TOP, BOTTOM, deadline + 5, TOP + 14);
    for (size_t i = 0; i < samples->rows.count; i++)
        draw_tail(to, samples->rows.names[i], results_cell(samples, samples->rows.names[i], column),
                  time, share);
    fputs("</svg></figure>\n", to);
}

/* A round number that cuts `most` into at most six parts. */
static double step_for(double most)
{
    double step = pow(10, floor(log10(most / 6)));
    if (most <= 12 * step)
        return 2 * step;
    return most <= 30 * step ? 5 * step : 10 * step;
}

void plot_memory(FILE *to, const result_table *samples)
{
    double most_mib = fmax(most_of(samples, "resident_mib"), 6);
    double step_mib = step_for(most_mib);
    int steps = (int)ceil(most_mib / step_mib);
    plot_axis size = {0, steps * step_mib, false};
    plot_axis time = {0, fmax(most_of(samples, "at_ms"), 6), false};
    double step_ms = step_for(time.high);
    open_plot(to, "Resident memory of the process", "through each repeat");
    for (int i = 0; i * step_ms <= time.high; i++)
        mark_x(to, x_of(time, i * step_ms), i * step_ms, "ms");
    for (int i = 0; i <= steps; i++)
        mark_y(to, y_of(size, i * step_mib), i * step_mib, "MiB");
    for (size_t i = 0; i < samples->rows.count; i++) {
        const char *row = samples->rows.names[i];
        result_cell at_ms = results_cell(samples, row, "at_ms");
        result_cell mib = results_cell(samples, row, "resident_mib");
        open_line(to, row);
        for (size_t k = 0; k < mib.count && k < at_ms.count; k++)
            fprintf(to, "%c%.1f %.1f", at_ms.values[k] == 0 ? 'M' : 'L',
                    x_of(time, at_ms.values[k]), y_of(size, mib.values[k]));
        close_line(to, row);
    }
    fputs("</svg></figure>\n", to);
}
