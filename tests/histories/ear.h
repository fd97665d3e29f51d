/* Measures the output: its peak, its sharpest corner, and how loud each talker's tone is. */
#ifndef HISTORIES_EAR_H
#define HISTORIES_EAR_H

#include "plan.h"

/* It listens at 8 to 16 kHz, so that a click measures the same at any output rate. */
enum { WINDOW_US = 50000, MAX_WINDOW = 800 };

typedef struct {
    size_t channels;
    size_t stride;
    size_t skip; /* Frames until the next that is listened to. */
    float last[2];
    size_t window, filled;
    float taper[MAX_WINDOW];
    float turn[TALKERS], state[2][TALKERS]; /* Of Goertzel's filters. */
    float tones[TALKERS];                   /* Amplitudes in the last whole window. */
    float corner; /* The largest second difference. Cleared by the user. */
} ear;

void ear_init(ear *self, size_t rate_hz, size_t channels);
/* Listens from `*frame` on. Returns true, and can be called again, when a window is whole. */
bool ear_listen(ear *self, const float *samples, size_t frames, size_t *frame);
/* Not a number, if any sample is not. */
float peak_of(const float *samples, size_t count);

#endif
