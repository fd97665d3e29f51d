/* Vowels, hisses and pauses, which stand in for speech on a machine that has no recording. */
#ifndef BENCH_SYNTHETIC_VOICE_H
#define BENCH_SYNTHETIC_VOICE_H

#include <stddef.h>
#include <stdint.h>

/* `rate_hz` divides 48000. */
void synthetic_voice(float *samples, size_t frames, uint32_t rate_hz);

#endif
