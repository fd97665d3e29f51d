/* Tells other threads which sample is playing, for lip sync. */
#ifndef PLAYOUT_POSITION_H
#define PLAYOUT_POSITION_H

#include "playout/controls.h"
#include "playout/meter.h"
#include "playout/player.h"

/* What was last told. Starts as zeros. */
typedef struct {
    ticks place; /* On the timeline. */
    int64_t sender_clock;
    uint32_t timestamp;
    uint8_t source;
    bool is_in_pause; /* That the sender announced. */
} told_position;

/* For a player that has begun. */
void tn_position_publish(told_position *told, const player *player,
                         const playout_controls *controls, playout_meter *meter);

#endif
