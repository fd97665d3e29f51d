/* Pushes a packet, judges whether it should have been let in, and notes what may now be heard. */
#include "world.h"

/* Until a stream has this many packets, the first of them may be waiting on probation. */
enum { PROBATION_PACKETS = 12 };
enum { STRAGGLER_US = 500000, STRAGGLER_PACKETS = 64, OWED_US = 100000 };

static bool has_left(const world *self, const line *buffer)
{
    bool may_be_joining = is_in_play(self, &buffer->any, MS(100));
    return !buffer->seen.has_place || (!buffer->seen.is_joined && !may_be_joining);
}

bool is_shut_out(world *self, int who, int key)
{
    const line *buffer = line_of(self, who);
    if (!self->plan->is_mixer || buffer->terms.is_added)
        return false;
    if (buffer->terms.is_removed || self->settings[ADDED_ONLY])
        return true;
    bool any_has_keys = false;
    for (int other = 0; other < TALKERS; other++) {
        const terms *told = &self->lines[other].terms;
        any_has_keys |= told->is_added && told->has_own_keys && told->own_keys.newest != PLAIN;
    }
    return any_has_keys && key == PLAIN && self->talkers[who].route != BY_FRAME &&
           has_left(self, buffer);
}

/* Garbage may be taken for anyone's. What it leaves, as comfort noise, lasts until audio follows.
 */
static void note_garbage(world *self, const packet *arrived)
{
    for (int who = 0; who < TALKERS; who++) {
        line *buffer = line_of(self, who);
        if (who != arrived->who && arrived->kind != JUNK && !arrived->is_damaged)
            continue;
        buffer->garbage = buffer->any = mark_now(self);
        buffer->busy_at_us = self->now_us;
        buffer->pulls_since_packet = 0;
        buffer->longest_max_us = larger(buffer->longest_max_us, MS(buffer->terms.max_delay_ms));
        buffer->clean_audio_us = buffer->owed_us = 0;
        buffer->is_in_run = buffer->is_ended = false;
    }
}

static bool is_straggler(const world *self, const line *buffer, const packet *arrived)
{
    int64_t step = arrived->index - buffer->newest.index;
    return self->now_us - buffer->ended_at_us < STRAGGLER_US &&
           arrived->ssrc == buffer->newest.ssrc && step > -STRAGGLER_PACKETS &&
           step < STRAGGLER_PACKETS;
}

static void note_run(world *self, line *buffer, const packet *arrived)
{
    int64_t step = arrived->index - buffer->newest.index;
    bool is_new_run = arrived->run != buffer->newest.run;
    if (is_new_run && arrived->format != buffer->newest.format && buffer->newest.run != 0)
        buffer->splice = mark_now(self);
    /* With no SSRC, another talker whose numbers happen to follow on is the same one. */
    if (arrived->who != buffer->newest.who && self->talkers[arrived->who].route == BY_FRAME)
        buffer->splice = mark_now(self);
    /* Old packets that come together cannot be told from a sender that has restarted. */
    if (is_new_run || step < -PROBATION_PACKETS || arrived->was_accepted ||
        buffer->run_packets == 0) {
        buffer->run_timestamp = arrived->timestamp;
        buffer->run_packets = 0;
        buffer->is_in_run = false;
    }
    if (arrived->kind == PAUSE || buffer->newest.kind == PAUSE)
        buffer->pause = mark_now(self);
    /* A repair may bring no audio, and then a pause goes on. */
    if (is_new_run || (step > 0 && !(arrived->kind == REPAIR && buffer->newest.kind == PAUSE)))
        buffer->newest = *arrived;
    if (buffer->run_packets < PROBATION_PACKETS)
        buffer->jump = mark_now(self);
    buffer->run_packets += is_new_run || step > 0 || buffer->run_packets == 0;
}

static void note_audio(world *self, line *buffer, const packet *arrived)
{
    voice *heard = &self->voices[arrived->who];
    int64_t length_us = FORMAT_TABLE[arrived->format].packet_us;
    bool is_news = arrived->kind == MEDIA && arrived->run == buffer->newest.run &&
                   arrived->index > buffer->newest.index;
    bool is_late_word = is_straggler(self, buffer, arrived) && buffer->is_ended;
    bool is_never_late = is_queue(self) || self->talkers[arrived->who].route == BY_FRAME;
    if (is_news && buffer->run_packets >= PROBATION_PACKETS && (!is_late_word || is_never_late))
        buffer->owed_us = OWED_US;
    buffer->is_ended = is_late_word;
    buffer->clean_audio_us += is_news ? length_us : 0;
    if (self->now_us > self->resumes_at_us - MS(600))
        buffer->fresh_audio_us += length_us * (arrived->kind == REPAIR ? 2 : 1);
    note_run(self, buffer, arrived);
    heard->was_loud_on_probation = buffer->run_packets <= PROBATION_PACKETS &&
                                   (arrived->is_loud || heard->was_loud_on_probation);
    heard->any = mark_now(self);
    if (arrived->is_loud || heard->was_loud_on_probation)
        heard->loud = mark_now(self);
}

