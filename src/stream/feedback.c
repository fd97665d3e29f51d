#include "stream/feedback.h"

tenuto_status tn_feedback_read(rtcp_feedback *self, rtp_source *source, byte_span rtcp,
                               int64_t now_us, bool *says_bye)
{
    rtcp_message message;
    if (!tn_rtcp_parse(rtcp, self->local_ssrc, source->reception.ssrc, &message))
        return count_drop(&self->counters->drops.malformed);
    shared_add(&self->counters->rtcp_received, 1);
    if (message.sender_ntp) {
        source->sender_report = (rtcp_kept_time){ntp_middle(message.sender_ntp), now_us};
        source->clocks = (clock_pair){message.sender_ntp, message.rtp_timestamp};
        tn_source_share_clock(source, self->controls, now_us);
    }
    int64_t round_trip_us = tn_rtcp_round_trip_us(message.receiver_echo, now_us);
    if (round_trip_us > 0)
        tn_nack_set_round_trip(&source->nack, round_trip_us, true);
    shared_set(&self->counters->round_trip_us, source->nack.round_trip_us);
    *says_bye = message.says_bye && source->exists;
    if (*says_bye) {
        shared_add(&self->counters->byes, 1);
        controls_note_sender(self->controls, true);
    }
    return TENUTO_OK;
}

static void ask_for_missing(rtcp_feedback *self, rtp_source *source, rtcp_message *message,
                            int64_t now_us)
{
    /* Until playout begins there is no deadline to miss. */
    int64_t deadline_us = meter_has_played(self->playout) ? shared_get(&self->playout->deadline_us)
                                                          : now_us + RTCP_REPORT_INTERVAL_US;
    nack_round round = {.asked = message->nacked};
    tn_nack_run(&source->nack, &source->coverage, deadline_us, now_us, &round);
    message->nacked_count = round.asked_count;
    if (round.asked_count > 0)
        shared_add(&self->counters->nacks, 1);
    for (size_t i = 0; i < round.forgone_count; i++)
        tn_framing_send_forecast(self->framing, round.forgone[i],
                                 atomic_load(&self->controls->flush_count), now_us);
    shared_set(&self->counters->round_trip_us, source->nack.round_trip_us);
}

static void add_report(rtcp_feedback *self, rtp_source *source, rtcp_message *message,
                       int64_t now_us)
{
    ticks clock_ticks = source->timeline.has_packets ? source->timeline.newest.clock_ticks : 1;
    message->has_reception = source->exists;
    message->reception = tn_reception_report(&source->reception, clock_ticks);
    message->reception.echo = tn_rtcp_echo(&source->sender_report, now_us);
    message->receiver_ntp = tn_ntp_from_us(now_us);
    self->has_reported = true;
    self->next_report_us = now_us + RTCP_REPORT_INTERVAL_US;
}

bool tn_feedback_compose(rtcp_feedback *self, rtp_source *source, bool says_bye, int64_t now_us,
                         rtcp_message *message)
{
    bool report_is_due =
        says_bye || (source->exists && (!self->has_reported || now_us >= self->next_report_us));
    if (!report_is_due && source->nack.count == 0)
        return false;
    *message = (rtcp_message){
        .ssrc = self->local_ssrc, .subject = source->reception.ssrc, .says_bye = says_bye};
    if (!says_bye)
        ask_for_missing(self, source, message, now_us);
    if (report_is_due)
        add_report(self, source, message, now_us);
    return report_is_due || message->nacked_count > 0;
}
