/* The bytes here are laid out from the RFCs and docs/formats.md, not by our own writers. */
#include "repair/red.h"
#include "repair/reed_solomon.h"
#include "rtp/rtcp.h"
#include "support/scene.h"

#include <string.h>

#define SPAN(array) ((byte_span){array, sizeof(array)})

static const uint8_t FULL_RTP[] = {0xB1, 0xEF, 0x12, 0x34, 0,   0,   1,    0,    0xA, 0xB,
                                   0xC,  0xD,  1,    1,    1,   1,   0xBE, 0xDE, 0,   1,
                                   0x10, 0xFF, 0,    0,    'h', 'i', 0,    0,    3};

START_TEST(csrcs_extension_and_padding_are_stripped)
{
    rtp_packet packet;
    ck_assert(tn_rtp_parse(SPAN(FULL_RTP), &packet));
    ck_assert(packet.marker && packet.type == 111 && packet.sequence == 0x1234);
    ck_assert(packet.timestamp == 256 && packet.ssrc == 0x0A0B0C0D && packet.payload.size == 2);
    ck_assert_mem_eq(packet.payload.data, "hi", 2);
}

START_TEST(every_truncation_of_it_is_refused)
{
    rtp_packet packet;
    for (size_t size = 0; size < sizeof FULL_RTP; size++)
        ck_assert(
            !tn_rtp_parse((byte_span){memcpy(test_memory(size), FULL_RTP, size), size}, &packet));
}

START_TEST(red_blocks_are_read_and_written)
{
    const uint8_t red[] = {0x80 | 111, 0x0F, 0x00, 0x02, 111, 'a', 'b', 'c'};
    red_block blocks[RED_MAX_DEPTH + 1];
    ck_assert_uint_eq(tn_red_parse(SPAN(red), blocks), 2);
    ck_assert(blocks[0].offset == 960 && blocks[0].type == 111 && blocks[0].payload.size == 2);
    ck_assert(blocks[1].payload.size == 1 && blocks[1].payload.data[0] == 'c');
    uint8_t written[sizeof red];
    ck_assert_uint_eq(tn_red_write(blocks, 2, written), sizeof red);
    ck_assert_mem_eq(written, red, sizeof red);
    ck_assert_uint_eq(tn_red_parse((byte_span){red, 6}, blocks), 0);
    uint8_t too_deep[4 * (RED_MAX_DEPTH + 1) + 1] = {0};
    for (size_t i = 0; i <= RED_MAX_DEPTH; i++)
        too_deep[4 * i] = 0x80;
    ck_assert_uint_eq(tn_red_parse(SPAN(too_deep), blocks), 0);
    ck_assert_uint_eq(tn_red_parse(span_after(SPAN(too_deep), 4), blocks), RED_MAX_DEPTH + 1);
}

START_TEST(the_lowest_bit_of_a_nack_mask_is_the_next_packet)
{
    const uint8_t nack[] = {0x81, 205, 0,    4,    0,    0,    0, 1,  0, 0,
                            0,    2,   0xFF, 0xFF, 0x80, 0x01, 0, 16, 0, 0};
    rtcp_message message;
    ck_assert(tn_rtcp_parse(SPAN(nack), 2, 1, &message));
    ck_assert_uint_eq(message.nacked_count, 4);
    ck_assert_mem_eq(message.nacked, ((uint16_t[]){65535, 0, 15, 16}), 8);
    uint8_t written[TENUTO_MAX_RTCP_BYTES];
    ck_assert_mem_eq(written + tn_rtcp_write(&message, written) - sizeof nack, nack, sizeof nack);
    ck_assert_msg(written[1] == 201, "a compound packet opens with a report");
    ck_assert(tn_rtcp_parse(SPAN(nack), 3, 1, &message) && message.nacked_count == 0);
}

START_TEST(a_receiver_report_gives_loss_and_round_trip)
{
    /* The times are those of the example in RFC 3550, section 6.4.1. */
    const uint8_t report[] = {0x81, 201, 0,    7,    0,    0, 0, 1, 0,    0, 0,
                              2,    64,  0xFF, 0xFF, 0xFE, 0, 1, 0, 5,    0, 0,
                              0,    80,  0xB7, 0x05, 0x20, 0, 0, 5, 0x40, 0};
    rtcp_message message;
    ck_assert(tn_rtcp_parse(SPAN(report), 2, 1, &message));
    ck_assert(message.reception.packets_lost == -2 && message.reception.fraction_lost == 64);
    ck_assert(message.reception.highest_sequence == 65541 && message.reception.jitter == 80);
    int64_t arrival_us = (INT64_C(0xB44DB710) - 2208988800) * 1000000 + 500000;
    ck_assert_int_eq(tn_rtcp_round_trip_us(message.reception.echo, arrival_us), 6125000);
    ck_assert(!tn_rtcp_parse((byte_span){report, sizeof report - 4}, 2, 1, &message));
}

START_TEST(the_largest_rtcp_fits_its_buffer)
{
    rtcp_message message = {.sender_ntp = 1,
                            .has_reception = true,
                            .receiver_ntp = 1,
                            .receiver_echo = {1, 1},
                            .says_bye = true};
    while (message.nacked_count < RTCP_MAX_NACKED)
        message.nacked[message.nacked_count] = (uint16_t)(100 * message.nacked_count),
        message.nacked_count++;
    uint8_t out[2 * TENUTO_MAX_RTCP_BYTES];
    ck_assert_uint_le(tn_rtcp_write(&message, out) + SRTP_TRAILER_BYTES, TENUTO_MAX_RTCP_BYTES);
}

/* With K = 2 the points are 1 and 2, and the first repair is at 4: 2 times the first symbol plus 3
 * times the second, modulo 0x11D. */
START_TEST(a_repair_packet_is_as_documented)
{
    needs_reed_solomon(true);
    rs_block block = {2, {{(uint8_t[]){0x80}, 1}, {(uint8_t[]){0x01, 0x10}, 2}}};
    uint8_t out[RS_HEADER_BYTES + 4];
    tn_rs_write_header(out, &(rs_header){0x0A0B0C0D, 0x1234, 2, 1, 2});
    ck_assert_uint_eq(tn_rs_make_symbol(&block, 2, out + RS_HEADER_BYTES, 4), 4);
    const uint8_t expected[] = {1,    2,    1, 2, 0xA, 0xB,         0xC,      0xD,
                                0x12, 0x34, 0, 0, 0,   0x02 ^ 0x06, 0x1D ^ 3, 0x30};
    ck_assert_mem_eq(out, expected, sizeof expected);
    rs_header header;
    ck_assert(tn_rs_parse_header(SPAN(out), &header));
    out[0] = 2;
    ck_assert_msg(!tn_rs_parse_header(SPAN(out), &header), "another version is refused");
}

RUN_TESTS(ONCE(csrcs_extension_and_padding_are_stripped), ONCE(every_truncation_of_it_is_refused),
          ONCE(red_blocks_are_read_and_written),
          ONCE(the_lowest_bit_of_a_nack_mask_is_the_next_packet),
          ONCE(a_receiver_report_gives_loss_and_round_trip), ONCE(the_largest_rtcp_fits_its_buffer),
          ONCE(a_repair_packet_is_as_documented))
