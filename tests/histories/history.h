/* Random histories of a receiver or a mixer, through the public headers, judged by six rules. */
#ifndef HISTORIES_HISTORY_H
#define HISTORIES_HISTORY_H

#include "plan.h"
#include "verdict.h"

void history_run(const plan *history, verdict *result);
/* Prints the broken check, and a history that is cut down for as long as it still breaks it. */
void history_explain(const plan *history, check broken);
/* Draws a history from a fuzzer's input, and aborts if it breaks a rule. */
void history_fuzz(const uint8_t *bytes, size_t size, bool is_mixer);

#endif
