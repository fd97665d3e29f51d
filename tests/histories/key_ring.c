#include "key_ring.h"

enum { KEPT_KEYS = 4, OLD_KEY_LIFE_US = 4001000, PLAIN_LIFE_US = 1001000 };

void ring_set(key_ring *self, int key, int64_t now_us)
{
    if (key != self->newest)
        self->previous = self->newest;
    self->until_us[PLAIN] = smaller(self->until_us[PLAIN], now_us + PLAIN_LIFE_US);
    self->until_us[key] = INT64_MAX;
    self->rank[key] = self->rank[self->newest] + 1;
    self->newest = key;
    for (int old = 1; old < KEYS; old++) {
        int newer = 0;
        for (int other = 1; other < KEYS; other++)
            newer += self->rank[other] > self->rank[old] && self->until_us[other] == INT64_MAX;
        if (newer >= KEPT_KEYS)
            self->until_us[old] = 0;
    }
}

void ring_revoke(key_ring *self)
{
    self->previous = PLAIN;
    for (int key = PLAIN; key < KEYS; key++)
        if (key != self->newest)
            self->until_us[key] = 0;
}

void ring_note_use(key_ring *self, const key_box *box, int key, int64_t now_us)
{
    if (key == PLAIN && self->newest != PLAIN)
        return;

    for (int old = 1; old < KEYS; old++)
        if (self->rank[old] < self->rank[key] && !(box->keys[key].mki && box->keys[old].mki))
            self->until_us[old] = smaller(self->until_us[old], now_us + OLD_KEY_LIFE_US);
}
