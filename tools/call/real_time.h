/* Runs a call on three threads, as an embedder would. The network thread drives the feed. The audio
 * thread, PortAudio's or our own, only pulls. The main thread writes files and the status line. */
#ifndef CALL_REAL_TIME_H
#define CALL_REAL_TIME_H

#include "call/call.h"

/* 10 ms of 7.1 at 48 kHz. */
enum { MAX_PULL_SAMPLES = 8 * 480 };

void call_run_in_real_time(call *call, call_feed *feed);

#endif
