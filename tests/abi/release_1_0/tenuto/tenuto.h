/* Tenuto: RTP audio from a bad network, played smoothly and early.
 *
 * The library does no I/O and reads no clock. `now_us` is the caller's monotonic time in
 * microseconds, with any origin, the same for every call on one object.
 *
 * Only the create and destroy functions allocate or block, with one exception: under SRTP, libsrtp
 * allocates and locks in the calls that take or make datagrams. Pulling audio never does.
 *
 * A struct with a `size` field may grow at its end. Start it from its _INIT macro, and a program
 * keeps working with later releases. Enums may gain values. */
#ifndef TENUTO_TENUTO_H
#define TENUTO_TENUTO_H

#include "common.h"
#include "receiver.h"
#include "sender.h"
#include "stats.h"

#endif
