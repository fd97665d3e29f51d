#include "playout/decision.h"

#include "dsp/match.h"
#include "dsp/stretch.h"

#include <math.h>

/* A quiet spell shorter than this is usually a stop consonant, so changing it is heard. */
#define MIN_PAUSE MS(60)
/* The share of speech that its pauses can be expected to give up, without any splice. */
#define PAUSE_SHARE 0.2
#define MIN_SPLICE_RATE 0.1
#define MAX_SPLICE_RATE 0.6
#define SHORTFALL_DEADLINE MS(1000)
/* At and after the deadline, what is left is spread over this long. */
#define FINAL_SPURT MS(300)
/* A word's last sound dies away over about this long. */
#define WORD_TAIL MS(20)

#define NO_STRETCH ((stretch_order){STRETCH_NONE, 0, 0})

double tn_decide_splice_rate(const playout_profile *profile, ticks excess, ticks off_target_for)
{
    /* Too little delay costs sound now, so it is the more urgent error. */
    ticks time_left = (excess > 0 ? profile->deadline : SHORTFALL_DEADLINE) - off_target_for;
    double rate = fabs((double)excess) / (double)max_i64(time_left, FINAL_SPURT);
    return fmin(time_left > 0 ? rate - PAUSE_SHARE : rate + MIN_SPLICE_RATE, MAX_SPLICE_RATE);
}

double tn_decide_keeping_up(double rate, ticks excess, double slowness)
{
    bool is_falling_behind = slowness > 0 && excess < -SLOW_SENDER_BAND;
    /* Splices wait for a good place, so the rate must be well above the sender's. */
    return is_falling_behind ? fmax(rate, 2 * slowness + MIN_SPLICE_RATE / 2) : rate;
}

static bool is_too_long(const playout_profile *profile, const stretch_snapshot *now)
{
    return now->excess > profile->pause_band;
}

/* A little short costs a whole pull, so the band is narrower on this side. */
static bool is_too_short(const playout_profile *profile, const stretch_snapshot *now)
{
    return now->excess < -profile->pause_band / 2;
}

bool tn_decide_needs_lookahead(const playout_profile *profile, const stretch_snapshot *now)
{
    bool wants_pause = is_too_long(profile, now) || is_too_short(profile, now);
    return now->splice_debt > 0 || (wants_pause && now->quiet_for > 0);
}

static stretch_order use_pause(const playout_profile *profile, const stretch_snapshot *now)
{
    if (now->quiet_ahead <= PAUSE_OVERLAP || now->quiet_for + now->quiet_ahead < MIN_PAUSE)
        return NO_STRETCH;
    if (is_too_long(profile, now))
        return (stretch_order){STRETCH_SHORTEN_PAUSE,
                               min_i64(now->excess, now->quiet_ahead - PAUSE_OVERLAP), 0};
    if (is_too_short(profile, now))
        return (stretch_order){STRETCH_LENGTHEN_PAUSE, min_i64(-now->excess, MS(10)), 0};
    return NO_STRETCH;
}

stretch_order tn_decide_stretch(const playout_profile *profile, const stretch_snapshot *now)
{
    stretch_order order = now->quiet_for >= WORD_TAIL ? use_pause(profile, now) : NO_STRETCH;
    if (order.kind != STRETCH_NONE || now->splice_debt <= 0)
        return order;
    /* The deeper in debt, the less choosy about where to splice. */
    float min_similarity = 0.9F * (1 - (float)now->splice_debt / MAX_SPLICE_DEBT);
    if (now->excess > 0)
        return (stretch_order){STRETCH_ACCELERATE, now->excess, min_similarity};
    return (stretch_order){STRETCH_SLOW, MAX_PERIOD, min_similarity};
}

double tn_decide_speed(ticks excess)
{
    /* 200 ppm of drift then holds the delay 3 ms off target, and the limit is 3.5 cents. */
    const double settling_ms = 15000;
    const double limit = 0.002;
    return 1 + fmax(fmin(ticks_to_ms(excess) / settling_ms, limit), -limit);
}
