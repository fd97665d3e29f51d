#include "mix/loudest.h"

#include <math.h>

/* In power. Without a margin, two talkers about as loud would swap at every syllable. */
#define CHALLENGE_MARGIN 2.0F

/* A quiet spell shorter than this may be a stop consonant. */
#define PAUSE_S 0.06F
/* Levels are known by the packet, so a word may seem to begin this long before another ends. */
#define SEEMING_OVERLAP_S 0.025F

static float heard_power(const mix_input *input)
{
    return input->power * input->gain * input->gain;
}

static float heard_loudness(const mix_input *input)
{
    return input->loudness * input->gain * input->gain;
}

static bool speaks_into_silence(const mix_input *challenger, const mix_input *holder)
{
    return !holder->is_loud &&
           holder->spell_s >= fminf(challenger->spell_s - SEEMING_OVERLAP_S, PAUSE_S) &&
           heard_power(challenger) > heard_power(holder) * CHALLENGE_MARGIN;
}

/* Loudness outlasts speech, which is no reason to keep out whoever speaks next. */
static void forget_the_silent(mix_input *const *inputs, size_t count)
{
    const mix_input *loudest = NULL;
    for (size_t i = 0; i < count; i++)
        if (!inputs[i]->is_chosen && inputs[i]->wants_mixing && inputs[i]->is_loud &&
            (!loudest || heard_power(inputs[i]) > heard_power(loudest)))
            loudest = inputs[i];
    for (size_t i = 0; loudest && i < count; i++)
        if (inputs[i]->is_chosen && speaks_into_silence(loudest, inputs[i]))
            inputs[i]->loudness = inputs[i]->power;
}

/* Makes the one change that is most due, and returns whether there was any. */
static bool improve_choice(mix_input *const *inputs, size_t count, size_t most)
{
    mix_input *challenger = NULL;
    mix_input *weakest = NULL;
    size_t chosen = 0;
    for (size_t i = 0; i < count; i++) {
        mix_input *input = inputs[i];
        chosen += input->is_chosen;
        if (input->is_chosen && (!weakest || heard_loudness(input) < heard_loudness(weakest)))
            weakest = input;
        if (!input->is_chosen && input->wants_mixing &&
            (!challenger || heard_loudness(input) > heard_loudness(challenger)))
            challenger = input;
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

void tn_choose_loudest(mix_input *const *inputs, size_t count, size_t most)
{
    for (size_t i = 0; i < count; i++)
        inputs[i]->is_chosen &= inputs[i]->wants_mixing;
    forget_the_silent(inputs, count);
    for (size_t changes = 0; changes < most; changes++)
        if (!improve_choice(inputs, count, most))
            return;
}
