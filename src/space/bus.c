#include "space/bus.h"

#include <string.h>

static void add(float *restrict to, const float *restrict from, size_t count)
{
    for (size_t i = 0; i < count; i++)
        to[i] += from[i];
}

void tn_bus_clear(audio_bus bus, size_t frames)
{
    for (size_t channel = 0; channel < bus.channels; channel++)
        memset(bus_channel(bus, channel), 0, frames * sizeof(float));
}

void tn_bus_add(audio_bus to, audio_bus from, size_t frames)
{
    for (size_t channel = 0; channel < to.channels; channel++)
        add(bus_channel(to, channel), bus_channel(from, channel), frames);
}

void tn_bus_add_interleaved(audio_bus to, const float *from, size_t frames)
{
    if (to.channels == 1) {
        add(to.samples, from, frames);
        return;
    }
    for (size_t channel = 0; channel < to.channels; channel++)
        for (size_t i = 0; i < frames; i++)
            bus_channel(to, channel)[i] += from[i * to.channels + channel];
}

void tn_bus_subtract_from_interleaved(audio_bus part, float *whole, size_t frames)
{
    for (size_t channel = 0; channel < part.channels; channel++)
        for (size_t i = 0; i < frames; i++)
            whole[i * part.channels + channel] -= bus_channel(part, channel)[i];
}

void tn_bus_interleave(audio_bus from, float *to, size_t frames)
{
    if (from.channels == 1) {
        memcpy(to, from.samples, frames * sizeof(float));
        return;
    }
    for (size_t channel = 0; channel < from.channels; channel++)
        for (size_t i = 0; i < frames; i++)
            to[i * from.channels + channel] = bus_channel(from, channel)[i];
}

void tn_add_ramped(float *restrict to, const float *restrict from, size_t count, float gain,
                   float slope)
{
    if (slope != 0) {
        /* Counted in an int, which vector units can turn into a float. */
        for (int i = 0; i < (int)count; i++)
            to[i] += from[i] * (gain + slope * (float)i);
    } else if (gain != 0) {
        for (size_t i = 0; i < count; i++)
            to[i] += from[i] * gain;
    }
}

/* A compiler may vectorise many separate maxima, where it may not reorder one. */
float tn_peak_of(const float *samples, size_t count)
{
    enum { LANES = 32 };
    float peaks[LANES] = {0};
    size_t done = 0;
    for (; done + LANES <= count; done += LANES)
        for (size_t lane = 0; lane < LANES; lane++)
            peaks[lane] = louder_of(peaks[lane], samples[done + lane]);
    float peak = 0;
    for (size_t lane = 0; lane < LANES; lane++)
        peak = louder_of(peak, peaks[lane]);
    for (; done < count; done++)
        peak = louder_of(peak, samples[done]);
    return peak;
}
