#include "ear.h"

#include "recordings.h"

#include <math.h>
#include <string.h>

void ear_init(ear *self, size_t rate_hz, size_t channels)
{
    *self = (ear){.channels = channels, .stride = rate_hz / 8000};
    double listening_hz = (double)rate_hz / (double)self->stride;
    self->window = (size_t)(listening_hz * WINDOW_US / 1e6);
    for (size_t i = 0; i < self->window; i++)
        self->taper[i] =
            (float)((1 - cos(TURN * (double)i / (double)self->window)) * 2 / (double)self->window);
    for (int who = 0; who < TALKERS; who++)
        self->turn[who] = (float)(2 * cos(TURN * tone_hz(who) / listening_hz));
}

static void close_window(ear *self)
{
    for (int who = 0; who < TALKERS; who++) {
        float a = self->state[0][who];
        float b = self->state[1][who];
        self->tones[who] = sqrtf(fabsf(a * a + b * b - self->turn[who] * a * b));
    }
    memset(self->state, 0, sizeof self->state);
    self->filled = 0;
}

static void take_sample(ear *self, float sample)
{
    float corner = fabsf(sample - 2 * self->last[0] + self->last[1]);
    self->corner = corner > self->corner ? corner : self->corner;
    self->last[1] = self->last[0];
    self->last[0] = sample;
    float tapered = sample * self->taper[self->filled++];
    for (int who = 0; who < TALKERS; who++) {
        float next = tapered - self->state[1][who] + self->turn[who] * self->state[0][who];
        self->state[1][who] = self->state[0][who];
        self->state[0][who] = next;
    }
}

bool ear_listen(ear *self, const float *samples, size_t frames, size_t *frame)
{
    /* Two channels are averaged. Of more, a talker is in about two. */
    float scale = self->channels == 1 ? 1 : 0.5F;
    for (*frame += self->skip, self->skip = 0; *frame < frames; *frame += self->stride) {
        if (self->filled == self->window) {
            close_window(self);
            return true;
        }
        float sum = 0;
        for (size_t channel = 0; channel < self->channels; channel++)
            sum += samples[*frame * self->channels + channel];
        take_sample(self, sum * scale);
    }
    self->skip = *frame - frames;
    return false;
}

/* The bits of floats are in the order of their sizes, with those that are not numbers last. */
float peak_of(const float *samples, size_t count)
{
    int32_t most = 0;
    for (size_t i = 0; i < count; i++) {
        int32_t bits = 0;
        memcpy(&bits, &samples[i], sizeof bits);
        bits &= INT32_MAX;
        most = bits > most ? bits : most;
    }
    float peak = 0;
    memcpy(&peak, &most, sizeof peak);
    return peak;
}
