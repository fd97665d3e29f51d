#include "bench/synthetic_voice.h"

#include "netsim/random.h"

enum { RATE_HZ = 48000, FORMANTS = 3, SYLLABLE_FRAMES = RATE_HZ / 5 };

typedef struct {
    random_source luck;
    size_t frame;
    double loudness;
    bool is_voiced;
    double pitch_hz;
    double phase;
    double formant_hz[FORMANTS];
    double memory[FORMANTS][2];
} talker;

static void begin_syllable(talker *self)
{
    self->loudness = random_chance(&self->luck, 25) ? 0 : 0.3 + random_unit(&self->luck);
    self->is_voiced = random_chance(&self->luck, 80);
    self->pitch_hz = 110 + 60 * random_unit(&self->luck);
    for (size_t i = 0; i < FORMANTS; i++)
        self->formant_hz[i] = 300 + 900 * (double)i + 500 * random_unit(&self->luck);
}

static double next_sample(talker *self)
{
    if (self->frame % SYLLABLE_FRAMES == 0)
        begin_syllable(self);
    double progress = (double)(self->frame++ % SYLLABLE_FRAMES) / SYLLABLE_FRAMES;
    double noise = random_unit(&self->luck) - 0.5;
    self->phase = fmod(self->phase + self->pitch_hz * (1.1 - 0.2 * progress) / RATE_HZ, 1);
    double source = self->is_voiced ? self->phase - 0.5 + 0.05 * noise : 0.5 * noise;
    source *= self->loudness * sin(M_PI * progress);
    double sample = 0.001 * noise + 0.02 * source;
    for (size_t i = 0; i < FORMANTS; i++) {
        const double radius = 0.993;
        double *memory = self->memory[i];
        double angle = 2 * M_PI * self->formant_hz[i] / RATE_HZ;
        double ringing =
            0.002 * source + 2 * radius * cos(angle) * memory[0] - radius * radius * memory[1];
        memory[1] = memory[0];
        memory[0] = ringing;
        sample += 0.5 * ringing;
    }
    return sample;
}

void synthetic_voice(float *samples, size_t frames, uint32_t rate_hz)
{
    talker self = {.luck = {7}};
    uint32_t together = RATE_HZ / rate_hz;
    for (size_t i = 0; i < frames; i++) {
        double sum = 0;
        for (uint32_t k = 0; k < together; k++)
            sum += next_sample(&self);
        samples[i] = (float)(sum / together);
    }
}
