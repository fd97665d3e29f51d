#include "mix/demux.h"

#include "mix/repair_owner.h"

#include <stdlib.h>

enum {
    /* RFC 3550's MIN_SEQUENTIAL. */
    PROOF_PACKETS = 2,
    /* For a while after places ran out it takes more, so a flood of pairs cannot keep them all. */
    CROWDED_PROOF_PACKETS = 10,
    CROWDED_US = 5000000,
    ESTABLISHED_PACKETS = 10,
    /* After a BYE, packets this near in time and number are taken to have been sent before it. */
    STRAGGLER_US = 500000,
    STRAGGLER_PACKETS = 64,
    REFUSAL_EVENTS = 64,
    SPARE_CANDIDATES = 256,
    /* Newcomers' pool holds this many packets, and one for each place, of 20 ms of stereo L16. */
    SPARE_PACKETS = 16,
    HELD_BYTES = 3900
};

void tn_demux_init(demux *self, bump_arena *arena, const tenuto_mixer_config *config,
                   talker_table *table)
{
    size_t places = config->max_talkers;
    self->table = table;
    self->added_only = config->added_only;
    self->crowded_until_us = INT64_MIN;
    self->idle_until_us = tn_arena_take(arena, entries_for(places) * sizeof(int64_t));
    events_init(&self->events, arena, REFUSAL_EVENTS, 0);
    tn_supply_init(&self->newcomers_pool, arena,
                   (places + SPARE_PACKETS) * frame_bytes(HELD_BYTES));
    tn_probation_init(&self->newcomers, arena, places + SPARE_CANDIDATES, &self->newcomers_pool,
                      &self->drops);
    tn_admission_init(&self->shared, config->receiver, &table->plan.custom);
    self->shared.level_id = config->audio_level_id;
    self->shared.keys.places = config->max_talkers;
}

/* ---- Talkers with a place ---- */

static bool admits_stranger(const demux *self, bool is_authenticated)
{
    return !self->added_only && (is_authenticated || !self->has_private_keys);
}

static bool was_sent_before_bye(const talker *who, const incoming_packet *packet)
{
    const rtp_source *source = &stream_of(who)->tracker.source;
    return who->link.has_said_bye && packet->arrival_us < who->link.stragglers_until_us &&
           source_is(source, packet->rtp.ssrc) &&
           abs(reception_step(&source->reception, packet->rtp.sequence)) < STRAGGLER_PACKETS;
}

void tn_demux_end(demux *self, talker *who)
{
    who->link.was_here_at_bye = is_here(presence_of(&who->presence));
    who->link.has_said_bye = true;
    who->link.stragglers_until_us = self->now_us + STRAGGLER_US;
    controls_note_sender(&who->controls.playout, true);
    presence_tell(&who->presence, ON_BYE);
}

static void note_taker(demux *self, talker *who)
{
    self->last = self->unasked = who;
    self->idle_until_us[who - self->table->talkers] = stream_idle_until_us(stream_of(who));
}

static void note_life(talker *who, presence_event event)
{
    if (++who->link.packets == ESTABLISHED_PACKETS)
        relaxed_set(&who->is_established, true);
    presence_tell(&who->presence, event);
}

/* Nobody plays an absent talker's stream, so it takes only a packet that will bring it back. */
static tenuto_status check_return(demux *self, const talker *who, const incoming_packet *packet,
                                  bool is_repair, bool is_straggler)
{
    if (!relaxed_get(&who->is_added) && !admits_stranger(self, packet->is_authenticated))
        return count_drop(&self->refused);
    bool is_live_rtp = packet->datagram.size > 0 && stream_of(who)->tracker.pacing->steers_delay;
    bool missed_its_turn = is_straggler && is_live_rtp && who->link.was_here_at_bye;
    return is_repair || missed_its_turn ? count_drop(&self->drops.stray) : TENUTO_OK;
}

static tenuto_status deliver(demux *self, talker *who, incoming_packet *packet)
{
    const payload_format *format = payload_table_find(&who->link.terms.payloads, packet->rtp.type);
    bool is_repair = payload_is_repair(format);
    bool is_straggler = was_sent_before_bye(who, packet);
    tenuto_status status = is_here(presence_of(&who->presence))
                               ? TENUTO_OK
                               : check_return(self, who, packet, is_repair, is_straggler);
    if (status == TENUTO_OK)
        status =
            is_repair ? tn_repair_deliver(who, packet) : tn_stream_take_rtp(stream_of(who), packet);
    if (status != TENUTO_OK)
        return status;
    note_taker(self, who);
    if (is_repair)
        return status;
    who->link.has_said_bye &= is_straggler || !format;
    note_life(who, !format ? ON_KEEPALIVE : is_straggler ? ON_STRAGGLER : ON_PACKET);
    if (is_straggler)
        controls_note_sender(&who->controls.playout, true);
    return status;
}

