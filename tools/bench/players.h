/* Three ways to turn a recorded call's packets into audio, behind one interface. */
#ifndef BENCH_PLAYERS_H
#define BENCH_PLAYERS_H

#include "bench/recorded_call.h"

enum { PULL_FRAMES = 480, BENCH_PULL_US = 10000 };

typedef struct {
    const char *name;
    void *(*create)(void);
    void (*push)(void *player, const recorded_packet *packet);
    void (*pull)(void *player, float *samples, int64_t now_us);
    void (*destroy)(void *player);
} player_kind;

/* Decodes each packet as it arrives, and does nothing else: no ordering and no concealment. */
extern const player_kind BARE_DECODE;
extern const player_kind TENUTO_PLAYER;
/* SpeexDSP's jitter buffer, with Opus's concealment. */
extern const player_kind SPEEX_PLAYER;

#endif
