/* More talkers than places, who come and go without end, for tests of what must never happen. */
#ifndef MIX_CHURN_H
#define MIX_CHURN_H

#include "tenuto/tenuto.h"

enum { CHURN_STEP_US = 10000, CHURN_NAMES = 12, CHURN_FRAMES = 160 };

/* Binaural in a room, with own mixes, stated levels, a trace, and the loudest two of four. */
tenuto_mixer_config churn_config(void);

/* Each is one side's work for 10 ms. */
void churn_network(tenuto_mixer *mixer, int step);
/* Returns the largest sample, or more than 1 if any is not a number. */
float churn_audio(tenuto_mixer *mixer, int step);
void churn_controls(tenuto_mixer *mixer, int step);

#endif
