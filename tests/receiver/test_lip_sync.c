/* Which sample is playing, and what the sender's clock showed at it. */
#include "rtp/rtcp.h"
#include "support/scene.h"

enum { FIRST_TIMESTAMP = 1000000, SSRC = 77 };

#define NEW_YEAR_US SECONDS(1798761600)

static uint32_t last_timestamp;
static uint32_t furthest_timestamp;

static bool check_position(tenuto_receiver *receiver, int64_t now_us)
{
    uint32_t timestamp = 0;
    if (tenuto_receiver_playing(receiver, NULL, &timestamp)) {
        ck_assert_msg(timestamp >= last_timestamp, "it ran backwards at %g s",
                      (double)now_us / 1e6);
        ck_assert_uint_le(timestamp, furthest_timestamp);
        last_timestamp = timestamp;
    }
    return true;
}

START_TEST(the_position_never_runs_backwards_and_stops_at_the_last_sample)
{
    sound spoken;
    scene call = scene_of_speech(10, &spoken);
    scene_send_through(&call, *netsim_preset("wifi"), 3);
    scene_stall(&call, 4, 4.7);
    call.packets[call.count - 1].arrival_us = SECONDS(10.3);
    call.config.profile = (tenuto_profile)_i;
    call.before_pull = check_position;
    call.seconds = 14;
    furthest_timestamp = FIRST_TIMESTAMP + 10 * 8000;
    scene_play(&call);
    ck_assert_uint_eq(last_timestamp, furthest_timestamp);
}

static void add_report(scene *call, uint32_t ssrc, uint32_t zero_timestamp, int64_t zero_us,
                       double at_s)
{
    uint8_t bytes[TENUTO_MAX_RTCP_BYTES];
    rtcp_message report = {.ssrc = ssrc,
                           .sender_ntp = tn_ntp_from_us(zero_us + SECONDS(at_s)),
                           .rtp_timestamp = zero_timestamp + (uint32_t)(at_s * 8000)};
    scene_add(call, SECONDS(at_s), bytes, tn_rtcp_write(&report, bytes));
}

static int times_known[2];

/* The second source's timestamps are 5000 on, and its clock is an hour ahead. */
static bool check_sender_time(tenuto_receiver *receiver, int64_t now_us)
{
    uint32_t ssrc = 0;
    uint32_t timestamp = 0;
    int64_t unix_us = 0;
    if (!tenuto_receiver_sender_time(receiver, &unix_us))
        return now_us >= 0;
    ck_assert(tenuto_receiver_playing(receiver, &ssrc, &timestamp));
    int64_t second = ssrc - SSRC;
    int64_t spoken_us = (timestamp - FIRST_TIMESTAMP - 5000 * second) * 125;
    assert_between(unix_us - NEW_YEAR_US - second * SECONDS(3600) - spoken_us, -3, 3);
    times_known[second]++;
    return true;
}

/* Each source reports once: before its first packet, as ffmpeg does, or half a second after. */
START_TEST(the_senders_time_is_that_of_the_source_that_is_playing)
{
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_PCMU);
    sender.ssrc = SSRC;
    scene call = scene_of(sound_speech(8000, 4), sender);
    scene_shift(&call, 100, (rtp_packet){.ssrc = 1, .timestamp = 5000}, 0);
    add_report(&call, SSRC, FIRST_TIMESTAMP, NEW_YEAR_US, 0.5 * _i);
    add_report(&call, SSRC + 1, FIRST_TIMESTAMP + 5000, NEW_YEAR_US + SECONDS(3600), 2 + 0.5 * _i);
    call.config.min_delay_ms = 300;
    call.before_pull = check_sender_time;
    scene_play(&call);
    assert_between(times_known[0], _i ? 175 : 195, _i ? 190 : 205);
    assert_between(times_known[1], _i ? 145 : 160, _i ? 150 : 170);
}

RUN_TESTS(TIMES(the_position_never_runs_backwards_and_stops_at_the_last_sample, 4),
          TIMES(the_senders_time_is_that_of_the_source_that_is_playing, 2))
