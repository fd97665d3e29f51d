/* What the libopus that is loaded now can do. Release 1.5 has neural concealment and a neural
 * enhancer, but only if it was built with them, and no call says whether it was. */
#ifndef CODEC_OPUS_NEURAL_H
#define CODEC_OPUS_NEURAL_H

#include <stdbool.h>

/* The decoder's complexity is what turns each on. */
enum { COMPLEXITY_PLAIN = 0, COMPLEXITY_CONCEALMENT = 5, COMPLEXITY_ENHANCER = 7 };

/* Whether decoding at this complexity differs from the one below. `room` holds a mono decoder, and
 * is overwritten. It takes up to a few milliseconds the first time. Not for the audio side. */
bool tn_opus_has_neural(int complexity, void *room);

#endif
