/* Events on their way from one side of the mixer to whoever polls. */
#ifndef MIX_EVENTS_H
#define MIX_EVENTS_H

#include "pool/ring.h"
#include "tenuto/tenuto.h"
#include "util/shared_value.h"

typedef struct {
    tenuto_event event;
    uint32_t ssrc;
} talker_event;

typedef struct {
    spsc_ring ring;
    shared_int dropped;
} event_queue;

static inline void events_init(event_queue *queue, bump_arena *arena, size_t capacity)
{
    tn_ring_init(&queue->ring, arena, sizeof(talker_event), capacity);
}

static inline void events_add(event_queue *queue, const talker_event *news)
{
    if (!tn_ring_push(&queue->ring, news, sizeof *news))
        shared_add(&queue->dropped, 1);
}

static inline void events_tell(event_queue *queue, tenuto_event_kind kind, uint32_t ssrc,
                               int64_t now_us)
{
    tenuto_event event = {.size = sizeof event, .kind = kind, .time_us = now_us};
    events_add(queue, &(talker_event){event, ssrc});
}

static inline bool events_take(event_queue *queue, talker_event *news)
{
    return tn_ring_pop(&queue->ring, news, sizeof *news);
}

#endif
