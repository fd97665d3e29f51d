#include "call/mixing.h"

#include "cli/messages.h"

#include <stdlib.h>

static mixing *mixing_of(const call *call)
{
    return call->engine_state;
}

static uint32_t ssrc_of(const call *call, size_t talker)
{
    return mixing_of(call)->guests[talker].ssrc;
}

/* The latest of the first `count`, since an SSRC may come back after it has lost its place. */
static size_t find_guest(const mixing *self, uint32_t ssrc, size_t count)
{
    while (count-- > 0)
        if (self->guests[count].ssrc == ssrc)
            return count;
    return NO_TALKER;
}

static void close_mixer(call *call)
{
    tenuto_mixer_destroy(mixing_of(call)->mixer);
    free(mixing_of(call)->router);
    seating_free(&mixing_of(call)->seating);
    free(call->engine_state);
}

/* ---- Network thread ---- */

static tenuto_stats stats_of(const call *call, size_t talker)
{
    tenuto_stats stats = TENUTO_STATS_INIT;
    if (talker < mixing_of(call)->guest_count)
        tenuto_mixer_talker_stats(mixing_of(call)->mixer, ssrc_of(call, talker), &stats);
    return stats;
}

/* Seats a newcomer before its first sample plays. Past the end of the list it is only heard. */
static size_t welcome(mixing *self, uint32_t ssrc, const endpoint *from)
{
    size_t count = self->guest_count;
    size_t index = find_guest(self, ssrc, count);
    tenuto_stats stats = TENUTO_STATS_INIT;
    tenuto_mixer_talker_stats(self->mixer, ssrc, &stats);
    if (index == NO_TALKER || stats.packets_received < self->packets_seen[index]) {
        if (count == MAX_TALKERS)
            return NO_TALKER;
        seat seat = index == NO_TALKER ? seating_of(&self->seating, self->seats_taken++)
                                       : self->guests[index].seat;
        tenuto_mixer_set_position(self->mixer, ssrc, seat.azimuth_deg, seat.elevation_deg,
                                  seat.distance_m);
        index = count;
        self->guests[index] = (guest){ssrc, *from, seat, router_sent_ssrc(self->router, ssrc)};
        self->guest_count = count + 1;
    }
    self->packets_seen[index] = stats.packets_received;
    return index;
}

static tenuto_status push(call *call, size_t *talker, const udp_datagram *datagram)
{
    mixing *self = mixing_of(call);
    byte_span bytes = datagram->payload;
    if (self->is_planned)
        return tenuto_mixer_push_to(self->mixer, ssrc_of(call, *talker), bytes.data, bytes.size,
                                    datagram->time_us);
    uint32_t ssrc = 0;
    tenuto_status status = router_push(self->router, datagram);
    *talker = status == TENUTO_OK && tenuto_mixer_last_talker(self->mixer, &ssrc)
                  ? welcome(self, ssrc, &datagram->flow.from)
                  : NO_TALKER;
    return status;
}

static tenuto_status change_talker(call *call, size_t talker, tenuto_talker_config change)
{
    change.size = sizeof change;
    change.ssrc = ssrc_of(call, talker);
    return tenuto_mixer_add_talker(mixing_of(call)->mixer, &change);
}

static tenuto_status set_payloads(call *call, size_t talker, const tenuto_payload *payloads,
                                  size_t count)
{
    return change_talker(
        call, talker,
        (tenuto_talker_config){.payloads = payloads, .payload_count = (uint32_t)count});
}

static tenuto_status set_keys(call *call, size_t talker, const tenuto_keys *keys)
{
    if (!mixing_of(call)->is_planned)
        return tenuto_mixer_set_keys(mixing_of(call)->mixer, keys);
    return change_talker(call, talker, (tenuto_talker_config){.keys = keys});
}

static tenuto_status set_rollover(call *call, size_t talker, uint32_t ssrc, uint32_t rollover)
{
    (void)ssrc;
    return change_talker(call, talker, (tenuto_talker_config){.srtp_rollover = rollover});
}

static void end_talker(call *call, size_t talker)
{
    tenuto_mixer_end_talker(mixing_of(call)->mixer, ssrc_of(call, talker));
}

static void end_feed(call *call)
{
    for (size_t i = 0; i < mixing_of(call)->guest_count; i++)
        end_talker(call, i);
}

static size_t feedback(call *call, size_t *talker, uint8_t *rtcp, int64_t now_us)
{
    const mixing *self = mixing_of(call);
    if (self->router)
        router_expire(self->router, now_us);
    uint32_t ssrc = 0;
    size_t size = tenuto_mixer_feedback(self->mixer, &ssrc, rtcp, TENUTO_MAX_RTCP_BYTES, now_us);
    *talker = size > 0 ? find_guest(self, ssrc, self->guest_count) : NO_TALKER;
    return size;
}

static size_t bye(call *call, size_t talker, uint8_t *rtcp, int64_t now_us)
{
    return tenuto_mixer_bye(mixing_of(call)->mixer, ssrc_of(call, talker), rtcp,
                            TENUTO_MAX_RTCP_BYTES, now_us);
}

