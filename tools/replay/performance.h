/* Plays a script: feeds each party's packets to its talker, changing keys and payload types as the
 * call did. */
#ifndef REPLAY_PERFORMANCE_H
#define REPLAY_PERFORMANCE_H

#include "replay/script.h"

/* Returns the exit status. */
int perform(script *script, const options *options);

#endif
