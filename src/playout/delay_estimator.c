#include "playout/delay_estimator.h"

#include "playout/decision.h"

#include <string.h>

/* The lowest transit flips between neighbouring pulls, which must not move the baseline. */
#define BASELINE_SLACK MS(10)
/* Until the network has shown itself. */
#define OPENING_MARGIN MS(20)

/* What is left of a block's weight one block later: a time constant of 10 s. */
#define MEMORY 0.98F

/* Costs, in milliseconds of stall. Any interruption is heard, however short, and a millisecond of
 * audio that is never played is worse than one played late. */
#define INTERRUPTION_COST 40.0F
#define MISSING_AUDIO_COST 2.5F

/* A packet this late, that has also used up half the margin, is most likely the start of a stall.
 */
#define LEAST_ALARMING MS(40)
#define RESERVE_IN_A_STALL MS(100)
/* The sender may simply have finished, and its last words must not be kept waiting for long. */
#define LONGEST_BRACE MS(300)

/* For each block: 0.3 to 16 %. Less is a crystal's drift, which the close calls follow. */
#define LEAST_LAG MS(0.6)
#define MOST_LAG MS(32)
/* Covers a slow sender's lag until the target next moves, and then while a pause is awaited. */
enum { LEAD_BLOCKS = 2 };
/* Blocks that must show a lag before it is believed. Jitter may then hide it for a while. */
enum { LAG_PROOF = 3, LAG_MEMORY = 6 };

enum { FASTEST_BLOCKS = 5 };
/* A margin that nothing has passed can only fall, which takes many seconds. */
enum { UNREVIEWED_BLOCKS = 3 };

static size_t steps_in(ticks lateness)
{
    ticks step = MS(MARGIN_STEP_MS);
    /* Pulls of odd sizes leave a sample or two of rounding, which is not lateness. */
    return (size_t)clamp_i64((lateness + step - MS(0.25)) / step, 0, MARGIN_STEPS);
}

void tn_estimator_init(delay_estimator *self, const playout_profile *profile)
{
    memset(self, 0, sizeof *self);
    self->profile = profile;
}

void tn_estimator_expect_pulls_of(delay_estimator *self, ticks pull_length)
{
    /* A packet that just misses a pull waits for the whole of it. */
    self->opening_margin =
        max_i64(max_i64(OPENING_MARGIN, pull_length), self->profile->least_margin);
    self->margin = max_i64(self->margin, self->opening_margin);
}

void tn_estimator_rebase(delay_estimator *self)
{
    self->recent_count = 0;
    self->lag = 0;
    self->lag_evidence = 0;
    self->open_for = 0;
    self->blocks_to_review = 0;
}

/* What the margin already covers cannot raise it. */
static void note_lateness(delay_estimator *self, size_t steps)
{
    if ((ticks)steps * MS(MARGIN_STEP_MS) > self->margin)
        self->blocks_to_review = 0;
}

/* A spike is a rise that falls back. One that stays is a new route or a sender that paused, and
 * more buffer would not have helped. So recent blocks are measured again as their future shows. */
static void measure_recent_spikes(delay_estimator *self)
{
    ticks low_since = self->recent[0].low;
    self->spike_steps[0] = 0;
    for (size_t age = 1; age < self->recent_count; age++) {
        const transit_block *block = &self->recent[age];
        ticks base = max_i64(block->baseline, low_since - BASELINE_SLACK);
        self->spike_steps[age] = block->rose ? (uint8_t)steps_in(block->peak - base) : 0;
        note_lateness(self, self->spike_steps[age]);
        low_since = min_i64(low_since, block->low);
    }
}

/* Walks down from the largest margin, adding up what each step less would have let through. */
static ticks cheapest_margin(const delay_estimator *self)
{
    float spikes[MARGIN_STEPS + 1] = {0};
    float weight = 1;
    for (size_t age = 0; age < REMEMBERED_BLOCKS; age++) {
        if (self->spike_steps[age] > 0)
            spikes[self->spike_steps[age]] += weight;
        weight *= MEMORY;
    }
    /* Early in a call the memory is part empty, and what it holds stands for more. */
    float missing_cost = MISSING_AUDIO_COST / (0.1F + 0.9F * self->memory_filled);
    float spikes_above = 0;
    float cost = 0;
    float least_cost = 0;
    size_t best = MARGIN_STEPS;
    while (best > 0 && spikes[best] + self->straggler_ms[best] == 0)
        best--;
    for (size_t step = best; step > 0; step--) {
        spikes_above += spikes[step];
        cost += spikes[step] * INTERRUPTION_COST + self->straggler_ms[step] * missing_cost +
                (spikes_above - self->profile->delay_price) * MARGIN_STEP_MS;
        if (cost < least_cost) {
            least_cost = cost;
            best = step - 1;
        }
    }
    return MS((ticks)best * MARGIN_STEP_MS);
}

static ticks fastest_of(const transit_block *blocks, size_t count)
{
    ticks fastest = blocks[0].fastest;
    for (size_t i = 1; i < count; i++)
        fastest = min_i64(fastest, blocks[i].fastest);
    return fastest;
}

/* A slow sender lifts even the fastest packets, by as much from the first third of the recent past
 * to the second as from that to the last. A new route is one step, and a queue is seldom so even.
 */
