/* What must hold of a receiver whatever it is given. The property tests and the fuzzer share it. */
#ifndef SUPPORT_INVARIANTS_H
#define SUPPORT_INVARIANTS_H

#include "util/bytes.h"

/* Reads `script` as a configuration and then a series of pushes, pulls and other calls. Returns
 * NULL, or the invariant that broke. */
const char *run_script(byte_span script);

#endif
