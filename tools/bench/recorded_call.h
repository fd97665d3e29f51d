/* The packets of a call as they arrive: 32 kb/s Opus through the wifi preset. The voice is
 * synthetic, with vowels, hisses and pauses, so the benchmark needs no file. */
#ifndef BENCH_RECORDED_CALL_H
#define BENCH_RECORDED_CALL_H

#include <stddef.h>
#include <stdint.h>

enum { RECORDED_SECONDS = 40, RECORDED_RATE_HZ = 48000, RECORDED_PACKET_FRAMES = 960 };

typedef struct {
    int64_t arrival_us;
    size_t size;
    uint8_t bytes[320];
} recorded_packet;

typedef struct {
    recorded_packet packets[RECORDED_SECONDS * 50];
    size_t count;
} recorded_call;

/* For the caller to free. */
recorded_call *recorded_call_make(void);

#endif
