#include "dsp/activity.h"

#include <math.h>

/* Rates per second. The speech level rises within a syllable and sinks by about 1 dB a second, so
 * it outlasts a pause. The background climbs by about 4 dB a second, so speech does not lift it. */
#define SPEECH_ATTACK 10.0F
#define SPEECH_DECAY 0.25F
#define BACKGROUND_CLIMB 1.0F
#define BUSY_LEARNING 0.7F
/* From -35 dB up, the speech level rises by at most 60 dB a second. So a click or a corrupt packet
 * cannot make the words after it pass for a pause. */
#define FASTEST_RISE 14.0F
#define QUIET_TALKER_POWER 3e-4F

void tn_activity_update(speech_activity *activity, float power, ticks duration)
{
    float seconds = (float)duration / TICKS_PER_SECOND;
    power += SILENT_POWER;
    float rate = power > activity->speech_power ? SPEECH_ATTACK : SPEECH_DECAY;
    activity->speech_power +=
        fminf((power - activity->speech_power) * rate,
              fmaxf(activity->speech_power, QUIET_TALKER_POWER) * FASTEST_RISE) *
        seconds;

    float climbed = activity->background_power * (1 + BACKGROUND_CLIMB * seconds);
    activity->background_power = climbed > 0 && climbed < power ? climbed : power;
    bool quiet = power < tn_activity_pause_power(activity);
    activity->quiet_for = quiet ? activity->quiet_for + duration : 0;
    activity->busy_share +=
        ((quiet ? 0.0F : 1.0F) - activity->busy_share) * BUSY_LEARNING * seconds;
}

float tn_activity_pause_power(const speech_activity *activity)
{
    /* 25 dB below the talker is a pause in any room. In a noisy one, so is anything within 6 dB of
     * the background, provided that the talker stands 12 dB above it. */
    float far_below_speech = activity->speech_power / 316;
    float near_background = fminf(activity->background_power * 4, activity->speech_power / 16);
    return fmaxf(fmaxf(far_below_speech, near_background), 10 * SILENT_POWER);
}
