#include "bench/timing.h"

#include "cli/messages.h"
#include "io/system.h"

#include <stdlib.h>

void stop_if_interrupted(void)
{
    if (system_was_interrupted())
        fail("interrupted, so there are no results");
}

bool another_repeat(repeat_budget *budget)
{
    stop_if_interrupted();
    if (budget->done++ == 0) {
        budget->start_ns = now_ns();
        return true;
    }
    double each_s = (double)(now_ns() - budget->start_ns) / 1e9 / (budget->done - 1);
    return budget->done <= budget->most && budget->done * each_s <= budget->seconds;
}

static int compare(const void *left, const void *right)
{
    double a = *(const double *)left;
    double b = *(const double *)right;
    return (a > b) - (a < b);
}

void sort_values(double *values, size_t count)
{
    qsort(values, count, sizeof *values, compare);
}

double at_share(const double *sorted, size_t count, double share)
{
    double place = share * (double)(count - 1);
    size_t below = (size_t)place;
    double above = sorted[below + 1 < count ? below + 1 : below];
    return sorted[below] + (place - (double)below) * (above - sorted[below]);
}

double quantile(double *values, size_t count, double share)
{
    sort_values(values, count);
    return at_share(values, count, share);
}

percentiles percentiles_of(double *values, size_t count)
{
    double median = quantile(values, count, 0.5);
    return (percentiles){median, at_share(values, count, 0.99), at_share(values, count, 0.999),
                         values[count - 1]};
}
