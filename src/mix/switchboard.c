#include "mix/switchboard.h"

#include "util/ticks.h"

enum {
    /* RFC 3550's MIN_SEQUENTIAL. */
    PROOF_PACKETS = 2,
    /* For a while after places ran out it takes more, so a flood of pairs cannot keep them all. */
    CROWDED_PROOF_PACKETS = 10,
    CROWDED_US = 5000000,
    /* From the audio's SSRC. The first is our sender's habit, and the second is the format. */
    RTX_SSRC_OFFSET = 1,
    REPAIR_SSRC_OFFSET = 2,
    RTCP_HEADER_BYTES = 8,
    RTCP_BYE = 203
};

static tenuto_status drop(shared_int *cause)
{
    shared_add(cause, 1);
    return TENUTO_DROPPED;
}

static bool is_removed(const talker_line *line)
{
    return relaxed_get(&line->place->news.is_removed);
}

/* With its marker bit, a payload type from 64 to 95 reads as RTCP (RFC 5761). */
static bool is_marked_audio(const talker_line *line, byte_span datagram)
{
    if (!line || datagram.size < RTP_HEADER_BYTES)
        return false;
    clear_header header = clear_header_of(datagram);
    return role_of(&line->roles, header.type) != CARRIES_UNKNOWN &&
           header.ssrc == line->newest.ssrc;
}

static tenuto_status note_taker(switchboard *self, talker_line *line, tenuto_status status)
{
    if (status == TENUTO_OK)
        self->last = self->unasked = line;
    return status;
}

static tenuto_status hand_over(switchboard *self, talker_line *line, byte_span datagram,
                               int64_t now_us)
{
    if (is_removed(line))
        return drop(&self->counters.refused);
    bool is_rtcp = tn_datagram_kind(datagram) == DATAGRAM_RTCP && !is_marked_audio(line, datagram);
    return note_taker(self, line,
                      is_rtcp ? tn_line_push_rtcp(line, datagram, now_us)
                              : tn_line_push_rtp(line, datagram, now_us));
}

/* Returns the packet in the clear, or no bytes. The original is left for the talker's receiver. */
static byte_span authenticate(switchboard *self, byte_span datagram, bool is_rtcp, int64_t now_us)
{
    bool is_genuine = tn_crypto_unprotect(&self->crypto, &datagram, is_rtcp, now_us) == CRYPTO_OK;
    return is_genuine ? datagram : (byte_span){0};
}

/* ---- Newcomers ---- */

static tenuto_status refuse(switchboard *self, applicant *newcomer, int64_t now_us)
{
    if (!newcomer->was_refused) {
        shared_add(&self->counters.talkers_refused, 1);
        events_tell(&self->events, TENUTO_EVENT_REFUSED, newcomer->ssrc, now_us);
    }
    newcomer->was_refused = true;
    self->crowded_until_us = now_us + CROWDED_US;
    return drop(&self->counters.refused);
}

static talker_line *seat(switchboard *self, size_t vacancy, applicant *newcomer)
{
    if (vacancy == NO_PLACE ||
        tn_seating_give(&self->seating, vacancy, newcomer->ssrc, NULL) != TENUTO_OK)
        return NULL;
    newcomer->run = 0;
    return &self->seating.lines[vacancy];
}

static bool admits_strangers(const switchboard *self)
{
    return !self->added_only && (self->seating.shared.keys.suite || !self->has_private_keys);
}

