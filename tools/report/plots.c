#include "report/plots.h"

#include "cli/messages.h"

#include <math.h>
#include <stdlib.h>

/* The SVG's own units. At most one dot of a kind is drawn in each square of DOT_GRID. */
enum { WIDTH = 2000, HEIGHT = 400, DOT_GRID = 4 };

#define SHORTEST_S 0.01

typedef struct {
    FILE *to;
    const journal *journal;
    double seconds;
    size_t columns;
    double top; /* The value at the top of the plot being drawn. */
} plotter;

/* The least of 1, 2 or 5 times a power of ten that is at least `value`. */
static double round_up(double value)
{
    double power = pow(10, floor(log10(value)));
    static const double STEPS[] = {1, 2, 5};
    for (size_t i = 0; i < 3; i++)
        if (value <= STEPS[i] * power)
            return STEPS[i] * power;
    return 10 * power;
}

static double x_of_column(const plotter *plot, size_t column)
{
    return fmin((double)column * (double)plot->journal->column_us / 1e6 / plot->seconds, 1) * WIDTH;
}

static double y_of(const plotter *plot, double value)
{
    return HEIGHT * (1 - fmin(value / plot->top, 1));
}

static double time_step(double seconds)
{
    double unit = seconds > 240 ? 60 : 1;
    return unit * round_up(seconds / unit / 7);
}

static void begin_plot(const plotter *plot, const char *name, const char *label)
{
    fprintf(plot->to,
            "<div class=\"plot %s\"><svg viewBox=\"0 0 %d %d\" preserveAspectRatio=\"none\" "
            "role=\"img\" aria-label=\"%s\"><path class=\"grid\" d=\"",
            name, WIDTH, HEIGHT, label);
    for (int i = 1; i * time_step(plot->seconds) < plot->seconds; i++)
        fprintf(plot->to, "M%.0f 0V%d", i * time_step(plot->seconds) / plot->seconds * WIDTH,
                HEIGHT);
    fputs("\"/>", plot->to);
}

/* Sets the scale to hold `highest`, and returns the step between its labels. */
static double draw_scale(plotter *plot, double highest, int most_steps)
{
    double step = round_up(highest / most_steps);
    plot->top = step * ceil(highest / step);
    fputs("<path class=\"grid\" d=\"", plot->to);
    for (int i = 1; i * step < plot->top; i++)
        fprintf(plot->to, "M0 %.0fH%d", y_of(plot, i * step), WIDTH);
    fputs("\"/>", plot->to);
    return step;
}

static void end_plot(const plotter *plot, double label_step)
{
    fputs("</svg>", plot->to);
    for (int i = 0; label_step > 0 && i * label_step <= plot->top; i++)
        fprintf(plot->to, "<span class=\"y\" style=\"bottom:%.1f%%\">%g</span>",
                100 * i * label_step / plot->top, i * label_step);
    fputs("<i class=\"cursor\"></i></div>\n", plot->to);
}

static void draw_packets(const plotter *plot, tenuto_fate fate, const char *class)
{
    enum { ACROSS = WIDTH / DOT_GRID + 1, DOWN = HEIGHT / DOT_GRID + 1 };
    bool *is_drawn = allocate((size_t)ACROSS * DOWN, sizeof *is_drawn);
    fprintf(plot->to, "<path class=\"dot %s\" d=\"", class);
    for (size_t i = 0; i < plot->journal->packet_count; i++) {
        const journal_packet *packet = &plot->journal->packets[i];
        if (packet->fate != fate)
            continue;
        size_t x = (size_t)(WIDTH * fmin(fmax(packet->time_s / plot->seconds, 0), 1));
        size_t y = fate == TENUTO_FATE_MISSING ? 0 : (size_t)y_of(plot, packet->delay_ms);
        bool *square = &is_drawn[x / DOT_GRID * DOWN + y / DOT_GRID];
        if (!*square)
            fprintf(plot->to, "M%zu %zu%s", x, y, fate == TENUTO_FATE_MISSING ? "v18" : "h.1");
        *square = true;
    }
    fputs("\"/>", plot->to);
    free(is_drawn);
}