/* Judged before admission, since a packet that must be offered again would then be a replay. */
static tenuto_status check_ready(demux *self, talker *who, uint32_t type, size_t payload_bytes)
{
    if (is_removed(presence_of(&who->presence)))
        return count_drop(&self->refused);
    tenuto_status status = tn_talkers_connect(self->table, who);
    if (status != TENUTO_OK)
        return status == TENUTO_FULL ? status : count_drop(&self->refused);
    return stream_is_full(stream_of(who), type, payload_bytes) ? TENUTO_FULL : TENUTO_OK;
}

static tenuto_status take_rtp(demux *self, talker *who, byte_span datagram)
{
    incoming_packet packet;
    tenuto_status status =
        check_ready(self, who, datagram.data[1] & 0x7F, datagram.size - RTP_HEADER_BYTES);
    if (status == TENUTO_OK)
        status = tn_admit_datagram(&who->link.terms, &stream_of(who)->counters.drops, datagram,
                                   false, self->now_us, &packet);
    return status == TENUTO_OK ? deliver(self, who, &packet) : status;
}

/* ---- Newcomers ---- */

typedef struct {
    demux *demux;
    talker *who;
} welcome;

static void deliver_held(void *context, const incoming_packet *held)
{
    const welcome *to = context;
    incoming_packet packet = *held;
    deliver(to->demux, to->who, &packet);
}

static tenuto_status refuse(demux *self, candidate *newcomer)
{
    if (!newcomer->was_refused) {
        shared_add(&self->talkers_refused, 1);
        events_tell(&self->events, TENUTO_EVENT_REFUSED, newcomer->ssrc, self->now_us);
    }
    newcomer->was_refused = true;
    self->crowded_until_us = self->now_us + CROWDED_US;
    return count_drop(&self->refused);
}

static bool has_proved_itself(const demux *self, const candidate *newcomer)
{
    if (newcomer->run < PROOF_PACKETS)
        return false;
    return self->now_us >= self->crowded_until_us || newcomer->run >= CROWDED_PROOF_PACKETS ||
           !tn_talkers_have_room(self->table, false, self->now_us);
}

/* `name` is the packet's SSRC, unless it came without RTP. */
static tenuto_status take_newcomer(demux *self, uint32_t name, incoming_packet *packet)
{
    const payload_format *format = payload_table_find(&self->shared.payloads, packet->rtp.type);
    if (!format || payload_is_repair(format))
        return count_drop(format ? &self->drops.stray : &self->drops.unknown_type);
    tn_probation_expire(&self->newcomers, FRESH_FOR_US, self->now_us);
    candidate *newcomer =
        tn_probation_note(&self->newcomers, name, packet->rtp.sequence, self->now_us);
    if (!packet->is_authenticated && !has_proved_itself(self, newcomer))
        return tn_probation_hold(&self->newcomers, newcomer, packet) ? TENUTO_OK : TENUTO_DROPPED;
    talker *who = NULL;
    self->unasked = NULL;
    if (tn_talkers_open(self->table, name, &self->shared, false, self->now_us, &who) != TENUTO_OK)
        return refuse(self, newcomer);
    who->link.terms.peer.sends_plain = !packet->is_authenticated;
    /* Under SRTP a second offer would be a replay. */
    if (!stream_of(who))
        return packet->is_authenticated && packet->datagram.size > 0 ? count_drop(&self->refused)
                                                                     : TENUTO_FULL;
    clock_pair report = newcomer->report;
    tn_probation_release(&self->newcomers, newcomer, deliver_held, &(welcome){self, who});
    tenuto_status status = deliver(self, who, packet);
    tn_stream_tie_clocks(stream_of(who), report, self->now_us);
    return status;
}

/* Whether strangers send plain RTP is not remembered, so none has the grace of a change to SRTP. */
static tenuto_status admit_stranger(demux *self, byte_span datagram, bool is_rtcp,
                                    incoming_packet *packet)
{
    self->shared.peer.sends_plain = false;
    return tn_admit_datagram(&self->shared, &self->drops, datagram, is_rtcp, self->now_us, packet);
}

static tenuto_status take_stranger(demux *self, byte_span datagram)
{
    if (payload_is_repair(payload_table_find(&self->shared.payloads, datagram.data[1] & 0x7F)))
        return count_drop(&self->drops.stray);
    if (!admits_stranger(self, !tn_key_ring_is_plain(&self->shared.keys)))
        return count_drop(&self->refused);
    incoming_packet packet;
    tenuto_status status = admit_stranger(self, datagram, false, &packet);
    return status == TENUTO_OK ? take_newcomer(self, packet.rtp.ssrc, &packet) : status;
}