static tenuto_mix_stats mix_stats(const call *call)
{
    tenuto_mix_stats stats = TENUTO_MIX_STATS_INIT;
    tenuto_mixer_stats(mixing_of(call)->mixer, &stats);
    if (mixing_of(call)->router)
        router_add_stats(mixing_of(call)->router, &stats);
    return stats;
}

/* ---- Audio thread ---- */

static size_t pull(call *call, float *samples, size_t frames, bool feed_has_ended, int64_t now_us)
{
    mixing *self = mixing_of(call);
    bool was_empty = mix_stats(call).talkers == 0;
    tenuto_mixer_pull(self->mixer, samples, frames, now_us);
    if (!was_empty || mix_stats(call).talkers > 0) {
        self->tail_left = self->tail_frames;
        return frames;
    }
    size_t tail = min_size(frames, self->tail_left);
    self->tail_left -= tail;
    return feed_has_ended ? tail : frames;
}

/* ---- Main thread ---- */

static void list_newcomers(call *call)
{
    const mixing *self = mixing_of(call);
    while (call->talker_count < self->guest_count) {
        const guest *guest = &self->guests[call->talker_count];
        char name[TALKER_NAME_BYTES];
        snprintf(name, sizeof name, "0x%08x from %s", guest->sent_ssrc,
                 endpoint_text(&guest->from).text);
        call_add_talker(call, name);
    }
}

/* Statistics that went back are those of the SSRC's next stay. */
static void read_talker(call *call, size_t index, size_t frames)
{
    talker *talker = &call->talkers[index];
    tenuto_talker_state state = TENUTO_TALKER_STATE_INIT;
    tenuto_stats stats = stats_of(call, index);
    talker->seat = mixing_of(call)->guests[index].seat;
    if (tenuto_mixer_talker_state(mixing_of(call)->mixer, ssrc_of(call, index), &state) !=
            TENUTO_OK ||
        stats.packets_received < talker->stats.packets_received)
        return;
    talker->stats = stats;
    talker->speaking_s = state.speaking_s;
    if (talker->journal && talker->is_present)
        journal_add_audio(talker->journal, call->frames_played, frames,
                          (journal_audio){state.peak, stats.pool_slots_in_use,
                                          stats.concealed_samples, state.is_speaking});
}

static void note_presence(call *call, size_t index, const tenuto_event *event)
{
    talker *talker = &call->talkers[index];
    talker->is_present = event->kind == TENUTO_EVENT_JOINED;
    talker->left_s = talker->is_present ? NAN : (double)event->time_us / 1e6;
    if (talker->is_present && isnan(talker->joined_s))
        talker->joined_s = (double)event->time_us / 1e6;
    if (!talker->is_present && talker->journal)
        journal_end_stay(talker->journal);
    read_talker(call, index, 0);
    if (!mixing_of(call)->is_planned)
        note("talker %zu %s: %s", index + 1, talker->is_present ? "joined" : "left", talker->name);
}

static void say_full(mixing *self, uint32_t ssrc)
{
    if (!self->has_said_full)
        note("warning: 0x%08x cannot join, since every place is taken; raise --max-talkers", ssrc);
    self->has_said_full = true;
}

static void take_event(call *call, uint32_t ssrc, const tenuto_event *event)
{
    mixing *self = mixing_of(call);
    if (event->kind == TENUTO_EVENT_REFUSED)
        say_full(self, ssrc);
    list_newcomers(call);
    size_t index = find_guest(self, ssrc, call->talker_count);
    if (index == NO_TALKER)
        return;
    if (event->kind == TENUTO_EVENT_JOINED || event->kind == TENUTO_EVENT_LEFT)
        note_presence(call, index, event);
    else
        talker_add_event(&call->talkers[index], event);
}

static void observe(call *call, const float *samples, size_t frames)
{
    (void)samples;
    uint32_t ssrc = 0;
    tenuto_event event = TENUTO_EVENT_INIT;
    while (tenuto_mixer_poll_event(mixing_of(call)->mixer, &ssrc, &event))
        take_event(call, ssrc, &event);
    if (mixing_of(call)->router && router_has_refused(mixing_of(call)->router, &ssrc))
        say_full(mixing_of(call), ssrc);
    list_newcomers(call);
    for (size_t i = 0; i < call->talker_count; i++) {
        /* A talker joins at the pull after its first packets, and the call may end before that. */
        bool has_its_place = mixing_of(call)->is_planned || isnan(call->talkers[i].joined_s);
        if (call->talkers[i].is_present || (frames == 0 && has_its_place))
            read_talker(call, i, frames);
    }
}

const call_engine MIXING_ENGINE = {.open = mixing_open,
                                   .close = close_mixer,
                                   .push = push,
                                   .set_payloads = set_payloads,
                                   .set_keys = set_keys,
                                   .set_rollover = set_rollover,
                                   .end_talker = end_talker,
                                   .end_feed = end_feed,
                                   .feedback = feedback,
                                   .bye = bye,
                                   .stats = stats_of,
                                   .mix_stats = mix_stats,
                                   .pull = pull,
                                   .observe = observe};