static void draw_delay_line(const plotter *plot, bool is_target)
{
    fprintf(plot->to, "<polyline class=\"line %s\" points=\"", is_target ? "target" : "actual");
    for (size_t i = 0; i < plot->columns; i++) {
        const journal_column *column = &plot->journal->columns[i];
        uint32_t steps = journal_steps(column);
        double sum_ms = is_target ? column->target_sum_ms : column->delay_sum_ms;
        if (steps > 0)
            fprintf(plot->to, "%.0f,%.0f ", x_of_column(plot, i), y_of(plot, sum_ms / steps));
    }
    fputs("\"/>", plot->to);
}

static double highest_delay_ms(const plotter *plot)
{
    double highest = 20;
    for (size_t i = 0; i < plot->columns; i++) {
        const journal_column *column = &plot->journal->columns[i];
        highest = fmax(highest, fmaxf(column->delay_sum_ms, column->target_sum_ms) /
                                    fmax(journal_steps(column), 1));
    }
    /* One wild packet must not flatten the rest, so it is drawn at the top. */
    double limit = 4 * highest;
    for (size_t i = 0; i < plot->journal->packet_count; i++)
        highest = fmax(highest, fmin(plot->journal->packets[i].delay_ms, limit));
    return 1.05 * highest;
}

static void draw_delay(plotter *plot)
{
    fputs(
        "<h3>Delay <small>ms behind the fastest packets</small></h3><p class=\"key\">"
        "<span class=\"played\">packet</span><span class=\"repaired\">repaired</span>"
        "<span class=\"late\">late or dropped</span><span class=\"lost\">lost</span>"
        "<span class=\"target\">target delay</span><span class=\"actual\">actual delay</span></p>",
        plot->to);
    begin_plot(plot, "delay", "The delay of each packet, and the target and actual delay");
    double step = draw_scale(plot, highest_delay_ms(plot), 6);
    draw_packets(plot, TENUTO_FATE_PLAYED, "played");
    draw_packets(plot, TENUTO_FATE_REPAIRED, "repaired");
    draw_packets(plot, TENUTO_FATE_OVERFLOWED, "late");
    draw_packets(plot, TENUTO_FATE_LATE, "late");
    draw_packets(plot, TENUTO_FATE_MISSING, "lost");
    draw_delay_line(plot, true);
    draw_delay_line(plot, false);
    end_plot(plot, step);
}

/* The commonest operation other than normal, if it is a tenth of the column. */
static size_t shown_operation(const journal_column *column)
{
    size_t best = TENUTO_OPERATION_ACCELERATE;
    for (size_t i = best + 1; i < OPERATION_COUNT; i++)
        if (column->operations[i] > column->operations[best])
            best = i;
    bool stands_out =
        column->operations[best] > 0 && 10 * column->operations[best] >= journal_steps(column);
    return stands_out ? best : TENUTO_OPERATION_NORMAL;
}

static double highest_peak(const plotter *plot)
{
    double highest = 0;
    for (size_t i = 0; i < plot->columns; i++)
        highest = fmax(highest, plot->journal->columns[i].peak);
    return highest;
}

static void draw_bar(const plotter *plot, size_t column, double half_height)
{
    fprintf(plot->to, "M%.1f %.0fH%.1fv%.0fH%.1fz", x_of_column(plot, column),
            HEIGHT / 2.0 - half_height, x_of_column(plot, column + 1), 2 * half_height,
            x_of_column(plot, column));
}

static void draw_waveform(const plotter *plot)
{
    static const char *const NAMES[OPERATION_COUNT] = {"",        "normal", "accelerate", "slow",
                                                       "conceal", "merge",  "noise"};
    fputs("<h3>What was played</h3><p class=\"key\">", plot->to);
    for (size_t operation = TENUTO_OPERATION_NORMAL; operation < OPERATION_COUNT; operation++)
        fprintf(plot->to, "<span class=\"%s\">%s%s</span>", NAMES[operation],
                operation == TENUTO_OPERATION_COMFORT_NOISE ? "comfort " : "", NAMES[operation]);
    fputs("</p>", plot->to);
    begin_plot(plot, "wave", "The waveform, coloured by operation");
    double loudest = fmax(highest_peak(plot), 0.01);
    for (size_t operation = TENUTO_OPERATION_NORMAL; operation < OPERATION_COUNT; operation++) {
        fprintf(plot->to, "<path class=\"bar %s\" d=\"", NAMES[operation]);
        for (size_t i = 0; i < plot->columns; i++) {
            const journal_column *column = &plot->journal->columns[i];
            /* Much of the work is done in silence, and must show there too. */
            double half = fmax(column->peak / loudest * 0.48 * HEIGHT,
                               operation == TENUTO_OPERATION_NORMAL ? 1 : 12);
            if (shown_operation(column) == operation)
                draw_bar(plot, i, half);
        }
        fputs("\"/>", plot->to);
    }
    end_plot(plot, 0);
}

