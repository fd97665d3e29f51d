#include "history.h"

#include "world.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void live_through(world *self)
{
    const plan *history = self->plan;
    size_t next = 0;
    /* A sleep moves the caller's clock, and not this one. */
    for (int time_ms = 0; time_ms <= history->clean_from_ms; time_ms++) {
        while (next < history->action_count && history->actions[next].at_ms == time_ms)
            perform(self, &history->actions[next++]);
        world_step(self);
    }
    play_ending(self);
}

void history_run(const plan *history, verdict *result)
{
    *result = (verdict){0};
    world self = {.plan = history, .settings = history->settings, .verdict = result};
    self.has_all_formats = self.settings[DECLARED] == DECLARED_ALL;
    key_box_fill(&self.box, history);
    if (self.settings[FIRST_KEY] != AWAITED_KEY)
        ring_set(&self.keys, self.settings[FIRST_KEY], 0);
    for (int who = 0; who < TALKERS; who++)
        talker_init(&self.talkers[who], who, history, &self.box);
    if (subject_open(&self.subject, history, &self.box)) {
        ear_init(&self.ear, (size_t)self.settings[RATE_HZ], self.subject.channels);
        world_look(&self);
        live_through(&self);
    } else {
        JUDGE(&self, IS_HEARD, has_odd_head(&self), "the settings were refused");
    }
    subject_close(&self.subject);
    for (int who = 0; who < TALKERS; who++)
        network_close(&self.talkers[who].network);
    key_box_empty(&self.box);
}

static bool adopt_if_broken(plan *shortest, const plan *trial, check broken)
{
    verdict result;
    history_run(trial, &result);
    if (is_broken(&result, broken))
        *shortest = *trial;
    return is_broken(&result, broken);
}

/* Returns whether anything could go. */
static bool shrink(plan *shortest, check broken)
{
    bool has_shrunk = false;
    for (size_t i = shortest->action_count; i-- > 0;) {
        plan trial = *shortest;
        memmove(&trial.actions[i], &trial.actions[i + 1],
                (--trial.action_count - i) * sizeof(action));
        has_shrunk |= adopt_if_broken(shortest, &trial, broken);
    }
    for (setting i = 0; i < SETTINGS; i++) {
        plan trial = *shortest;
        trial.settings[i] = plan_usual_setting(i);
        if (trial.settings[i] != shortest->settings[i])
            has_shrunk |= adopt_if_broken(shortest, &trial, broken);
    }
    return has_shrunk;
}

void history_explain(const plan *history, check broken)
{
    plan shortest = *history;
    while (shrink(&shortest, broken))
        continue;
    verdict result;
    history_run(&shortest, &result);
    printf("broken: rule %s\n", CHECK_NAMES[broken]);
    plan_print(&shortest);
    printf("  %6.3f s  FAULT: %s\n", (double)result.broken_at_us[broken] / 1e6,
           result.complaints[broken]);
    fflush(stdout);
}

void history_fuzz(const uint8_t *bytes, size_t size, bool is_mixer)
{
    plan history;
    verdict result;
    plan_draw(&history, &(choices){.bytes = bytes, .size = size}, is_mixer);
    history_run(&history, &result);
    for (check which = 0; which < CHECKS; which++) {
        if (is_broken(&result, which)) {
            history_explain(&history, which);
            abort();
        }
    }
}
