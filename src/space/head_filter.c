#include "space/head.h"

#include <math.h>
#include <string.h>

enum { BLENDED = 4 };

typedef struct {
    size_t index;
    float remoteness; /* The square of the chord between the two directions. */
    float weight;
} neighbour;

static float remoteness(direction a, direction b)
{
    direction gap = {a.ahead - b.ahead, a.left - b.left, a.up - b.up};
    return direction_cosine(gap, gap);
}

/* One more than is blended, nearest first. */
static void find_nearest(const head_responses *head, direction towards, neighbour *nearest)
{
    const float beyond_any = 5;
    for (size_t i = 0; i <= BLENDED; i++)
        nearest[i] = (neighbour){.remoteness = beyond_any};
    for (size_t i = 0; i < head->count; i++) {
        neighbour next = {.index = i, .remoteness = remoteness(head->directions[i], towards)};
        if (next.remoteness >= nearest[BLENDED].remoteness)
            continue;
        size_t place = BLENDED;
        for (; place > 0 && next.remoteness < nearest[place - 1].remoteness; place--)
            nearest[place] = nearest[place - 1];
        nearest[place] = next;
    }
}

/* By inverse distance, less that of the first one left out, so that a neighbour's weight has
 * fallen to nothing by the time another replaces it. */
static void weigh(neighbour *nearest)
{
    const float trifle = 1e-6F;
    float left_out = 1 / (sqrtf(nearest[BLENDED].remoteness) + trifle);
    float sum = 0;
    for (size_t i = 0; i < BLENDED; i++) {
        nearest[i].weight = 1 / (sqrtf(nearest[i].remoteness) + trifle) - left_out + trifle;
        sum += nearest[i].weight;
    }
    for (size_t i = 0; i < BLENDED; i++)
        nearest[i].weight /= sum;
}

/* A Lagrange interpolator, which delays by `fraction` more than its middle tap does. */
static void design_shift(float fraction, float gain, float *shift)
{
    const int middle = HEAD_SHIFT_TAPS / 2 - 1;
    for (int tap = 0; tap < HEAD_SHIFT_TAPS; tap++) {
        float above = gain;
        float below = 1;
        for (int other = 0; other < HEAD_SHIFT_TAPS; other++) {
            above *= other == tap ? 1 : (float)(middle - other) + fraction;
            below *= other == tap ? 1 : (float)(tap - other);
        }
        shift[tap] = above / below;
    }
}

static void make_ear(const head_responses *head, const neighbour *nearest, size_t ear, float delay,
                     float gain, ear_filter *filter)
{
    size_t frames = head->body_frames;
    float reversed[HEAD_MAX_BODY] = {0};
    for (size_t k = 0; k < BLENDED; k++) {
        const float *body = head->bodies + (nearest[k].index * EARS + ear) * frames;
        for (size_t i = 0; i < frames; i++)
            reversed[i] += nearest[k].weight * body[frames - 1 - i];
    }
    float shift[HEAD_SHIFT_TAPS];
    filter->delay = (size_t)delay;
    design_shift(delay - (float)filter->delay, gain, shift);
    memset(filter->taps, 0, sizeof filter->taps);
    for (size_t k = 0; k < HEAD_SHIFT_TAPS; k++)
        for (size_t i = 0; i < frames; i++)
            filter->taps[HEAD_SHIFT_TAPS - k + i] += shift[k] * reversed[i];
}

void tn_head_filter(const head_responses *head, direction towards, float gain,
                    ear_filter ears[EARS])
{
    neighbour nearest[BLENDED + 1];
    find_nearest(head, towards, nearest);
    weigh(nearest);
    /* The nearer ear hears at once, since the way from the loudspeaker would only add delay. */
    float right_lag = 0;
    for (size_t k = 0; k < BLENDED; k++) {
        const float *delays = head->delays + nearest[k].index * EARS;
        right_lag += nearest[k].weight * (delays[1] - delays[0]);
    }
    for (size_t ear = 0; ear < EARS; ear++) {
        float lag = ear == 0 ? -right_lag : right_lag;
        make_ear(head, nearest, ear, fminf(fmaxf(lag, 0), HEAD_MAX_DELAY), gain, &ears[ear]);
    }
}
