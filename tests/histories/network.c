#include "network.h"

#include <stdlib.h>
#include <string.h>

enum { REPLAYED_PACKETS = 12 };

static void *copy_of(const void *bytes, size_t size)
{
    void *copy = malloc(size ? size : 1);
    if (!copy)
        abort();
    return memcpy(copy, bytes, size);
}

static void schedule(network *self, packet *sent, int64_t arrival_us)
{
    flight **place = &self->flights;
    while (*place && (*place)->arrival_us <= arrival_us)
        place = &(*place)->next;
    *place = copy_of(&(flight){sent, arrival_us, *place}, sizeof(flight));
}

static int64_t draw_arrival(network *self, int64_t now_us)
{
    int64_t late_ms = self->weather.hold_next_ms + choose(&self->luck, self->weather.jitter_ms);
    self->weather.hold_next_ms = 0;
    return larger(now_us + MS(late_ms), self->weather.stalled_until_us);
}

/* Most often in the header, where it does the most harm. */
static void damage(packet *sent, choices *luck)
{
    uint32_t place = choose(luck, chance(luck, 60) ? 11 : (uint32_t)sent->size - 1);
    if (chance(luck, 20))
        sent->size = place;
    else
        sent->bytes[place] ^= (uint8_t)(1 + choose(luck, 254));
    sent->is_damaged = true;
}

bool network_send(network *self, packet sent, int64_t now_us)
{
    if (self->weather.to_damage > 0 && sent.kind != JUNK) {
        self->weather.to_damage--;
        damage(&sent, &self->luck);
    }
    sent.bytes = copy_of(sent.bytes, sent.size);
    sent.older = self->newest;
    self->newest = copy_of(&sent, sizeof sent);
    if (now_us < self->weather.out_until_us || chance(&self->luck, self->weather.loss_percent))
        return false;
    schedule(self, self->newest, draw_arrival(self, now_us));
    if (chance(&self->luck, self->weather.duplicate_percent))
        schedule(self, self->newest, draw_arrival(self, now_us) + MS(choose(&self->luck, 100)));
    return true;
}

void network_replay(network *self, int packets_back, int64_t now_us)
{
    packet *recorded = self->newest;
    for (int left = packets_back; recorded && left > 0; left--, recorded = recorded->older)
        if (left <= REPLAYED_PACKETS)
            schedule(self, recorded, now_us + MS(10) * (left - 1));
}

packet *network_peek(const network *self, int64_t now_us)
{
    return self->flights && self->flights->arrival_us <= now_us ? self->flights->packet : NULL;
}

void network_take(network *self)
{
    flight *first = self->flights;
    self->flights = first->next;
    free(first);
}

void network_close(network *self)
{
    while (self->flights)
        network_take(self);
    for (packet *older = NULL; self->newest; self->newest = older) {
        older = self->newest->older;
        free(self->newest->bytes);
        free(self->newest);
    }
}
