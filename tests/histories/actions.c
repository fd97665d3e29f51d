/* Does each action of a plan, and notes what the subject was told. */
#include "world.h"

#include <string.h>

enum { LONG_PAUSE_MS = 800, WITH_RTX = 1, WITH_PAYLOADS = 2 };

static void act_as_talker(world *self, action deed)
{
    talker *sender = &self->talkers[deed.who];
    /* To a mixer that goes by SSRC, a new one is another talker. */
    bool is_named_by_ssrc = self->plan->is_mixer && sender->route != BY_OWN_SOCKET;
    if (deed.kind == NEW_SSRC && (is_named_by_ssrc || sender->route == BY_FRAME))
        deed.kind = RESTART;
    if (deed.kind == USE_NEWEST_KEY)
        deed = (action){.kind = USE_KEY, .amount = ring_of(self, deed.who)->newest};
    for (int who = 0; deed.kind == TAKE_OVER && who < TALKERS; who++)
        self->talkers[who].is_talking &= who == deed.who;
    talker_act(sender, &deed, self->now_us);
}

static void act_as_network(world *self, const action *deed)
{
    network *way = &self->talkers[deed->who].network;
    weather *now = &way->weather;
    int *const amounts[] = {&now->loss_percent, &now->jitter_ms, &now->duplicate_percent,
                            &now->to_damage, &now->hold_next_ms};
    action junk = *deed;
    if (deed->kind <= HOLD_ONE)
        *amounts[deed->kind - LOSE] = deed->amount;
    else if (deed->kind == STALL)
        now->stalled_until_us = self->now_us + MS(deed->amount);
    else if (deed->kind == OUTAGE)
        now->out_until_us = self->now_us + MS(deed->amount);
    else if (deed->kind == REPLAY)
        network_replay(way, deed->amount, self->now_us);
    else
        network_send(way,
                     (packet){JUNK, deed->who, .size = (size_t)deed->amount, .bytes = junk.raw},
                     self->now_us);
}

static void pause_pulls(world *self, int64_t length_us)
{
    self->pull_due_us = larger(self->pull_due_us, self->now_us + length_us);
    self->resumes_at_us = length_us >= MS(LONG_PAUSE_MS) ? self->pull_due_us : 0;
    /* What was there already is not what waited for a pull. */
    for (int who = 0; who < TALKERS; who++)
        self->lines[who].fresh_audio_us = MS(self->lines[who].seen.stats.buffered_ms);
}

static void sleep_for(world *self, int64_t length_us)
{
    pause_pulls(self, length_us);
    self->now_us += length_us;
    self->slept_us += length_us;
    self->feedback_due_us = self->now_us;
    for (int who = 0; who < TALKERS; who++)
        talker_skip_to(&self->talkers[who], self->now_us);
}

static bool add_talker(world *self, int who, tenuto_talker_config config)
{
    terms *told = &self->lines[who].terms;
    bool has_freed_place = false;
    world_look(self);
    for (int other = 0; other < TALKERS; other++)
        has_freed_place |= self->lines[other].terms.is_removed;
    config.size = sizeof config;
    config.ssrc = talker_name(who);
    tenuto_status status = tenuto_mixer_add_talker(self->subject.mixer, &config);
    if (has_freed_place)
        JUDGE(self, PLACE_IS_FREED, status != TENUTO_FULL, "there is no place for %c", 'A' + who);
    world_look(self);
    if (status != TENUTO_OK)
        return false;
    /* A removed talker that is added again may start afresh. */
    if (told->is_removed) {
        self->lines[who].is_in_run = false;
        self->lines[who].run_packets = 0;
    }
    self->lines[who].is_ended = false;
    told->is_added = true;
    told->is_removed = false;
    told->has_rtx |= config.rtx_ssrc != 0;
    return true;
}

static void add_with_options(world *self, int who, int options)
{
    tenuto_payload list[MAX_PAYLOADS];
    tenuto_talker_config config = {.payloads = list};
    if (options & WITH_RTX)
        config.rtx_ssrc = talker_name(who) + RTX_SSRC_OFFSET;
    if (options & WITH_PAYLOADS)
        config.payload_count = list_payloads(list, FORMATS);
    add_talker(self, who, config);
}

static void add_with_key(world *self, int who, int key)
{
    terms *told = &self->lines[who].terms;
    if (!add_talker(self, who, (tenuto_talker_config){.keys = &self->box.keys[key]}))
        return;
    bool had_own_keys = told->has_own_keys;
    if (!had_own_keys)
        told->own_keys = self->keys;
    told->has_own_keys = self->has_given_keys = true;
    ring_set(&told->own_keys, key, self->now_us);
    /* It is not promised that the shared keys stay good for it, nor that they do not. */
    if (!had_own_keys)
        told->own_keys.previous = PLAIN;
}

