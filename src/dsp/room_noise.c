#include "dsp/room_noise.h"

#include <math.h>

enum { PIECE_FRAMES = 120 };

void tn_room_noise_learn(room_noise *noise, const signal_format *format, const float *audio,
                         size_t frames)
{
    tn_lpc_analyse(&noise->filter, format, audio, frames);
    noise->power = tn_signal_power(format, audio, frames);
}

void tn_room_noise_describe(room_noise *noise, byte_span payload)
{
    float reflections[LPC_ORDER] = {0};
    size_t count = min_size(payload.size - 1, LPC_ORDER);
    /* The RFC's coefficients have the opposite sign to ours: negative for a low-pass sound. */
    for (size_t k = 0; k < count; k++)
        reflections[k] = fmaxf(fminf((float)(127 - payload.data[k + 1]) / 127, 0.98F), -0.98F);
    tn_lpc_from_reflections(&noise->filter, reflections, count);
    float decibels_down = (float)(payload.data[0] & 0x7F);
    noise->power = powf(10, -decibels_down / 10);
}

void tn_room_noise_add(room_noise *noise, const signal_format *format, float *audio, size_t frames,
                       float first, float last)
{
    if (noise->power < SILENT_POWER || (first == 0 && last == 0))
        return;
    float level = sqrtf(noise->power * noise->filter.residual_share);
    float step = (last - first) / (float)max_size(frames, 1);
    for (size_t done = 0; done < frames; done += PIECE_FRAMES) {
        float piece[PIECE_FRAMES];
        size_t count = min_size(frames - done, PIECE_FRAMES);
        for (size_t i = 0; i < count; i++)
            piece[i] = level * next_noise(&noise->seed);
        lpc_synthesise(&noise->filter, format->kernels, piece, count, 1);
        /* A sender may describe a filter that float cannot keep stable. */
        if (!(format->kernels->dot(piece, piece, count) < 16 * PIECE_FRAMES)) {
            tn_lpc_from_reflections(&noise->filter, NULL, 0);
            return;
        }
        for (size_t i = 0; i < count; i++) {
            first += step;
            for (size_t channel = 0; channel < format->channels; channel++)
                *audio++ += first * piece[i];
        }
    }
}
