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
    /* A trace that is polled too seldom must not crowd out the rest. */
    unsigned trace_capacity;
    unsigned traces_added;
    atomic_uint traces_taken;
} event_queue;

static inline void events_init(event_queue *queue, bump_arena *arena, size_t capacity,
                               unsigned trace_capacity)
{
    tn_ring_init(&queue->ring, arena, sizeof(talker_event), capacity + trace_capacity);
    queue->trace_capacity = trace_capacity;
}

static inline bool is_trace(const talker_event *news)
{
    return news->event.kind == TENUTO_EVENT_PACKET || news->event.kind == TENUTO_EVENT_PLAYOUT;
}

static inline void events_add(event_queue *queue, const talker_event *news)
{
    unsigned traces = queue->traces_added - atomic_load(&queue->traces_taken);
    bool is_allowed = !is_trace(news) || traces < queue->trace_capacity;
    if (is_allowed && tn_ring_push(&queue->ring, news, sizeof *news))
        queue->traces_added += is_trace(news);
    else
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
    if (!tn_ring_pop(&queue->ring, news, sizeof *news))
        return false;
    if (is_trace(news))
        atomic_fetch_add(&queue->traces_taken, 1);
    return true;
}

#endif
