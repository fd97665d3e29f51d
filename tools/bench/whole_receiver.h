/* The whole receiver beside its codec and a peer, alone and as one of many. */
#ifndef BENCH_WHOLE_RECEIVER_H
#define BENCH_WHOLE_RECEIVER_H

#include "bench/results.h"

/* Adds rows bare_decode, tenuto and speex to both tables. */
void bench_whole_receiver(double scale, result_table *alone, result_table *crowded);

#endif
