/* The latest few packets, in a pool of their own. Adding to a full history drops the oldest. */
#ifndef REPAIR_HISTORY_H
#define REPAIR_HISTORY_H

#include "pool/pool.h"
#include "util/bytes.h"

typedef struct history_entry {
    struct history_entry *newer;
    int64_t note; /* The user's own. */
    size_t size;
    uint8_t bytes[];
} history_entry;

typedef struct {
    fixed_pool pool;
    history_entry *oldest;
    history_entry *newest;
} packet_history;

void tn_history_init(packet_history *self, bump_arena *arena, size_t max_bytes, size_t capacity);

/* Returns the new entry for the caller to fill. The capacity must not be 0. */
history_entry *tn_history_add(packet_history *self);

static inline byte_span history_bytes(const history_entry *entry)
{
    return (byte_span){entry->bytes, entry->size};
}

#endif
