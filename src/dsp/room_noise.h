/* The sound of the far room with nobody talking. Gaps fade to this, since a drop to digital silence
 * is heard as a dead line. */
#ifndef DSP_ROOM_NOISE_H
#define DSP_ROOM_NOISE_H

#include "dsp/lpc.h"
#include "util/bytes.h"

typedef struct {
    lpc_filter filter;
    float power;
    uint32_t seed;
} room_noise;

/* Takes the colour and level of `audio`, which is background and at most LPC_MAX_WINDOW_MS. */
void tn_room_noise_learn(room_noise *noise, const signal_format *format, const float *audio,
                         size_t frames);

/* Takes them from an RFC 3389 payload of at least one byte. */
void tn_room_noise_describe(room_noise *noise, byte_span payload);

/* Forgets the room, which is then silent. */
static inline void room_noise_forget(room_noise *noise)
{
    *noise = (room_noise){.seed = noise->seed};
}

/* Adds the noise to `audio`, with a gain that moves from `first` to `last`. */
void tn_room_noise_add(room_noise *noise, const signal_format *format, float *audio, size_t frames,
                       float first, float last);

#endif
