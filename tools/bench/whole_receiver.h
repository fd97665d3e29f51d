/* The whole receiver beside its codec and a peer. `calls` is from recorded_calls_make, and `scale`
 * multiplies the time that is spent. */
#ifndef BENCH_WHOLE_RECEIVER_H
#define BENCH_WHOLE_RECEIVER_H

#include "bench/recorded_call.h"
#include "bench/results.h"

/* On the wifi preset, with the tails of single pulls. */
void bench_receiver(double scale, const recorded_call *calls, result_table *table);

/* Sample formats, rates, the music profile, SRTP and loss. */
void bench_setups(double scale, const recorded_call *calls, result_table *table);

void bench_g711(double scale, const recorded_call *calls, result_table *table);

/* As one stream of 1, 100 and 1000. */
void bench_crowds(double scale, const recorded_call *calls, result_table *table);

#endif