static tenuto_status take_newcomer(switchboard *self, byte_span datagram, int64_t now_us)
{
    clear_header header = clear_header_of(datagram);
    if (!admits_strangers(self))
        return drop(&self->counters.refused);
    byte_span clear = authenticate(self, datagram, false, now_us);
    rtp_packet packet;
    if (clear.size == 0)
        return drop(&self->counters.unauthenticated);
    if (!tn_rtp_parse(clear, &packet))
        return drop(&self->counters.malformed);
    if (role_of(&self->seating.roles, header.type) == CARRIES_UNKNOWN)
        return drop(&self->counters.unknown_type);

    applicant *newcomer = tn_applicants_note(&self->applicants, header, now_us);
    bool has_authenticated = clear.size < datagram.size;
    bool is_proved = has_authenticated || newcomer->run >= PROOF_PACKETS;
    size_t vacancy = is_proved ? tn_seating_vacancy(&self->seating, &now_us) : NO_PLACE;
    bool needs_more = !has_authenticated && vacancy != NO_PLACE &&
                      now_us < self->crowded_until_us && newcomer->run < CROWDED_PROOF_PACKETS;
    if (!is_proved || needs_more) {
        tn_applicants_keep(&self->applicants, header.ssrc, datagram, now_us);
        return TENUTO_OK;
    }
    talker_line *line = seat(self, vacancy, newcomer);
    if (!line)
        return refuse(self, newcomer, now_us);
    /* One that waited for a place may have wrapped its sequence meanwhile. */
    uint32_t rollover = has_authenticated ? tn_crypto_rollover(&self->crypto, header.ssrc) : 0;
    if (rollover > 0)
        tenuto_receiver_set_rollover(line->place->receiver, header.ssrc, rollover);
    for (kept_packet kept; tn_applicants_take(&self->applicants, header.ssrc, &kept);)
        tn_line_push_rtp(line, kept.datagram, kept.arrival_us);
    return hand_over(self, line, datagram, now_us);
}

/* ---- Repair streams, which have SSRCs of their own ---- */

static talker_line *owner_by_offset(const switchboard *self, clear_header header, uint32_t offset,
                                    type_role role)
{
    talker_line *line = seating_find(&self->seating, header.ssrc - offset);
    return line && role_of(&line->roles, header.type) == role ? line : NULL;
}

/* Sets `*is_news` if the packet showed for the first time whose stream it is. */
static talker_line *owner_of_resend(const switchboard *self, byte_span datagram, bool *is_news)
{
    clear_header header = clear_header_of(datagram);
    talker_line *neighbour = owner_by_offset(self, header, RTX_SSRC_OFFSET, CARRIES_RESENDS);
    talker_line *awaiting = NULL;
    size_t awaiting_count = 0;
    size_t used = roster_used(self->seating.roster);
    for (talker_line *line = self->seating.lines; line < self->seating.lines + used; line++) {
        if (!line->place || role_of(&line->roles, header.type) != CARRIES_RESENDS)
            continue;
        if (line->has_rtx_ssrc && line->rtx_ssrc == header.ssrc)
            return line;
        if (!line->is_rtx_declared && tn_line_awaits(line, datagram)) {
            awaiting = line;
            awaiting_count++;
        }
    }
    if (neighbour && !neighbour->is_rtx_declared &&
        (awaiting_count != 1 || awaiting == neighbour)) {
        *is_news = tn_line_awaits(neighbour, datagram);
        return neighbour;
    }
    *is_news = awaiting_count == 1;
    return *is_news ? awaiting : NULL;
}

static tenuto_status take_rtp(switchboard *self, byte_span datagram, int64_t now_us)
{
    clear_header header = clear_header_of(datagram);
    talker_line *named = seating_find(&self->seating, header.ssrc);
    if (named && !is_side_stream(role_of(&named->roles, header.type)))
        return hand_over(self, named, datagram, now_us);
    bool is_news = false;
    talker_line *line = owner_by_offset(self, header, REPAIR_SSRC_OFFSET, CARRIES_REPAIRS);
    if (!line)
        line = owner_of_resend(self, datagram, &is_news);
    if (!line)
        line = named;
    if (!line && is_side_stream(role_of(&self->seating.roles, header.type)))
        return drop(&self->counters.stray);
    if (!line)
        return take_newcomer(self, datagram, now_us);
    tenuto_status status = hand_over(self, line, datagram, now_us);
    if (is_news && status == TENUTO_OK) {
        line->has_rtx_ssrc = true;
        line->rtx_ssrc = header.ssrc;
    }
    return status;
}

