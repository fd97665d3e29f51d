/* Which keys the header of tenuto_receiver_set_keys lets in, and until when. */
#ifndef HISTORIES_KEY_RING_H
#define HISTORIES_KEY_RING_H

#include "keys.h"

typedef struct {
    int newest;
    int previous;           /* While nothing has come under the newest. Otherwise PLAIN. */
    int rank[KEYS];         /* Higher is newer. */
    int64_t until_us[KEYS]; /* 0 for a key that was never set. */
} key_ring;

void ring_set(key_ring *self, int key, int64_t now_us);
void ring_revoke(key_ring *self);
/* A packet under `key` was accepted. */
void ring_note_use(key_ring *self, const key_box *box, int key, int64_t now_us);

static inline bool ring_admits(const key_ring *self, int key, int64_t now_us)
{
    return now_us < self->until_us[key];
}

#endif