static ticks measure_lag(const delay_estimator *self)
{
    size_t third = self->recent_count / 3;
    if (third < 2)
        return 0;
    ticks middle = fastest_of(self->recent + third, third);
    ticks later = fastest_of(self->recent, third) - middle;
    ticks earlier = middle - fastest_of(self->recent + 2 * third, third);
    ticks lag = (earlier + later) / (ticks)(2 * third);
    bool is_even = 2 * min_i64(earlier, later) > max_i64(earlier, later);
    return is_even && lag >= LEAST_LAG && lag <= MOST_LAG ? lag : 0;
}

static void follow_lag(delay_estimator *self)
{
    ticks lag = measure_lag(self);
    self->lag_evidence = (int)clamp_i64(self->lag_evidence + (lag > 0 ? 1 : -1), 0, LAG_MEMORY);
    if (self->lag_evidence == 0)
        self->lag = 0;
    else if (lag > 0 && self->lag_evidence >= LAG_PROOF)
        self->lag = lag;
}

static void follow_baseline(delay_estimator *self)
{
    ticks low = self->recent[0].low;
    self->fastest = self->recent[0].fastest;
    for (size_t age = 1; age < self->recent_count; age++) {
        ticks since = (ticks)age * self->lag;
        low = min_i64(low, self->recent[age].low + since);
        if (age < FASTEST_BLOCKS)
            self->fastest = min_i64(self->fastest, self->recent[age].fastest + since);
    }
    self->baseline = clamp_i64(self->baseline, low - BASELINE_SLACK, low);
}

/* Subtracting a trifle brings old entries to zero, short of the slow subnormal numbers. */
static void fade_stragglers(delay_estimator *self)
{
    float kept = --self->straggler_blocks > 0 ? MEMORY : 0;
    for (size_t step = 0; step <= MARGIN_STEPS; step++) {
        float faded = self->straggler_ms[step] * kept - 1e-6F;
        self->straggler_ms[step] = faded > 0 ? faded : 0;
    }
}

static void close_block(delay_estimator *self)
{
    follow_lag(self);
    follow_baseline(self);
    transit_block *block = &self->recent[0];
    block->baseline = self->baseline;
    block->rose = self->recent_count == 1 || block->peak > self->recent[1].low;
    memmove(self->spike_steps + 1, self->spike_steps, REMEMBERED_BLOCKS - 1);
    measure_recent_spikes(self);
    bool is_opening = self->recent_count < RECENT_BLOCKS;
    if (self->blocks_to_review-- == 0) {
        ticks before = self->margin;
        self->margin = max_i64(cheapest_margin(self),
                               is_opening ? self->opening_margin : self->profile->least_margin);
        self->blocks_to_review = is_opening || self->margin != before ? 0 : UNREVIEWED_BLOCKS;
    }
    self->memory_filled = 1 - (1 - self->memory_filled) * MEMORY;
    if (self->straggler_blocks > 0)
        fade_stragglers(self);
}

static void open_block(delay_estimator *self, ticks transit, ticks arrival)
{
    if (self->recent_count == 0) {
        self->baseline = transit;
        self->fastest = arrival;
    } else {
        close_block(self);
    }
    memmove(self->recent + 1, self->recent, RECENT_BLOCKS * sizeof *self->recent);
    self->recent_count = min_size(self->recent_count + 1, RECENT_BLOCKS + 1);
    self->recent[0] = (transit_block){.peak = transit, .low = transit, .fastest = arrival};
    self->open_for = 0;
}

void tn_estimator_add_packet(delay_estimator *self, ticks transit, ticks waited, ticks duration)
{
    ticks arrival = transit - waited;
    if (self->recent_count == 0 || self->open_for >= MS(ESTIMATOR_BLOCK_MS))
        open_block(self, transit, arrival);
    transit_block *block = &self->recent[0];
    block->peak = max_i64(block->peak, transit);
    block->low = min_i64(block->low, transit);
    block->fastest = min_i64(block->fastest, arrival);
    self->open_for += duration;
    self->latest = transit;
    self->baseline = min_i64(self->baseline, transit);
    self->fastest = min_i64(self->fastest, arrival);
}

void tn_estimator_add_straggler(delay_estimator *self, ticks transit, ticks duration)
{
    size_t step = steps_in(transit - self->baseline);
    /* No margin that we would choose saves the very latest, so they must not argue for one. */
    if (step >= MARGIN_STEPS)
        return;
    self->straggler_ms[step] += (float)ticks_to_ms(duration);
    self->straggler_blocks = 2 * REMEMBERED_BLOCKS;
    note_lateness(self, step);
}

/* A queue that has grown for two blocks running will likely grow for two more. */
static ticks expected_growth(const delay_estimator *self)
{
    const transit_block *recent = self->recent;
    if (self->recent_count < 3)
        return 0;
    return 2 * max_i64(min_i64(recent[0].low - recent[1].low, recent[1].low - recent[2].low), 0);
}

ticks tn_estimator_target(const delay_estimator *self)
{
    /* Whatever the long view says, stay above what the network is doing now. */
    ticks now = self->recent[0].peak;
    if (self->recent_count > 1)
        now = max_i64(now, self->recent[1].peak);
    ticks lead = self->lag > 0 ? SLOW_SENDER_BAND + LEAD_BLOCKS * self->lag : 0;
    return max_i64(self->baseline + self->margin + lead,
                   now + max_i64(expected_growth(self), lead));
}

ticks tn_estimator_brace(const delay_estimator *self, ticks target, ticks overdue_transit)
{
    bool is_stalling = overdue_transit - self->latest > LEAST_ALARMING &&
                       2 * (overdue_transit - self->baseline) > target - self->baseline;
    if (!is_stalling)
        return target;
    return clamp_i64(overdue_transit + RESERVE_IN_A_STALL, target, target + LONGEST_BRACE);
}
