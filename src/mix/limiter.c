#include "mix/limiter.h"

#include "space/bus.h"
#include "util/ticks.h"

enum { PIECE_FRAMES = 960 };

#define CEILING 0.98F
/* The gain falls by a factor of e in about this long, and rises by one in the next. */
#define ATTACK_S 0.002F
#define RELEASE_S 0.4F
/* Longer than a pitch period, so that the gain does not follow the waveform. */
#define HOLD_S 0.05F

static float lesser(float a, float b)
{
    return a < b ? a : b;
}

/* The block is all the future that is known. Walking it backwards starts each fall ahead of the
 * peak that needs it, so only a peak at a block's very start is met abruptly. */
static void plan_gains(const float *audio, size_t frames, size_t channels, uint32_t rate_hz,
                       float *allowed)
{
    float step = 1 + 1 / (ATTACK_S * (float)rate_hz);
    float gain = 1;
    for (size_t i = frames; i-- > 0;) {
        float peak = 0;
        for (size_t channel = 0; channel < channels; channel++)
            peak = louder_of(peak, audio[i * channels + channel]);
        gain = lesser(gain * step, 1);
        if (peak * gain > CEILING)
            gain = CEILING / peak;
        allowed[i] = gain;
    }
}

static size_t limit_piece(limiter *self, float *audio, size_t frames, size_t channels,
                          uint32_t rate_hz)
{
    float allowed[PIECE_FRAMES];
    plan_gains(audio, frames, channels, rate_hz, allowed);
    float step = 1 + 1 / (RELEASE_S * (float)rate_hz);
    float gain = 1 - self->reduction;
    size_t limited = 0;
    for (size_t i = 0; i < frames; i++) {
        if (self->hold_frames > 0)
            self->hold_frames--;
        else
            gain = lesser(gain * step, 1);
        if (allowed[i] < gain) {
            gain = allowed[i];
            self->hold_frames = (uint32_t)(HOLD_S * (float)rate_hz);
        }
        for (size_t channel = 0; channel < channels; channel++)
            audio[i * channels + channel] *= gain;
        limited += gain < 1;
    }
    /* Short of 1, since a gain of nothing could never rise again. */
    self->reduction = lesser(1 - gain, 0.999999F);
    return limited;
}

size_t tn_limit(limiter *self, float *audio, size_t frames, size_t channels, uint32_t rate_hz)
{
    size_t limited = 0;
    for (size_t done = 0; done < frames; done += PIECE_FRAMES) {
        size_t piece = min_size(frames - done, PIECE_FRAMES);
        float *start = audio + done * channels;
        if (self->reduction > 0 || tn_peak_of(start, piece * channels) > 1)
            limited += limit_piece(self, start, piece, channels, rate_hz);
    }
    return limited;
}
