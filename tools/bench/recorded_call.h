/* The packets of the benchmark's calls, as they arrive. */
#ifndef BENCH_RECORDED_CALL_H
#define BENCH_RECORDED_CALL_H

#include "netsim/trace.h"
#include "tenuto/tenuto.h"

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

/* All are the same speech in 20 ms packets, and but for the last in 32 kb/s Opus. */
typedef enum { CALL_WIFI, CALL_CALM, CALL_LOSSY, CALL_SRTP, CALL_G711, CALL_COUNT } call_name;

#define CALM_NETWORK_TEXT "20 ms of delay, 3 ms of jitter, no loss"

/* No secret: the packets never leave the benchmark. */
#define RECORDED_SUITE TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80
extern const uint8_t RECORDED_KEY[30];

/* Returns CALL_COUNT calls, for the caller to free. `speech` is a sound file, which is repeated as
 * needed, or NULL for a synthetic voice. `trace`, if not NULL, stands in for the calm network. */
recorded_call *recorded_calls_make(const char *speech, const netsim_trace *trace);

/* The first packet that arrives at `time_us` or later, or the count. */
size_t recorded_call_find(const recorded_call *call, int64_t time_us);

#endif