static void draw_pool(plotter *plot, uint64_t pool_slots)
{
    fprintf(plot->to, "<h3>Packet pool <small>slots in use, of %llu</small></h3>",
            (unsigned long long)pool_slots);
    begin_plot(plot, "pool", "Slots of the packet pool in use");
    double most = 2;
    for (size_t i = 0; i < plot->columns; i++)
        most = fmax(most, plot->journal->columns[i].slots_in_use);
    double step = draw_scale(plot, most, 2);
    fprintf(plot->to, "<path class=\"bar slots\" d=\"M0 %d", HEIGHT);
    for (size_t i = 0; i < plot->columns; i++)
        fprintf(plot->to, "V%.0fH%.1f", y_of(plot, plot->journal->columns[i].slots_in_use),
                x_of_column(plot, i + 1));
    fprintf(plot->to, "V%dz\"/>", HEIGHT);
    end_plot(plot, step);
}

void plots_write_axis(FILE *to, double seconds)
{
    seconds = fmax(seconds, SHORTEST_S);
    double step = time_step(seconds);
    bool in_minutes = step >= 60;
    fputs("<div class=\"time\">", to);
    for (int i = 0; i * step < 0.97 * seconds; i++)
        fprintf(to, "<span style=\"left:%.2f%%\">%g&nbsp;%s</span>", 100 * i * step / seconds,
                i * step / (in_minutes ? 60 : 1), in_minutes ? "min" : "s");
    fputs("</div>", to);
}

static plotter plotter_for(FILE *to, const journal *journal, double seconds)
{
    double columns = ceil(journal_seconds(journal) * 1e6 / (double)journal->column_us);
    return (plotter){.to = to,
                     .journal = journal,
                     .seconds = fmax(seconds, SHORTEST_S),
                     .columns = (size_t)fmin(columns, JOURNAL_COLUMNS)};
}

void plots_write(FILE *to, const journal *journal, double seconds, uint64_t pool_slots)
{
    plotter plot = plotter_for(to, journal, seconds);
    draw_delay(&plot);
    draw_waveform(&plot);
    draw_pool(&plot, pool_slots);
    plots_write_axis(to, seconds);
}

static void draw_speech(const plotter *plot)
{
    fputs("<path class=\"speech\" d=\"", plot->to);
    for (size_t start = 0; start < plot->columns; start++) {
        size_t end = start;
        while (end < plot->columns && plot->journal->columns[end].is_speaking)
            end++;
        if (end > start)
            fprintf(plot->to, "M%.1f 0H%.1fV%dH%.1fz", x_of_column(plot, start),
                    x_of_column(plot, end), HEIGHT, x_of_column(plot, start));
        start = end;
    }
    fputs("\"/>", plot->to);
}

void plots_write_lane(FILE *to, const journal *journal, double seconds)
{
    plotter plot = plotter_for(to, journal, seconds);
    begin_plot(&plot, "lane", "When this talker was heard");
    draw_speech(&plot);
    double loudest = fmax(highest_peak(&plot), 0.1);
    fputs("<path class=\"bar\" d=\"", to);
    for (size_t i = 0; i < plot.columns; i++)
        if (journal_steps(&journal->columns[i]) > 0)
            draw_bar(&plot, i, fmax(journal->columns[i].peak / loudest * 0.45 * HEIGHT, 2));
    fputs("\"/><path class=\"dot lost\" d=\"", to);
    for (size_t i = 0; i < plot.columns; i++)
        if (journal->columns[i].is_made_up)
            fprintf(to, "M%.0f 0v40", x_of_column(&plot, i));
    fputs("\"/>", to);
    end_plot(&plot, 0);
}
