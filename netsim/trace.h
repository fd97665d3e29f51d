/* A recorded network: for each 20 ms, a one-way delay or a loss. See docs/formats.md. */
#ifndef NETSIM_TRACE_H
#define NETSIM_TRACE_H

#include <stdbool.h>
#include <stddef.h>

enum { TRACE_SLOT_US = 20000 };
#define TRACE_MAX_DELAY_MS 600000

typedef struct {
    float *delays_ms; /* Negative for a loss. */
    size_t count;
} netsim_trace;

/* Reads lines that end in \n. On failure, writes why to `problem` and leaves nothing to free. */
bool netsim_trace_parse(const char *text, netsim_trace *trace, char *problem, size_t problem_size);

void netsim_trace_free(netsim_trace *trace);

#endif
