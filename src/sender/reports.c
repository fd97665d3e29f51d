#include "sender/sender.h"

enum { MAX_FEEDBACK_BYTES = 1500 };

static void take_reception(tenuto_sender *self, const rtcp_reception *reception, int64_t now_us)
{
    self->stats.packets_lost = reception->packets_lost;
    self->stats.jitter_s = (double)reception->jitter / self->clock_rate_hz;
    int64_t round_trip_us =
        tn_rtcp_round_trip_us(reception->echo, now_us + self->config.unix_offset_us);
    if (round_trip_us > 0)
        self->stats.round_trip_time_s = (double)round_trip_us / 1e6;
}

static void take_message(tenuto_sender *self, const rtcp_message *message, int64_t now_us)
{
    if (message->has_reception)
        take_reception(self, &message->reception, now_us);
    if (message->receiver_ntp) {
        /* The receiver cannot plan its NACKs until it knows the round trip, so answer at once. */
        if (self->receiver_time.sent == 0)
            self->next_report_us = now_us;
        self->receiver_ssrc = message->ssrc;
        self->receiver_time = (rtcp_kept_time){ntp_middle(message->receiver_ntp), now_us};
    }
    if (message->nacked_count > 0)
        self->stats.nack_count++;
    for (size_t i = 0; i < message->nacked_count; i++)
        tn_protection_queue_resend(self, message->nacked[i], now_us);
}

tenuto_status tenuto_sender_feedback(tenuto_sender *sender, const void *rtcp, size_t size,
                                     int64_t now_us)
{
    if (!rtcp)
        return TENUTO_ERROR_ARGUMENT;
    datagram_kind kind = tn_datagram_kind((byte_span){rtcp, size});
    if (kind != DATAGRAM_RTCP || size > MAX_FEEDBACK_BYTES)
        return kind == DATAGRAM_OTHER_PROTOCOL ? TENUTO_NOT_RTP : TENUTO_DROPPED;
    byte_span plain = {rtcp, size};
    rtcp_message message;
    if (!was_let_through(
            tn_key_ring_unprotect(&sender->keys, &sender->receiver, &plain, true, now_us)) ||
        !tn_rtcp_parse(plain, sender->config.ssrc, sender->receiver_ssrc, &message))
        return TENUTO_DROPPED;
    take_message(sender, &message, now_us);
    return TENUTO_OK;
}

static size_t write_report(tenuto_sender *self, uint8_t *out, bool says_bye, int64_t now_us)
{
    int64_t since_write = (now_us - self->last_write_us) * self->clock_rate_hz / 1000000;
    rtcp_message message = {.ssrc = self->config.ssrc,
                            .subject = self->receiver_ssrc,
                            .sender_ntp = tn_ntp_from_us(now_us + self->config.unix_offset_us),
                            .rtp_timestamp = self->next.timestamp + (uint32_t)since_write,
                            .packet_count = (uint32_t)self->stats.packets_sent,
                            .octet_count = self->payload_bytes_sent,
                            .receiver_echo = tn_rtcp_echo(&self->receiver_time, now_us),
                            .says_bye = says_bye};
    self->has_reported = true;
    self->next_report_us = now_us + RTCP_REPORT_INTERVAL_US;
    return tn_rtcp_write_protected(&message, &self->keys, out);
}

size_t tenuto_sender_report(tenuto_sender *sender, void *rtcp, size_t capacity, int64_t now_us)
{
    bool is_due = sender->stats.packets_sent > 0 &&
                  (!sender->has_reported || now_us >= sender->next_report_us);
    return is_due && capacity >= TENUTO_MAX_RTCP_BYTES ? write_report(sender, rtcp, false, now_us)
                                                       : 0;
}

size_t tenuto_sender_bye(tenuto_sender *sender, void *rtcp, size_t capacity, int64_t now_us)
{
    return capacity >= TENUTO_MAX_RTCP_BYTES ? write_report(sender, rtcp, true, now_us) : 0;
}
