/* A few fixed pools of rising slot size. A request takes the smallest free slot that fits. */
#ifndef POOL_SIZE_CLASSES_H
#define POOL_SIZE_CLASSES_H

#include "pool/pool.h"

enum { MAX_SIZE_CLASSES = 4 };

typedef struct {
    size_t slot_bytes;
    size_t slot_count;
} size_class_plan;

typedef struct {
    fixed_pool pools[MAX_SIZE_CLASSES];
    size_t count;
    size_t exhaustions; /* Requests that no class could meet. */
} size_classes;

/* `plans` holds up to MAX_SIZE_CLASSES classes, smallest slots first. */
void tn_size_classes_init(size_classes *classes, bump_arena *arena, const size_class_plan *plans,
                          size_t count);

/* The sum of each class's own. */
size_t tn_size_classes_high_water(const size_classes *classes);

/* Returns NULL if nothing fits. The caller keeps `class_index` for the release. */
static inline void *tn_size_classes_take(size_classes *classes, size_t bytes, uint8_t *class_index)
{
    for (size_t i = 0; i < classes->count; i++) {
        void *slot =
            bytes <= classes->pools[i].slot_bytes ? tn_pool_take(&classes->pools[i]) : NULL;
        if (slot) {
            *class_index = (uint8_t)i;
            return slot;
        }
    }
    classes->exhaustions++;
    return NULL;
}

static inline void tn_size_classes_release(size_classes *classes, void *slot, uint8_t class_index)
{
    tn_pool_release(&classes->pools[class_index], slot);
}

#endif
