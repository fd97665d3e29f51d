/* Each kind of output: its channels, and how a direction and a diffuse sound share them out. */
#ifndef SPACE_LAYOUT_H
#define SPACE_LAYOUT_H

#include "space/direction.h"
#include "tenuto/space.h"

enum { MAX_OUTPUT_CHANNELS = 8 };

typedef struct {
    size_t channels;
    uint32_t channel_mask;
    /* Fills `gains`, which starts as zeros. NULL where a direction is a filter, not a gain. */
    void (*pan)(direction towards, float *gains);
    float diffuse[MAX_OUTPUT_CHANNELS]; /* Of unlike signals, as loud in all as a panned one. */
} output_layout;

/* NULL for TENUTO_SPACE_NONE, and for an unknown value. */
const output_layout *tn_layout_of(tenuto_space space);

#endif
