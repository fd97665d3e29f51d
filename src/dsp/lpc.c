#include "dsp/lpc.h"

#include <string.h>

/* A floor 40 dB down keeps the filter well conditioned on tones and band-limited audio. */
#define NOISE_FLOOR 1.0001
/* Widens each resonance by about this much, so that none rings. */
#define SMOOTHING_HZ 60.0

static void add_reflection(double *taps, size_t order, double reflection)
{
    double before[LPC_ORDER];
    memcpy(before, taps, sizeof before);
    for (size_t k = 0; k < order; k++)
        taps[k] -= reflection * before[order - 1 - k];
    taps[order] = reflection;
}

static void store(lpc_filter *filter, const double *taps, double residual_share)
{
    for (size_t k = 0; k < LPC_ORDER; k++)
        filter->taps[k] = (float)taps[k];
    memset(filter->memory, 0, sizeof filter->memory);
    filter->residual_share = (float)residual_share;
}

static void levinson_durbin(lpc_filter *filter, const double *autocorrelation)
{
    double taps[LPC_ORDER] = {0};
    double error = autocorrelation[0];
    for (size_t order = 0; order < LPC_ORDER; order++) {
        double unexplained = autocorrelation[order + 1];
        for (size_t k = 0; k < order; k++)
            unexplained -= taps[k] * autocorrelation[order - k];
        double reflection = unexplained / error;
        if (reflection * reflection >= 1)
            break;
        add_reflection(taps, order, reflection);
        error *= 1 - reflection * reflection;
    }
    store(filter, taps, error / autocorrelation[0]);
}

void tn_lpc_analyse(lpc_filter *filter, const signal_format *format, const float *audio,
                    size_t frames)
{
    float windowed[LPC_MAX_WINDOW_MS * MAX_FRAMES_PER_MS + LPC_ORDER];
    float step = 2 / (float)(frames + 1);
    for (size_t i = 0; i < frames; i++) {
        float place = (float)(int)(i + 1) * step - 1;
        windowed[i] = audio[i * format->channels] * (1 - place * place);
    }
    memset(windowed + frames, 0, LPC_ORDER * sizeof(float));
    float sums[LPC_ORDER + 1];
    format->kernels->correlate(windowed, windowed, frames, LPC_ORDER + 1, sums);

    double autocorrelation[LPC_ORDER + 1];
    for (size_t lag = 0; lag <= LPC_ORDER; lag++) {
        double angle = 6.283185307 * SMOOTHING_HZ * (double)lag / format->rate_hz;
        autocorrelation[lag] = sums[lag] / (1 + angle * angle / 2);
    }
    autocorrelation[0] = autocorrelation[0] * NOISE_FLOOR + SILENT_POWER;
    levinson_durbin(filter, autocorrelation);
}

void tn_lpc_from_reflections(lpc_filter *filter, const float *reflections, size_t count)
{
    double taps[LPC_ORDER] = {0};
    double residual_share = 1;
    /* Past 50 dB of prediction gain the filter is no longer stable in float. */
    for (size_t order = 0; order < count && residual_share > 1e-5; order++) {
        add_reflection(taps, order, reflections[order]);
        residual_share *= 1 - (double)reflections[order] * reflections[order];
    }
    store(filter, taps, residual_share);
}

float tn_lpc_residual(const lpc_filter *filter, const float *sample, size_t channels)
{
    float residual = *sample;
    for (size_t k = 0; k < LPC_ORDER; k++)
        residual -= filter->taps[k] * *(sample - (k + 1) * channels);
    return residual;
}

void tn_lpc_continue_from(lpc_filter *filter, const float *end, size_t channels)
{
    for (size_t ahead = 0; ahead < LPC_ORDER; ahead++) {
        filter->memory[ahead] = 0;
        for (size_t k = ahead; k < LPC_ORDER; k++)
            filter->memory[ahead] += filter->taps[k] * *(end - (k + 1 - ahead) * channels);
    }
}