/* An RTX stream that a mixer has to guess at may only fill gaps. */
static bool is_unasked_for(world *self, const packet *arrived)
{
    const line *buffer = line_of(self, arrived->who);
    return arrived->kind == RESEND && self->plan->is_mixer && !buffer->terms.has_rtx &&
           self->talkers[arrived->who].route == BY_PUSH && arrived->run == buffer->newest.run &&
           arrived->index > buffer->newest.index;
}

static void note_accepted(world *self, const packet *arrived, uint64_t byes_before)
{
    line *buffer = line_of(self, arrived->who);
    int64_t max_us = MS(buffer->terms.max_delay_ms);
    buffer->longest_max_us =
        buffer->seen.stats.buffered_ms > 0 ? larger(buffer->longest_max_us, max_us) : max_us;
    int64_t wait_us = buffer->any.at_us + buffer->any.wait_us - self->played_us;
    buffer->any = (mark){true, self->played_us, larger(wait_us, 0)};
    buffer->busy_at_us = self->now_us;
    buffer->pulls_since_packet = 0;
    if (arrived->kind <= REPAIR && !is_unasked_for(self, arrived))
        note_audio(self, buffer, arrived);
    if (arrived->kind == GOODBYE && buffer->seen.stats.byes_received > byes_before)
        note_end(self, arrived->who);
}

void note_end(world *self, int who)
{
    line *buffer = line_of(self, who);
    buffer->is_ended = true;
    buffer->ended_at_us = self->now_us;
    buffer->ended = mark_now(self);
}

/* Returns whether the packet, if it was taken, can only have been taken for what it is. */
static bool judge_keys(world *self, packet *arrived, bool is_taken, key_ring *ring)
{
    char name = (char)('A' + arrived->who);
    bool is_forged = arrived->is_damaged || arrived->kind == JUNK;
    bool is_admitted = !is_forged && ring_admits(ring, arrived->key, self->now_us);
    bool is_open = ring_admits(ring, PLAIN, self->now_us);
    if (arrived->key != ring->previous)
        ring->previous = PLAIN;
    if (!is_open && !is_forged && !is_admitted)
        JUDGE(self, REFUSES_BAD_KEYS, !is_taken, "%c's packet under key %d was taken", name,
              arrived->key);
    if (!is_open && is_admitted && arrived->was_accepted)
        JUDGE(self, REFUSES_REPLAYS, !is_taken, "%c's packet %d was taken twice", name,
              (int)arrived->index);
    /* While plain RTP is let in, SRTP that fails to authenticate passes for it. */
    bool may_fail = arrived->was_accepted || arrived->index > INT16_MAX || ring->newest == PLAIN;
    if (!is_taken || !is_admitted || (is_open && arrived->key != PLAIN && may_fail))
        return false;
    /* A mixer's shared keys outlast a change to plain RTP, since others may be slow to make it. */
    if (arrived->key != PLAIN || self->subject.receiver || ring != &self->keys)
        ring_note_use(ring, &self->box, arrived->key, self->now_us);
    if (arrived->key == PLAIN)
        return true;
    /* In a mixer, the others' plain packets may still be on their way. */
    if (arrived->key == ring->newest && (self->subject.receiver || ring != &self->keys))
        ring->until_us[PLAIN] = 0;
    if (arrived->kind <= PAUSE)
        self->voices[arrived->who].authenticated = *arrived;
    return true;
}

tenuto_status judge_push(world *self, packet *arrived)
{
    int who = arrived->who;
    int route = self->talkers[who].route;
    uint64_t byes = line_of(self, who)->seen.stats.byes_received;
    bool is_forged = arrived->is_damaged || arrived->kind == JUNK;
    bool is_stranger = !is_forged && arrived->kind <= PAUSE && is_shut_out(self, who, arrived->key);
    tenuto_status status = subject_push(&self->subject, arrived, route, self->now_us);
    bool is_taken = status == TENUTO_OK;
    self->pushes++;
    if (is_stranger && is_sane(self, line_of(self, who)))
        JUDGE(self, REFUSES_STRANGERS, !is_taken, "%c's packet was taken", 'A' + who);
    bool is_true =
        route == BY_FRAME ? !is_forged : judge_keys(self, arrived, is_taken, ring_of(self, who));
    /* A long packet that meets a full pool is dropped only in part. */
    packet *furthest = &line_of(self, who)->furthest;
    if (arrived->kind <= REPAIR &&
        (arrived->run != furthest->run ? is_taken : arrived->index > furthest->index))
        *furthest = *arrived;
    if (!is_taken)
        return status;
    if (!line_of(self, who)->seen.is_joined || !is_true || arrived->kind == GOODBYE)
        world_look(self);
    if (is_true)
        note_accepted(self, arrived, byes);
    arrived->was_accepted |= is_true;
    if (!is_true || arrived->is_garbage)
        note_garbage(self, arrived);
    return status;
}
