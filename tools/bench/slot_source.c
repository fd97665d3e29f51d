#include "bench/slot_source.h"

#include "playout/frame_supply.h"

#include <stdlib.h>

/* Each source is a call behind the switch, so that the switch costs all the same. */
#define APART static __attribute__((noinline))

static slot_source next_source;

/* A supply that has no pool points its `base` at one of these. */
static uint8_t frees_on_audio_side;
static uint8_t frees_on_network_side;

void use_slot_source(slot_source source)
{
    next_source = source;
}

static bool is_pooled(const frame_supply *supply)
{
    return supply->base != &frees_on_audio_side && supply->base != &frees_on_network_side;
}

static queued_frame *pop_block(spsc_ring *ring)
{
    queued_frame *frame = NULL;
    tn_ring_pop(ring, &frame, sizeof(queued_frame *));
    return frame;
}

/* One block is freed for each that is taken, so malloc finds it in its quickest cache. */
APART queued_frame *take_block(frame_supply *supply, size_t payload_bytes)
{
    queued_frame *frame =
        supply->base == &frees_on_network_side ? pop_block(&supply->returns) : NULL;
    if (frame)
        free(frame);
    frame = malloc(offsetof(queued_frame, payload) + payload_bytes);
    if (!frame)
        return NULL;
    frame->size = (uint16_t)payload_bytes;
    shared_add(&supply->taken, 1);
    return frame;
}

APART void release_block(frame_supply *supply, queued_frame *frame)
{
    shared_add(&supply->taken, -1);
    free(frame);
}

APART void send_block(frame_supply *supply, queued_frame *frame)
{
    tn_ring_push(&supply->arrivals, &frame, sizeof(queued_frame *));
}

APART queued_frame *receive_block(frame_supply *supply)
{
    return pop_block(&supply->arrivals);
}

APART void send_block_back(frame_supply *supply, queued_frame *frame)
{
    shared_add(&supply->sent_back, 1);
    if (supply->base == &frees_on_network_side)
        tn_ring_push(&supply->returns, &frame, sizeof(queued_frame *));
    else
        free(frame);
}

/* The linker's --wrap chooses these names. */
// NOLINTBEGIN(bugprone-reserved-identifier)
void __real_tn_supply_init(frame_supply *supply, bump_arena *arena, size_t bytes);
queued_frame *__real_tn_supply_take(frame_supply *supply, size_t payload_bytes);
void __real_tn_supply_release(frame_supply *supply, queued_frame *frame);
void __real_tn_supply_send(frame_supply *supply, queued_frame *frame);
queued_frame *__real_tn_supply_receive(frame_supply *supply);
void __real_tn_supply_send_back(frame_supply *supply, queued_frame *frame);

void __wrap_tn_supply_init(frame_supply *supply, bump_arena *arena, size_t bytes)
{
    if (next_source == SLOTS_POOL) {
        __real_tn_supply_init(supply, arena, bytes);
        return;
    }
    supply->bytes = bytes;
    supply->base = next_source == SLOTS_MALLOC ? &frees_on_audio_side : &frees_on_network_side;
    tn_ring_init(&supply->arrivals, arena, sizeof(queued_frame *), bytes / LEAST_FRAME_BYTES);
    tn_ring_init(&supply->returns, arena, sizeof(queued_frame *), bytes / LEAST_FRAME_BYTES);
}

queued_frame *__wrap_tn_supply_take(frame_supply *supply, size_t payload_bytes)
{
    return (is_pooled(supply) ? __real_tn_supply_take : take_block)(supply, payload_bytes);
}

void __wrap_tn_supply_release(frame_supply *supply, queued_frame *frame)
{
    (is_pooled(supply) ? __real_tn_supply_release : release_block)(supply, frame);
}

void __wrap_tn_supply_send(frame_supply *supply, queued_frame *frame)
{
    (is_pooled(supply) ? __real_tn_supply_send : send_block)(supply, frame);
}

queued_frame *__wrap_tn_supply_receive(frame_supply *supply)
{
    return (is_pooled(supply) ? __real_tn_supply_receive : receive_block)(supply);
}

void __wrap_tn_supply_send_back(frame_supply *supply, queued_frame *frame)
{
    (is_pooled(supply) ? __real_tn_supply_send_back : send_block_back)(supply, frame);
}
// NOLINTEND(bugprone-reserved-identifier)
