/* Ways to turn a recorded call's packets into audio, behind one interface. */
#ifndef BENCH_PLAYERS_H
#define BENCH_PLAYERS_H

#include "bench/recorded_call.h"

enum { PULL_FRAMES = 480, BENCH_PULL_US = 10000, PULLS_PER_SECOND = 100 };
enum { CALL_PULLS = RECORDED_SECONDS * PULLS_PER_SECOND };

typedef struct player_kind player_kind;

/* One row of a table. */
typedef struct {
    const char *row;
    const player_kind *kind;
    call_name call;
    bool as_s16;
    /* For Tenuto alone. A rate of 0 is the default. */
    uint32_t rate_hz;
    tenuto_profile profile;
} player_setup;

/* Decodes each packet as it arrives, and does nothing else: no ordering and no concealment. */
extern const player_kind BARE_DECODE;
extern const player_kind TENUTO_PLAYER;
/* SpeexDSP's jitter buffer, with Opus's concealment. */
extern const player_kind SPEEX_PLAYER;

/* A player part of the way through its call. */
typedef struct {
    const player_setup *setup;
    const recorded_call *call;
    void *player;
    size_t next_packet;
    size_t next_pull;
} call_stream;

call_stream stream_open(const player_setup *setup, const recorded_call *calls, size_t first_pull);

/* Pushes what has arrived, and pulls 10 ms. */
void stream_step(call_stream *self);

/* If the call has ended, starts it again with a new player. */
void stream_renew(call_stream *self);

/* Fails if Tenuto has not really been playing the call, which would be quick and mean nothing. */
void stream_check(const call_stream *self);

void stream_close(call_stream *self);

#endif
