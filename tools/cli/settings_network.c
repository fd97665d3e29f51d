#include "cli/settings.h"

#include "cli/messages.h"
#include "io/text_file.h"

#include <stdlib.h>

enum { MAX_TRACE_BYTES = 64 << 20 };

static void load_trace(const char *path, netsim_trace *trace)
{
    char problem[PROBLEM_BYTES];
    char *text = text_file_read(path, "trace", MAX_TRACE_BYTES);
    bool is_good = netsim_trace_parse(text, trace, problem, sizeof problem);
    free(text);
    if (!is_good)
        fail("cannot use the trace %s: %s", path, problem);
}

static netsim_conditions named_network(const options *options)
{
    static const char *const NAMES[] = {"lan", "wifi", "lte", "satellite", "awful"};
    if (!options->network)
        return (netsim_conditions){0};
    return *netsim_preset(
        NAMES[options_choose("--network", options->network, NETSIM_PRESET_NAMES)]);
}

void settings_network(const options *options, netsim_conditions *conditions, netsim_trace *trace)
{
    *conditions = named_network(options);
    conditions->loss_percent = number_or(options->loss, conditions->loss_percent);
    conditions->burst_packets = number_or(options->burst, conditions->burst_packets);
    conditions->latency_ms = number_or(options->latency, conditions->latency_ms);
    conditions->jitter_ms = number_or(options->jitter, conditions->jitter_ms);
    conditions->duplicate_percent = number_or(options->duplicate, conditions->duplicate_percent);
    conditions->reorder_percent = number_or(options->reorder, conditions->reorder_percent);
    conditions->stall_ms = number_or(options->stall, conditions->stall_ms);
    conditions->stall_every_s = number_or(
        options->stall_every, conditions->stall_every_s > 0 ? conditions->stall_every_s : 10);
    conditions->drift_ppm = number_or(options->drift, conditions->drift_ppm);
    *trace = (netsim_trace){0};
    if (options->trace) {
        load_trace(options->trace, trace);
        conditions->trace = trace;
    }
}