/* ---- RTCP, of which one datagram may speak for several talkers ---- */

typedef struct {
    byte_span datagram;
    int64_t now_us;
    bool is_offered;
    bool is_taken;
} rtcp_delivery;

static void offer_rtcp(switchboard *self, talker_line *line, rtcp_delivery *delivery)
{
    if (!line || line->last_rtcp == self->rtcp_count)
        return;
    line->last_rtcp = self->rtcp_count;
    delivery->is_offered = true;
    delivery->is_taken |= hand_over(self, line, delivery->datagram, delivery->now_us) == TENUTO_OK;
}

static void offer_to_all_named(switchboard *self, byte_span rest, rtcp_delivery *delivery)
{
    while (rest.size >= RTCP_HEADER_BYTES) {
        size_t size = min_size(4 + 4 * (size_t)read_u16(rest.data + 2), rest.size);
        size_t names = rest.data[1] == RTCP_BYE ? rest.data[0] & 0x1FU : 1;
        for (size_t at = 4; names > 0 && at + 4 <= size; names--, at += 4)
            offer_rtcp(self, seating_find(&self->seating, read_u32(rest.data + at)), delivery);
        rest = span_after(rest, size);
    }
}

static tenuto_status take_rtcp(switchboard *self, byte_span datagram, int64_t now_us)
{
    rtcp_delivery delivery = {.datagram = datagram, .now_us = now_us};
    talker_line *sender = seating_find(&self->seating, read_u32(datagram.data + 4));
    self->rtcp_count++;
    offer_rtcp(self, sender, &delivery);
    if (!sender || !sender->has_own_keys) {
        byte_span clear = authenticate(self, datagram, true, now_us);
        if (clear.size == 0 && !sender)
            return drop(&self->counters.unauthenticated);
        offer_to_all_named(self, clear, &delivery);
    }
    if (!delivery.is_offered)
        return drop(&self->counters.stray);
    return delivery.is_taken ? TENUTO_OK : TENUTO_DROPPED;
}

tenuto_status tn_switchboard_push(switchboard *self, talker_line *line, byte_span datagram,
                                  int64_t now_us)
{
    self->last = NULL;
    tn_applicants_expire(&self->applicants, now_us);
    datagram_kind kind = tn_datagram_kind(datagram);
    if (kind == DATAGRAM_OTHER_PROTOCOL) {
        shared_add(&self->counters.not_rtp, 1);
        return TENUTO_NOT_RTP;
    }
    size_t least = kind == DATAGRAM_RTCP ? RTCP_HEADER_BYTES : RTP_HEADER_BYTES;
    if (kind == DATAGRAM_JUNK || datagram.size < least)
        return drop(&self->counters.malformed);
    if (!line && kind == DATAGRAM_RTCP && datagram.size >= RTP_HEADER_BYTES) {
        talker_line *named = seating_find(&self->seating, clear_header_of(datagram).ssrc);
        line = is_marked_audio(named, datagram) ? named : NULL;
    }
    if (line)
        return hand_over(self, line, datagram, now_us);
    return kind == DATAGRAM_RTCP ? take_rtcp(self, datagram, now_us)
                                 : take_rtp(self, datagram, now_us);
}

tenuto_status tn_switchboard_push_frame(switchboard *self, clear_header header, byte_span frame,
                                        int64_t now_us)
{
    self->last = NULL;
    talker_line *line = seating_find(&self->seating, header.ssrc);
    if (line ? is_removed(line) : self->added_only)
        return drop(&self->counters.refused);
    if (!line) {
        if (role_of(&self->seating.roles, header.type) == CARRIES_UNKNOWN)
            return drop(&self->counters.unknown_type);
        applicant *newcomer = tn_applicants_note(&self->applicants, header, now_us);
        line = seat(self, tn_seating_vacancy(&self->seating, &now_us), newcomer);
        if (!line)
            return refuse(self, newcomer, now_us);
    }
    return note_taker(self, line, tn_line_push_frame(line, header, frame, now_us));
}
