/* One key never meets the same SSRC and index twice, unless the caller insists. */
#include "support/scene.h"

#include <srtp2/srtp.h>
#include <string.h>

typedef struct {
    uint8_t bytes[2048];
    size_t size;
} datagram;

static tenuto_sender_config sending;
static tenuto_config receiving;

static void use_defaults(void)
{
    sending = (tenuto_sender_config)TENUTO_SENDER_CONFIG_INIT;
    receiving = (tenuto_config)TENUTO_CONFIG_INIT;
    use_srtp(&sending, &receiving, TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80);
}

static tenuto_sender *new_sender(void)
{
    tenuto_sender *sender = NULL;
    ck_assert_int_eq(tenuto_sender_create(&sending, &sender), TENUTO_OK);
    return sender;
}

static datagram next_packet(tenuto_sender *sender)
{
    datagram packet;
    tenuto_sender_write(sender, (float[960]){0}, 960, 0);
    packet.size = tenuto_sender_read(sender, packet.bytes, sizeof packet.bytes);
    return packet;
}

static uint32_t ssrc_of_bye(tenuto_receiver *receiver)
{
    datagram bye;
    ck_assert_uint_gt(tenuto_receiver_bye(receiver, bye.bytes, sizeof bye.bytes, 0), 0);
    return read_u32(bye.bytes + 4);
}

START_TEST(two_default_senders_encrypt_the_same_audio_differently)
{
    use_defaults();
    datagram packets[2];
    for (size_t i = 0; i < 2; i++) {
        tenuto_sender *sender = new_sender();
        tenuto_send_stats stats = TENUTO_SEND_STATS_INIT;
        packets[i] = next_packet(sender);
        tenuto_sender_stats(sender, &stats);
        ck_assert_uint_eq(stats.ssrc, read_u32(packets[i].bytes + 8));
        tenuto_sender_destroy(sender);
    }
    ck_assert_mem_ne(packets[0].bytes + 12, packets[1].bytes + 12, packets[0].size - 12 - 10);
}

START_TEST(two_default_receivers_sign_differently)
{
    use_defaults();
    uint32_t ssrcs[2];
    for (size_t i = 0; i < 2; i++) {
        tenuto_receiver *receiver = receiver_of(&receiving);
        ssrcs[i] = ssrc_of_bye(receiver);
        ck_assert_uint_eq(ssrc_of_bye(receiver), ssrcs[i]);
        tenuto_receiver_destroy(receiver);
    }
    ck_assert_uint_ne(ssrcs[0], ssrcs[1]);
}

/* The sender is made first, or second, or is at the far end. */
START_TEST(a_receiver_gives_up_an_ssrc_that_a_sender_has_under_its_key)
{
    use_defaults();
    sending.ssrc = receiving.local_ssrc = 4242;
    tenuto_sender *sender = _i == 1 ? NULL : new_sender();
    datagram packet = {0};
    if (_i == 2) {
        packet = next_packet(sender);
        tenuto_sender_destroy(sender);
        sender = NULL;
    }
    tenuto_receiver *receiver = receiver_of(&receiving);
    sender = _i == 1 ? new_sender() : sender;
    tenuto_receiver_push(receiver, packet.bytes, packet.size, 0);
    ck_assert_uint_ne(ssrc_of_bye(receiver), 4242);
    tenuto_sender_destroy(sender);
    tenuto_receiver_destroy(receiver);
}

START_TEST(chosen_ssrcs_are_kept_where_they_are_safe)
{
    use_defaults();
    sending.ssrc = receiving.local_ssrc = 4242;
    receiving.srtp_feedback_key = TEST_KEY + 1;
    tenuto_sender *sender = new_sender();
    tenuto_receiver *receiver = receiver_of(&receiving);
    ck_assert(read_u32(next_packet(sender).bytes + 8) == 4242 && ssrc_of_bye(receiver) == 4242);
    tenuto_sender_destroy(sender);
    tenuto_receiver_destroy(receiver);
}

/* One source has wrapped and the other has not, and either may come first. */
START_TEST(the_rollover_count_serves_every_source)
{
    use_defaults();
    receiving.srtp_rollover = 1;
    tenuto_receiver *receiver = receiver_of(&receiving);
    for (int i = 0; i < 3; i++) {
        sending.ssrc = 100 + (uint32_t)i;
        sending.first_sequence = i == _i ? 0 : 65535;
        tenuto_sender *sender = new_sender();
        next_packet(sender);
        datagram packet = next_packet(sender);
        ck_assert_int_eq(tenuto_receiver_push(receiver, packet.bytes, packet.size, 0), TENUTO_OK);
        tenuto_sender_destroy(sender);
    }
    tenuto_receiver_destroy(receiver);
}

START_TEST(the_host_may_shut_libsrtp_down_between_calls)
{
    use_defaults();
    for (int i = 0; i < 2; i++) {
        tenuto_sender *sender = new_sender();
        tenuto_receiver *receiver = receiver_of(&receiving);
        datagram packet = next_packet(sender);
        ck_assert_int_eq(tenuto_receiver_push(receiver, packet.bytes, packet.size, 0), TENUTO_OK);
        tenuto_sender_destroy(sender);
        tenuto_receiver_destroy(receiver);
        srtp_shutdown();
    }
}

RUN_TESTS(ONCE(two_default_senders_encrypt_the_same_audio_differently),
          ONCE(two_default_receivers_sign_differently),
          TIMES(a_receiver_gives_up_an_ssrc_that_a_sender_has_under_its_key, 3),
          ONCE(chosen_ssrcs_are_kept_where_they_are_safe),
          TIMES(the_rollover_count_serves_every_source, 2),
          ONCE(the_host_may_shut_libsrtp_down_between_calls))
