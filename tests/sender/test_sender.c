#include "rtp/rtcp.h"
#include "support/scene.h"

#include <string.h>

static uint8_t datagram[2048];

static tenuto_sender *sender_after(tenuto_sender_config config, int packets)
{
    tenuto_sender *sender = NULL;
    ck_assert_int_eq(tenuto_sender_create(&config, &sender), TENUTO_OK);
    for (int64_t i = 0; i < packets; i++) {
        tenuto_sender_write(sender, (float[160]){0}, 160, i * 20000);
        while (tenuto_sender_read(sender, datagram, sizeof datagram))
            continue;
    }
    return sender;
}

/* Returns how many resends come of asking for `count` packets from `first`. */
static int ask(tenuto_sender *sender, uint16_t first, size_t count, int64_t now_us)
{
    rtcp_message message = {.subject = sender_of(TENUTO_CODEC_PCMU).ssrc, .nacked_count = count};
    for (size_t i = 0; i < count; i++)
        message.nacked[i] = (uint16_t)(first + i);
    ck_assert_int_eq(
        tenuto_sender_feedback(sender, datagram, tn_rtcp_write(&message, datagram), now_us),
        TENUTO_OK);
    int resends = 0;
    while (tenuto_sender_read(sender, datagram, sizeof datagram))
        resends++;
    return resends;
}

START_TEST(rtx_puts_the_original_sequence_number_first)
{
    tenuto_sender_config config = sender_of(TENUTO_CODEC_PCMU);
    config.nack = true;
    config.rtx_payload_type = 112;
    tenuto_sender *sender = sender_after(config, 10);
    ck_assert_int_eq(ask(sender, 1003, 1, SECONDS(1)), 1);
    ck_assert(datagram[1] == 112 && read_u32(datagram + 8) == config.ssrc + 1);
    ck_assert(read_u32(datagram + 4) == config.first_timestamp + 3 * 160 &&
              read_u16(datagram + 12) == 1003);
    tenuto_sender_destroy(sender);
}

START_TEST(resends_are_capped_and_history_runs_out)
{
    tenuto_sender_config config = sender_of(TENUTO_CODEC_PCMU);
    config.nack = true;
    tenuto_sender *sender = sender_after(config, 300);
    ck_assert_int_eq(ask(sender, 1199, 2, SECONDS(6)), 1);
    ck_assert_int_eq(ask(sender, 1200, 1, SECONDS(6.001)), 0);
    ck_assert_int_eq(ask(sender, 1230, 60, SECONDS(6.1)) + ask(sender, 1230, 60, SECONDS(6.2)), 31);
    tenuto_send_stats stats = TENUTO_SEND_STATS_INIT;
    tenuto_sender_stats(sender, &stats);
    ck_assert(stats.retransmitted_packets_sent == 32 && stats.resends_refused == 91 &&
              stats.nack_count == 4);
    tenuto_sender_destroy(sender);
}

START_TEST(a_write_waits_for_the_last_to_be_read)
{
    tenuto_sender *sender = sender_after(sender_of(TENUTO_CODEC_PCMU), 0);
    float samples[160] = {0};
    ck_assert_int_eq(tenuto_sender_write(sender, samples, 159, 0), TENUTO_ERROR_ARGUMENT);
    ck_assert_int_eq(tenuto_sender_write(sender, samples, 160, 0), TENUTO_OK);
    ck_assert_int_eq(tenuto_sender_write(sender, samples, 160, 0), TENUTO_FULL);
    ck_assert_uint_eq(tenuto_sender_read(sender, datagram, 100), 0);
    ck_assert_uint_eq(tenuto_sender_read(sender, datagram, sizeof datagram), 172);
    tenuto_sender_destroy(sender);
}

START_TEST(reports_go_both_ways_under_srtcp_with_a_key_each)
{
    tenuto_sender_config config = sender_of(TENUTO_CODEC_PCMU);
    tenuto_config listening = TENUTO_CONFIG_INIT;
    use_srtp(&config, &listening, TENUTO_SRTP_AES_CM_128_HMAC_SHA1_32);
    config.srtp_feedback_key = listening.srtp_feedback_key = TEST_KEY + 5;
    tenuto_sender *sender = sender_after(config, 0);
    tenuto_receiver *receiver = receiver_of(&listening);
    for (int64_t i = 0; i < 5; i++) {
        tenuto_sender_write(sender, (float[160]){0}, 160, i * 20000);
        size_t size = tenuto_sender_read(sender, datagram, sizeof datagram);
        if (i != 2)
            tenuto_receiver_push(receiver, datagram, size, i * 20000 + 25000);
    }
    tenuto_receiver_push(receiver, datagram, tenuto_sender_report(sender, datagram, 512, 100000),
                         125000);
    tenuto_sender_feedback(sender, datagram,
                           tenuto_receiver_feedback(receiver, datagram, 512, 300000), 325000);
    tenuto_receiver_push(receiver, datagram, tenuto_sender_bye(sender, datagram, 512, 400000),
                         425000);
    tenuto_send_stats stats = TENUTO_SEND_STATS_INIT;
    tenuto_sender_stats(sender, &stats);
    ck_assert_int_eq(stats.packets_lost, 1);
    assert_between(stats.round_trip_time_s, 0.0499, 0.0501);
    assert_between(stats_of(receiver).round_trip_time_s, 0.0499, 0.0501);
    ck_assert_uint_eq(stats_of(receiver).byes_received, 1);
    tenuto_receiver_destroy(receiver);
    tenuto_sender_destroy(sender);
}

START_TEST(a_bad_config_is_named)
{
    tenuto_sender_config config = TENUTO_SENDER_CONFIG_INIT;
    ck_assert_ptr_null(tenuto_sender_config_problem(&config));
    config.packet_us = 30000;
    ck_assert_ptr_nonnull(strstr(tenuto_sender_config_problem(&config), "packet_us"));
    tenuto_sender *sender = NULL;
    ck_assert_int_eq(tenuto_sender_create(&config, &sender), TENUTO_ERROR_ARGUMENT);
}

START_TEST(a_reports_timestamp_is_that_of_the_moment_it_is_written)
{
    tenuto_sender_config config = sender_of(TENUTO_CODEC_PCMU);
    tenuto_sender *sender = sender_after(config, 10);
    ck_assert_uint_gt(tenuto_sender_report(sender, datagram, sizeof datagram, 180000 + 15000), 0);
    ck_assert_uint_eq(read_u32(datagram + 16), config.first_timestamp + 10 * 160 + 15 * 8);
    tenuto_sender_destroy(sender);
}

RUN_TESTS(ONCE(a_reports_timestamp_is_that_of_the_moment_it_is_written),
          ONCE(rtx_puts_the_original_sequence_number_first),
          ONCE(resends_are_capped_and_history_runs_out),
          ONCE(a_write_waits_for_the_last_to_be_read),
          ONCE(reports_go_both_ways_under_srtcp_with_a_key_each), ONCE(a_bad_config_is_named))