/* ---- RTCP, of which one datagram may speak for several talkers ---- */

static tenuto_status deliver_rtcp(demux *self, talker *who, const incoming_packet *packet)
{
    bool says_bye = false;
    if (is_removed(presence_of(&who->presence)) || !stream_of(who))
        return count_drop(&self->refused);
    tenuto_status status = tn_stream_take_rtcp(stream_of(who), packet, &says_bye);
    if (status != TENUTO_OK)
        return status;
    note_taker(self, who);
    note_life(who, ON_KEEPALIVE);
    if (says_bye)
        tn_demux_end(self, who);
    return status;
}

static bool uses_shared_keys(talker *who)
{
    return key_ring_in_use(&who->link.terms.keys) != &who->link.terms.keys;
}

/* Only what came on the shared terms speaks for others, and only for those who are on them. */
static tenuto_status deliver_rtcp_to_all(demux *self, const incoming_packet *packet)
{
    uint32_t ssrcs[RTCP_MAX_SOURCES];
    bool is_offered = false;
    bool is_taken = false;
    for (size_t i = 0, count = tn_rtcp_sources(packet->datagram, ssrcs); i < count; i++) {
        talker *who = tn_talkers_find(self->table, ssrcs[i]);
        if (who && uses_shared_keys(who)) {
            is_offered = true;
            is_taken |= deliver_rtcp(self, who, packet) == TENUTO_OK;
        }
    }
    if (!is_offered)
        return count_drop(&self->drops.stray);
    return is_taken ? TENUTO_OK : TENUTO_DROPPED;
}

static tenuto_status take_rtcp(demux *self, talker *sender, bool is_named, byte_span datagram)
{
    incoming_packet packet;
    drop_counters *drops =
        sender && stream_of(sender) ? &stream_of(sender)->counters.drops : &self->drops;
    tenuto_status status = sender ? tn_admit_datagram(&sender->link.terms, drops, datagram, true,
                                                      self->now_us, &packet)
                                  : admit_stranger(self, datagram, true, &packet);
    if (status != TENUTO_OK)
        return status;
    bool is_in_grace = !packet.is_authenticated && !tn_key_ring_is_plain(&self->shared.keys);
    if (sender && (is_named || is_in_grace || !uses_shared_keys(sender)))
        return deliver_rtcp(self, sender, &packet);
    if (!sender && admits_stranger(self, packet.is_authenticated))
        tn_probation_note_report(&self->newcomers, &packet);
    return deliver_rtcp_to_all(self, &packet);
}

static bool is_rtcp_of(const demux *self, const talker *who, byte_span datagram)
{
    const rtp_stream *stream = who ? stream_of(who) : NULL;
    return tn_admit_is_rtcp(who ? &who->link.terms : &self->shared,
                            stream ? stream_source(stream) : NULL, datagram);
}

tenuto_status tn_demux_push(demux *self, talker *named, byte_span datagram, int64_t now_us)
{
    self->last = NULL;
    self->now_us = now_us;
    tenuto_status status = tn_admit_screen(datagram, &self->drops);
    if (status != TENUTO_OK)
        return status;
    talker *who = named;
    if (!named && datagram.size >= RTP_HEADER_BYTES)
        who = tn_talkers_find(self->table, read_u32(datagram.data + 8));
    if (tn_datagram_kind(datagram) == DATAGRAM_RTCP) {
        talker *sender = named ? named : tn_talkers_find(self->table, read_u32(datagram.data + 4));
        if (is_rtcp_of(self, sender ? sender : who, datagram))
            return take_rtcp(self, sender, named != NULL, datagram);
    }
    if (!named)
        who = tn_repair_owner(self->table, who, datagram);
    return who ? take_rtp(self, who, datagram) : take_stranger(self, datagram);
}

tenuto_status tn_demux_push_frame(demux *self, rtp_packet frame, int64_t now_us)
{
    self->last = NULL;
    self->now_us = now_us;
    uint32_t name = frame.ssrc;
    talker *who = tn_talkers_find(self->table, name);
    incoming_packet packet;
    frame.ssrc = 0;
    tenuto_status status = tn_admit_frame(&self->drops, frame, now_us, &packet);
    if (status != TENUTO_OK)
        return status;
    if (!who)
        status = self->added_only ? count_drop(&self->refused) : take_newcomer(self, name, &packet);
    else if ((status = check_ready(self, who, frame.type, frame.payload.size)) == TENUTO_OK)
        status = deliver(self, who, &packet);
    if (self->last)
        relaxed_set(&self->last->is_established, true);
    return status;
}
