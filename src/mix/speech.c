#include "mix/speech.h"

enum { WINDOW_MS = 10, ONSET_MS = 30, HANGOVER_MS = 500 };

#define QUIETEST_SPEECH 3e-6F    /* -55 dBov */
#define DIGITAL_SILENCE 1e-9F    /* -90 dBov, which says nothing of the room. */
#define LOUDEST_BACKGROUND 1e-4F /* -40 dBov, so that a long loud note never passes for it. */
#define ABOVE_BACKGROUND 8.0F    /* 9 dB */
#define BACKGROUND_CLIMB 1.01F   /* A window, or 4 dB a second. */

#define LOUDNESS_ATTACK_S 0.03F
#define LOUDNESS_RELEASE_S 0.3F

static void follow_background(speech_detector *self)
{
    if (self->power < DIGITAL_SILENCE)
        return;
    float climbed = self->background * BACKGROUND_CLIMB;
    if (climbed == 0 || climbed > LOUDEST_BACKGROUND)
        climbed = LOUDEST_BACKGROUND;
    self->background = self->power < climbed ? self->power : climbed;
}

bool tn_speech_is_loud(const speech_detector *self, float power)
{
    return power > QUIETEST_SPEECH && power > self->background * ABOVE_BACKGROUND;
}

static void judge_window(speech_detector *self)
{
    follow_background(self);
    bool is_loud = tn_speech_is_loud(self, self->power);
    self->contrary_ms = is_loud == self->is_speaking ? 0 : self->contrary_ms + WINDOW_MS;
    if (self->contrary_ms >= (self->is_speaking ? HANGOVER_MS : ONSET_MS)) {
        self->is_speaking = is_loud;
        self->contrary_ms = 0;
    }
}

void tn_speech_add(speech_detector *self, float power, size_t frames, uint32_t rate_hz)
{
    self->energy += power * (float)frames;
    self->gathered_frames += frames;
    if (speech_frames_wanted(self, rate_hz) > 0)
        return;
    self->power = self->energy / (float)self->gathered_frames;
    self->energy = 0;
    self->gathered_frames = 0;
    judge_window(self);
}

float tn_loudness_after(float loudness, float power, float seconds)
{
    /* The floor keeps it from the slow subnormal numbers, and makes all silences equal. */
    power += DIGITAL_SILENCE;
    float time_constant = power > loudness ? LOUDNESS_ATTACK_S : LOUDNESS_RELEASE_S;
    return loudness + (power - loudness) * seconds / (seconds + time_constant);
}
