/* Judges from its level alone whether a talker is speaking, and how loudly of late. */
#ifndef MIX_SPEECH_H
#define MIX_SPEECH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* It starts as zeros. */
typedef struct {
    float energy; /* Of the 10 ms now being gathered. */
    size_t gathered_frames;
    float power;      /* Of the last 10 ms. */
    float background; /* 0 until there has been a sound. */
    int contrary_ms;  /* For which the level has argued against `is_speaking`. */
    bool is_speaking;
} speech_detector;

/* The frames that would complete the 10 ms. */
static inline size_t speech_frames_wanted(const speech_detector *self, uint32_t rate_hz)
{
    return rate_hz / 100 - self->gathered_frames;
}

/* Whether `power` stands out from this talker's background. */
bool tn_speech_is_loud(const speech_detector *self, float power);

/* Takes the mean square of at most that many. */
void tn_speech_add(speech_detector *self, float power, size_t frames, uint32_t rate_hz);

/* Rises within a syllable and sinks over a few words, so it outlasts a breath. */
float tn_loudness_after(float loudness, float power, float seconds);

#endif
