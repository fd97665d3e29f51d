#include "mix/strip.h"

/* In power. Without a margin, two talkers about as loud would swap at every syllable. */
#define CHALLENGE_MARGIN 2.0F

static float heard_loudness(const talker_strip *strip)
{
    return strip->loudness * strip->gain * strip->gain;
}

/* Makes the one change that is most due, and returns whether there was any. */
static bool improve_choice(talker_strip *const *strips, size_t count, size_t most)
{
    talker_strip *challenger = NULL;
    talker_strip *weakest = NULL;
    size_t chosen = 0;
    for (size_t i = 0; i < count; i++) {
        talker_strip *strip = strips[i];
        chosen += strip->is_chosen;
        if (strip->is_chosen && (!weakest || heard_loudness(strip) < heard_loudness(weakest)))
            weakest = strip;
        if (!strip->is_chosen && strip->wants_mixing &&
            (!challenger || heard_loudness(strip) > heard_loudness(challenger)))
            challenger = strip;
    }
    if (!challenger)
        return false;
    if (weakest && chosen >= most) {
        if (heard_loudness(challenger) <= heard_loudness(weakest) * CHALLENGE_MARGIN)
            return false;
        weakest->is_chosen = false;
    }
    challenger->is_chosen = true;
    return true;
}

void tn_choose_loudest(talker_strip *const *strips, size_t count, size_t most)
{
    bool all_fit = most == 0 || count <= most;
    for (size_t i = 0; i < count; i++)
        strips[i]->is_chosen = strips[i]->wants_mixing && (all_fit || strips[i]->is_chosen);
    for (size_t changes = 0; !all_fit && changes < most; changes++)
        if (!improve_choice(strips, count, most))
            return;
}
