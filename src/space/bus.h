/* Audio with each channel apart, which is how sounds are added up. */
#ifndef SPACE_BUS_H
#define SPACE_BUS_H

#include "pool/arena.h"

#include <math.h>

typedef struct {
    float *samples;
    size_t channels;
    size_t capacity; /* In frames, and so the distance between channels. */
} audio_bus;

static inline audio_bus bus_take(bump_arena *arena, size_t channels, size_t capacity)
{
    size_t bytes = channels * capacity * sizeof(float);
    return (audio_bus){tn_arena_take_aligned(arena, bytes, CACHE_LINE_BYTES), channels, capacity};
}

static inline float *bus_channel(audio_bus bus, size_t channel)
{
    return bus.samples + channel * bus.capacity;
}

static inline audio_bus bus_after(audio_bus bus, size_t frames)
{
    bus.samples += frames;
    return bus;
}

void tn_bus_clear(audio_bus bus, size_t frames);
void tn_bus_add(audio_bus to, audio_bus from, size_t frames);
void tn_bus_add_interleaved(audio_bus to, const float *from, size_t frames);
void tn_bus_subtract_from_interleaved(audio_bus part, float *whole, size_t frames);
void tn_bus_interleave(audio_bus from, float *to, size_t frames);

/* Adds `from` times a gain that starts at `gain` and changes by `slope` each sample. */
void tn_add_ramped(float *restrict to, const float *restrict from, size_t count, float gain,
                   float slope);

static inline float louder_of(float peak, float sample)
{
    return peak > fabsf(sample) ? peak : fabsf(sample);
}

/* The largest magnitude. */
float tn_peak_of(const float *samples, size_t count);

#endif
