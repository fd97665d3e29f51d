#include "receiver/network_side.h"

tenuto_status tn_feedback_read(network_side *self, byte_span rtcp, int64_t now_us)
{
    rtcp_message message;
    if (!tn_rtcp_parse(rtcp, self->local_ssrc, self->reception.ssrc, &message))
        return count_drop(&self->counters.malformed);
    shared_add(&self->counters.rtcp_received, 1);
    if (message.sender_ntp)
        self->sender_report = (rtcp_kept_time){ntp_middle(message.sender_ntp), now_us};
    int64_t round_trip_us = tn_rtcp_round_trip_us(message.receiver_echo, now_us);
    if (round_trip_us > 0)
        tn_nack_set_round_trip(&self->nack, round_trip_us, true);
    shared_set(&self->counters.round_trip_us, self->nack.round_trip_us);
    if (message.says_bye && self->has_source) {
        shared_add(&self->counters.byes, 1);
        shared_set(&self->controls->sender_has_stopped, 1);
    }
    return TENUTO_OK;
}

static void ask_for_missing(network_side *self, rtcp_message *message, int64_t now_us)
{
    /* Until playout begins there is no deadline to miss. */
    int64_t deadline_us = shared_get(&self->playout->has_played)
                              ? shared_get(&self->playout->deadline_us)
                              : now_us + RTCP_REPORT_INTERVAL_US;
    nack_round round = {.asked = message->nacked};
    tn_nack_run(&self->nack, &self->coverage, deadline_us, now_us, &round);
    message->nacked_count = round.asked_count;
    if (round.asked_count > 0)
        shared_add(&self->counters.nacks, 1);
    for (size_t i = 0; i < round.forgone_count; i++)
        tn_framing_send_forecast(self, round.forgone[i], now_us);
    shared_set(&self->counters.round_trip_us, self->nack.round_trip_us);
}

static void add_report(network_side *self, rtcp_message *message, int64_t now_us)
{
    ticks clock_ticks = self->timeline.has_packets ? self->timeline.newest.clock_ticks : 1;
    message->has_reception = self->has_source;
    message->reception = tn_reception_report(&self->reception, clock_ticks);
    message->reception.echo = tn_rtcp_echo(&self->sender_report, now_us);
    message->receiver_ntp = tn_ntp_from_us(now_us);
    self->next_report_us = now_us + RTCP_REPORT_INTERVAL_US;
}

size_t tn_feedback_write(network_side *self, uint8_t *out, bool says_bye, int64_t now_us)
{
    bool report_is_due = says_bye || (self->has_source && now_us >= self->next_report_us);
    if (!report_is_due && self->nack.count == 0)
        return 0;
    rtcp_message message = {
        .ssrc = self->local_ssrc, .subject = self->reception.ssrc, .says_bye = says_bye};
    if (!says_bye)
        ask_for_missing(self, &message, now_us);
    if (report_is_due)
        add_report(self, &message, now_us);
    else if (message.nacked_count == 0)
        return 0;
    return tn_rtcp_write_protected(&message, &self->crypto, out);
}
