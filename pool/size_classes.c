#include "pool/size_classes.h"

void tn_size_classes_init(size_classes *classes, bump_arena *arena, const size_class_plan *plans,
                          size_t count)
{
    *classes = (size_classes){.count = count};
    for (size_t i = 0; i < count; i++)
        tn_pool_init(&classes->pools[i], arena, plans[i].slot_bytes, plans[i].slot_count);
}

size_t tn_size_classes_high_water(const size_classes *classes)
{
    size_t slots = 0;
    for (size_t i = 0; i < classes->count; i++)
        slots += classes->pools[i].high_water;
    return slots;
}
