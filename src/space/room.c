#include "space/room.h"

#include "util/ticks.h"

#include <math.h>

/* No line is shorter, so a run's output does not depend on its input. */
enum { RUN_FRAMES = 64 };

#define SHORTEST_LINE_S 0.011F
#define LONGEST_LINE_S 0.061F
/* A short decay is a small room, whose echoes come sooner. Below this the lines shrink. */
#define FULL_SIZE_DECAY_S 0.5F
#define WALL_CUTOFF_HZ 6000.0F
/* Far below hearing, it keeps a dying tail from the slow subnormal numbers. */
#define TRIFLE 1e-18F
/* The lines that take the input inverted. They are like no row of the matrix, so the first echoes
 * spread over all of them. */
#define INVERTED_LINES 0x7888U

static bool is_prime(size_t number)
{
    for (size_t factor = 2; factor * factor <= number; factor++)
        if (number % factor == 0)
            return false;
    return true;
}

void tn_room_init(reverberation *room, bump_arena *arena, uint32_t rate_hz, uint32_t decay_ms)
{
    float decay_s = (float)decay_ms / 1000;
    float shortest = SHORTEST_LINE_S * fminf(decay_s / FULL_SIZE_DECAY_S, 1) * (float)rate_hz;
    float kept = 0;
    size_t length = RUN_FRAMES;
    for (size_t i = 0; i < ROOM_LINES; i++) {
        float spacing = powf(LONGEST_LINE_S / SHORTEST_LINE_S, (float)i / (ROOM_LINES - 1));
        /* Lengths with no common factor keep echoes from piling up. */
        length = max_size(length + 1, (size_t)(shortest * spacing));
        while (!is_prime(length))
            length++;
        float gain = powf(10, -3 * (float)length / (decay_s * (float)rate_hz));
        room->lines[i] = (room_line){.samples = tn_arena_take(arena, length * sizeof(float)),
                                     .length = length,
                                     .gain = gain / sqrtf(ROOM_LINES),
                                     .feed = INVERTED_LINES >> i & 1 ? -1 : 1};
        kept += gain * gain / ROOM_LINES;
    }
    room->dullness = expf(-2 * PI_F * WALL_CUTOFF_HZ / (float)rate_hz);
    room->level = sqrtf((1 - kept) / kept);
}

static void mix_lines(float rows[ROOM_LINES][RUN_FRAMES], size_t frames)
{
    for (size_t span = 1; span < ROOM_LINES; span *= 2)
        for (size_t row = 0; row < ROOM_LINES; row++) {
            if (row & span)
                continue;
            float *restrict upper = rows[row];
            float *restrict lower = rows[row + span];
            for (size_t i = 0; i < frames; i++) {
                float sum = upper[i] + lower[i];
                lower[i] = upper[i] - lower[i];
                upper[i] = sum;
            }
        }
}

static void add_run(reverberation *room, const output_layout *layout, const float *sent,
                    audio_bus out, size_t frames)
{
    float dulled[RUN_FRAMES];
    for (size_t i = 0; i < frames; i++) {
        room->dulled = (sent[i] + TRIFLE) * (1 - room->dullness) + room->dulled * room->dullness;
        dulled[i] = room->dulled;
    }
    float rows[ROOM_LINES][RUN_FRAMES];
    for (size_t k = 0; k < ROOM_LINES; k++) {
        const room_line *line = &room->lines[k];
        for (size_t i = 0; i < frames; i++)
            rows[k][i] = line->samples[line->cursor + i] * line->gain;
    }
    mix_lines(rows, frames);
    for (size_t channel = 0; channel < layout->channels; channel++)
        tn_add_ramped(bus_channel(out, channel), rows[2 * channel + 1], frames,
                      room->level * layout->diffuse[channel], 0);
    for (size_t k = 0; k < ROOM_LINES; k++) {
        room_line *line = &room->lines[k];
        float feed = line->feed;
        for (size_t i = 0; i < frames; i++)
            line->samples[line->cursor + i] = rows[k][i] + dulled[i] * feed;
        line->cursor = line->cursor + frames == line->length ? 0 : line->cursor + frames;
    }
}

void tn_room_add(reverberation *room, const output_layout *layout, const float *sent, audio_bus out,
                 size_t frames)
{
    for (size_t done = 0; done < frames;) {
        size_t run = min_size(frames - done, RUN_FRAMES);
        for (size_t k = 0; k < ROOM_LINES; k++)
            run = min_size(run, room->lines[k].length - room->lines[k].cursor);
        add_run(room, layout, sent + done, bus_after(out, done), run);
        done += run;
    }
}
