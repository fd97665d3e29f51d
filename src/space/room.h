/* Reverberation: sixteen delay lines that feed one another through a Hadamard matrix. The matrix
 * loses nothing, so the lines' gains alone set the decay, and its rows give each channel a tail
 * unlike the others'. */
#ifndef SPACE_ROOM_H
#define SPACE_ROOM_H

#include "space/bus.h"
#include "space/layout.h"

enum { ROOM_LINES = 16 };

typedef struct {
    float *samples;
    size_t length;
    size_t cursor;
    float gain; /* Of one trip. */
    float feed; /* The input's share. */
} room_line;

typedef struct {
    room_line lines[ROOM_LINES];
    float dullness; /* Of the walls, as the pole of a filter on the input. */
    float dulled;
    float level;
} reverberation;

void tn_room_init(reverberation *room, bump_arena *arena, uint32_t rate_hz, uint32_t decay_ms);

/* Adds the room's answer to `sent`, which has about its energy whatever the decay time. */
void tn_room_add(reverberation *room, const output_layout *layout, const float *sent, audio_bus out,
                 size_t frames);

#endif
