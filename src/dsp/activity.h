/* Tells speech from pauses by level, relative to the talker and the room. */
#ifndef DSP_ACTIVITY_H
#define DSP_ACTIVITY_H

#include "dsp/signal.h"

typedef struct {
    float speech_power;     /* Follows the loud parts. */
    float background_power; /* Follows the quietest. */
    ticks quiet_for;
    float busy_share; /* Of the last few seconds, that was not quiet. */
} speech_activity;

/* Takes the power of the next block that is played, of at most 10 ms. */
void tn_activity_update(speech_activity *activity, float power, ticks duration);

/* Talkers stop for breath and for consonants. What seldom stops is more likely music. */
static inline bool activity_is_sustained(const speech_activity *activity)
{
    return activity->busy_share > 0.92F;
}

/* Audio below this power is a pause. */
float tn_activity_pause_power(const speech_activity *activity);

#endif
