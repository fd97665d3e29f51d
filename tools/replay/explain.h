/* Tells the user what was assumed about a script, and why a part of it cannot be played. */
#ifndef REPLAY_EXPLAIN_H
#define REPLAY_EXPLAIN_H

#include "replay/script.h"

/* Warns of packets that the capture cut short. Returns false, with a `problem`, if most are. */
bool explain_cuts(const script *self, size_t party, char *problem);

/* Writes why a party whose sound is `spell` cannot be played. `spell` may be NULL. */
void explain_unplayable(const spell *spell, char *problem);

/* For a party that is played. */
void explain_party(const script *self, size_t party);

#endif
