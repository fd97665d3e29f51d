/* Finds where a piece of audio recurs. Stretching, concealment and merging all rest on this. */
#ifndef DSP_MATCH_H
#define DSP_MATCH_H

#include "dsp/signal.h"

/* Voices run from about 57 to 400 Hz. A higher one is matched at a multiple of its period. */
#define MIN_PERIOD MS(2.5)
#define MAX_PERIOD MS(17.5)

enum { MAX_MATCH_MS = 20 };

typedef struct {
    size_t offset;
    float similarity;
} signal_match;

/* The offset into `signal`, from 0 to `last_offset`, at which `frames` frames are most like
 * `pattern`. Each of the two lengths is at most MAX_MATCH_MS. */
signal_match tn_match_find(const signal_format *format, const float *pattern, size_t frames,
                           const float *signal, size_t last_offset);

#endif
