#include "playout/meter.h"

void tn_meter_init(playout_meter *meter, bump_arena *arena, size_t trace_capacity)
{
    meter->is_tracing = trace_capacity > 0;
    tn_ring_init(&meter->trace, arena, sizeof(tenuto_event), trace_capacity);
}

void tn_meter_trace(playout_meter *meter, tenuto_event event)
{
    event.size = sizeof event;
    if (!tn_ring_push(&meter->trace, &event, sizeof event))
        shared_add(&meter->events_dropped, 1);
}
