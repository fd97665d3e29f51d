/* Who is heard, when not all may be. */
#ifndef MIX_LOUDEST_H
#define MIX_LOUDEST_H

#include "mix/input.h"

/* Sets `is_chosen` on at most `most` of them. */
void tn_choose_loudest(mix_input *const *inputs, size_t count, size_t most);

#endif
