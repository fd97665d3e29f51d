#include "repair/history.h"

void tn_history_init(packet_history *self, bump_arena *arena, size_t max_bytes, size_t capacity)
{
    self->oldest = self->newest = NULL;
    tn_pool_init(&self->pool, arena, sizeof(history_entry) + max_bytes, capacity);
}

history_entry *tn_history_add(packet_history *self)
{
    history_entry *entry = tn_pool_take(&self->pool);
    if (!entry) {
        entry = self->oldest;
        self->oldest = entry->newer;
    }
    entry->newer = NULL;
    entry->note = 0;
    entry->size = 0;
    if (self->oldest)
        self->newest->newer = entry;
    else
        self->oldest = entry;
    self->newest = entry;
    return entry;
}
