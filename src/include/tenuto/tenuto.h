/* Tenuto: RTP audio from a bad network, played smoothly and early.
 *
 * The library does no I/O and reads no clock. `now_us` is the caller's monotonic time in
 * microseconds, with any origin, the same for every call on one side of an object.
 *
 * Only the create and destroy functions allocate or block, with one exception: under SRTP, the
 * calls that take keys, or take or make datagrams, allocate and lock. Pulling audio never does.
 *
 * A struct with a `size` field may grow at its end. Start it from its _INIT macro, and a program
 * keeps working with later releases. Enums may gain values. */
#ifndef TENUTO_TENUTO_H
#define TENUTO_TENUTO_H

#include "common.h"
#include "decoder.h"
#include "mixer.h"
#include "receiver.h"
#include "sender.h"
#include "space.h"
#include "stats.h"

#endif
