/* What each pull may sound like, given the packets that can be playing. */
#include "world.h"

#include <math.h>

/* Concealment carries a sound on for this long, and a change of gain takes this long. */
enum { CONCEALMENT_US = 400000, GLIDE_US = 60000 };

/* As multiples of the sum of the talkers' amplitudes. A tone's own corners are at most 0.2. */
#define MOST_PEAK 3.0F
#define MOST_CORNER 0.6F
/* The quiet tone is taken for the room. Noise as narrow as that swells far above its mean, and is
 * heard for a moment in gaps, and for seconds after a talker stops. */
#define NOISE_IN_GAPS (3 * QUIET)
#define NOISE_AFTER (5 * QUIET)

bool has_odd_head(const world *self)
{
    return self->settings[SPACE] == TENUTO_SPACE_BINAURAL && self->settings[ODD_HEAD];
}

static int64_t echo_us(const world *self)
{
    return self->settings[SPACE] ? MS(self->settings[ROOM_DECAY_MS]) : 0;
}

static void follow_gain(world *self, int who)
{
    const line *buffer = line_of(self, who);
    voice *heard = &self->voices[who];
    const tenuto_talker_state *state = &buffer->seen.state;
    bool is_silenced = state->is_muted || buffer->terms.is_removed || !buffer->seen.has_place;
    float gain = state->gain_db == 0 ? 1 : powf(10, state->gain_db / 20);
    gain = is_silenced ? 0 : gain;
    if (gain != heard->set_gain)
        heard->gain_change = mark_now(self);
    heard->set_gain = gain;
    bool is_gliding = is_in_play(self, &heard->gain_change, GLIDE_US + echo_us(self));
    heard->gain = is_gliding ? fmaxf(heard->gain, gain) : gain;
}

/* Before its gain. */
static float most_amplitude(const world *self, int who)
{
    const voice *heard = &self->voices[who];
    if (is_in_play(self, &heard->loud, CONCEALMENT_US + echo_us(self)))
        return LOUD;
    if (!heard->any.exists)
        return 0;
    return is_in_play(self, &heard->any, 0) ? NOISE_IN_GAPS : NOISE_AFTER;
}

static void judge_voices(world *self, float ceiling)
{
    for (int who = 0; who < TALKERS; who++) {
        voice *heard = &self->voices[who];
        if (heard->gain > 0 &&
            is_in_play(self, &heard->any, CONCEALMENT_US + WINDOW_US + echo_us(self))) {
            heard->wrong_windows = 0;
            continue;
        }
        /* Other tones leak into its filter as they start and stop, but not for long. */
        bool is_heard =
            self->ear.tones[who] > fmaxf(NOISE_AFTER * fmaxf(heard->gain, 1), ceiling / 8);
        heard->wrong_windows = is_heard ? heard->wrong_windows + 1 : 0;
        JUDGE(self, IS_NOT_HEARD, heard->wrong_windows < 3, "%c is heard at %.3f", 'A' + who,
              self->ear.tones[who]);
    }
}

static void judge_peak(world *self, const char *what, const float *samples, size_t count,
                       float ceiling)
{
    float peak = peak_of(samples, count);
    JUDGE(self, IS_IN_RANGE, peak <= 1, "%s has a sample of %g", what, peak);
    if (isfinite(ceiling))
        JUDGE(self, IS_NOT_TOO_LOUD, peak <= MOST_PEAK * ceiling,
              "%s peaks at %.3f, from audio of %.3f", what, peak, ceiling);
}

/* The talkers take turns. */
static void judge_own_audio(world *self, float *samples, size_t frames, float ceiling)
{
    int who = self->windows % TALKERS;
    tenuto_mixer *mixer = self->subject.mixer;
    float own = self->voices[who].gain * most_amplitude(self, who);
    tenuto_status status = tenuto_mixer_own_mix(mixer, talker_name(who), samples, frames);
    JUDGE(self, IS_IN_RANGE, status == TENUTO_OK, "own_mix fails");
    judge_peak(self, "an own mix", samples, frames * self->subject.channels,
               fmaxf(ceiling - own, QUIET));
#if HAS_RELEASE_1_2
    status = tenuto_mixer_talker_audio(mixer, talker_name(who), samples, frames);
    JUDGE(self, IS_IN_RANGE, (status == TENUTO_OK) == self->lines[who].seen.has_place,
          "talker_audio gives %d", status);
    if (status == TENUTO_OK)
        judge_peak(self, "a talker's audio", samples, frames * self->subject.talker_channels,
                   isfinite(ceiling) ? most_amplitude(self, who) : ceiling);
#endif
}

void judge_sound(world *self, float *samples, size_t frames)
{
    bool is_known = !has_odd_head(self) && !is_in_play(self, &self->ghost, MS(500));
    bool is_smooth = true;
    float ceiling = 0;
    for (int who = 0; who < TALKERS; who++) {
        const line *buffer = line_of(self, who);
        follow_gain(self, who);
        is_known &= is_sane(self, buffer);
        is_smooth &= !is_in_play(self, &buffer->splice, CONCEALMENT_US);
        ceiling += self->voices[who].gain * most_amplitude(self, who);
    }
    ceiling = is_known ? fmaxf(ceiling, QUIET) : INFINITY;
    judge_peak(self, "the output", samples, frames * self->subject.channels, ceiling);
    self->ear.corner = 0;
    for (size_t frame = 0; ear_listen(&self->ear, samples, frames, &frame); self->windows++)
        if (is_known)
            judge_voices(self, ceiling);
    if (is_known && is_smooth)
        JUDGE(self, DOES_NOT_CLICK, self->ear.corner <= MOST_CORNER * ceiling + 2 * QUIET,
              "a corner of %.3f, in audio of %.3f", self->ear.corner, ceiling);
    if (self->settings[OWN_MIXES])
        judge_own_audio(self, samples, frames, ceiling);
}