static void tell_rollover(world *self, int who)
{
    const talker *sender = &self->talkers[who];
    uint32_t rollover = (uint32_t)(sender->index >> 16);
    if (self->subject.receiver)
        tenuto_receiver_set_rollover(self->subject.receiver, sender->ssrc, rollover);
    else if (sender->ssrc == talker_name(who))
        add_talker(self, who, (tenuto_talker_config){.srtp_rollover = rollover});
}

static void revoke_old_keys(world *self)
{
#if HAS_RELEASE_1_2
    if (self->subject.mixer)
        tenuto_mixer_revoke_old_keys(self->subject.mixer);
    else
        tenuto_receiver_revoke_old_keys(self->subject.receiver);
#endif
    for (int who = 0; HAS_RELEASE_1_2 && who <= TALKERS; who++)
        ring_revoke(who < TALKERS ? ring_of(self, who) : &self->keys);
}

static void set_delay(world *self, int who, int min_ms, int max_ms)
{
    line *buffer = line_of(self, who);
    if (!subject_set_delay(&self->subject, who, min_ms, max_ms))
        return;
    buffer->terms.min_delay_ms = min_ms;
    buffer->terms.max_delay_ms = max_ms;
    buffer->longest_max_us = larger(buffer->longest_max_us, MS(max_ms));
}

static void act_as_program(world *self, const action *deed)
{
    const terms *told = &line_of(self, deed->who)->terms;
    switch (deed->kind) {
    case PULL_SIZE:
        self->odd_pull_frames = (size_t)smaller(deed->amount, self->settings[RATE_HZ] * 2LL);
        self->odd_pulls_left = (int)smaller(400, 1 + self->settings[RATE_HZ] / deed->amount);
        break;
    case PULL_PAUSE:
        pause_pulls(self, MS(deed->amount));
        break;
    case SLEEP:
        sleep_for(self, MS(deed->amount) * 1000);
        break;
    case SET_KEYS:
        subject_set_keys(&self->subject, &self->box.keys[deed->amount]);
        ring_set(&self->keys, deed->amount, self->now_us);
        break;
    case REVOKE:
        revoke_old_keys(self);
        break;
    case SET_PAYLOADS:
        self->has_all_formats =
            (subject_set_payloads(&self->subject, deed->amount ? 1 : FORMATS) && !deed->amount) ||
            self->settings[DECLARED] == DECLARED_ALL;
        break;
    case TELL_ROLLOVER:
        tell_rollover(self, deed->who);
        break;
    case SET_MIN_DELAY:
        set_delay(self, deed->who, deed->amount, told->max_delay_ms);
        break;
    case SET_MAX_DELAY:
        set_delay(self, deed->who, (int)smaller(told->min_delay_ms, deed->amount), deed->amount);
        break;
    case FLUSH:
        subject_flush(&self->subject, deed->who);
        line_of(self, deed->who)->owed_us = 0;
        break;
    default:
        subject_write_bye(&self->subject, deed->who, self->now_us);
    }
}

static void set_odd_floats(tenuto_mixer *mixer, uint32_t name, const uint8_t *raw)
{
    float odd[7];
    memcpy(odd, raw, sizeof odd);
    tenuto_mixer_set_gain(mixer, name, odd[0]);
    tenuto_mixer_set_position(mixer, name, odd[1], odd[2], odd[3]);
    tenuto_mixer_set_listener(mixer, odd[4], odd[5], odd[6]);
}

static void act_as_host(world *self, const action *deed)
{
    tenuto_mixer *mixer = self->subject.mixer;
    line *buffer = &self->lines[deed->who];
    uint32_t name = talker_name(deed->who);
    float amount = (float)deed->amount;
    switch (deed->kind) {
    case ADD:
        add_with_options(self, deed->who, deed->amount);
        break;
    case ADD_WITH_KEY:
        add_with_key(self, deed->who, deed->amount);
        break;
    case END:
        self->talkers[deed->who].is_talking = false;
        if (tenuto_mixer_end_talker(mixer, name) == TENUTO_OK && buffer->seen.is_joined)
            note_end(self, deed->who);
        break;
    case REMOVE:
        buffer->terms.is_removed = tenuto_mixer_remove_talker(mixer, name) == TENUTO_OK;
        buffer->terms.is_added = false;
        buffer->owed_us = 0;
        break;
    case SET_GAIN:
        tenuto_mixer_set_gain(mixer, name, amount);
        break;
    case MOVE:
        tenuto_mixer_set_position(mixer, name, 3 * amount, amount / 2, 1 + amount / 10);
        tenuto_mixer_set_listener(mixer, amount, amount / 2, amount / 3);
        break;
    case ODD_FLOATS:
        set_odd_floats(mixer, name, deed->raw);
        break;
    default:
        tenuto_mixer_set_mute(mixer, name, deed->kind == MUTE);
    }
}

void perform(world *self, const action *deed)
{
    if (deed->kind < LOSE)
        act_as_talker(self, *deed);
    else if (deed->kind < PULL_SIZE)
        act_as_network(self, deed);
    else if (deed->kind < ADD)
        act_as_program(self, deed);
    else
        act_as_host(self, deed);
    world_look(self);
}
