/* Key presses from senders that bend RFC 4733, over networks that lose, repeat and reorder. */
#include "support/scene.h"

#include <string.h>

typedef enum {
    BY_THE_RFC,
    MOVING, /* Each packet has the timestamp of its sending. */
    STORED  /* Each key is a recording, with the same numbers every time. */
} sender_style;

typedef struct {
    sender_style style;
    uint32_t clock_khz;
    uint32_t interval_ms;
    uint32_t press_ms;
    uint32_t gap_ms;
    bool has_red;
} keypad;

static const keypad KEYPADS[] = {
    {BY_THE_RFC, 8, 20, 80, 60, false}, {BY_THE_RFC, 48, 20, 3000, 60, false},
    {BY_THE_RFC, 8, 20, 80, 60, true},  {BY_THE_RFC, 16, 50, 200, 150, false},
    {MOVING, 8, 20, 80, 60, false},     {MOVING, 8, 20, 80, 900, false},
    {MOVING, 48, 10, 100, 50, false},   {MOVING, 16, 50, 200, 150, false},
    {MOVING, 48, 20, 3000, 60, false},  {MOVING, 8, 20, 80, 60, true},
    {STORED, 8, 20, 80, 1400, false},   {STORED, 48, 50, 200, 800, false},
};

enum { END = 0x80, ENDS = 3, EVENT_TYPE = 101, RED_TYPE = 63, SEGMENT = 0xFFFF };

static const char DIALLED[] = "2555121";

typedef struct {
    uint32_t timestamp;
    uint8_t bytes[4];
} report;

static report report_of(const keypad *pad, size_t press, uint32_t index)
{
    uint32_t start_ms = pad->style == STORED ? 0 : (uint32_t)press * (pad->press_ms + pad->gap_ms);
    uint32_t held_ms = (uint32_t)min_size((size_t)(index + 1) * pad->interval_ms, pad->press_ms);
    uint32_t held = held_ms * pad->clock_khz;
    uint32_t moved =
        pad->style == MOVING ? index * pad->interval_ms * pad->clock_khz : held / SEGMENT * SEGMENT;
    report made = {0xFFFFF000 + start_ms * pad->clock_khz + moved,
                   {(uint8_t)(DIALLED[press] - '0'), held_ms == pad->press_ms ? END : 0}};
    write_u16(made.bytes + 2, held % SEGMENT);
    return made;
}

static void send_report(scene *call, const keypad *pad, size_t press, uint32_t index)
{
    report now = report_of(pad, press, index);
    rtp_packet packet = {.type = EVENT_TYPE,
                         .sequence =
                             (uint16_t)(65520 + (pad->style == STORED ? index : call->count)),
                         .timestamp = now.timestamp,
                         .marker = index == 0,
                         .payload = {now.bytes, sizeof now.bytes}};
    uint8_t red[13] = {0x80 | EVENT_TYPE, [4] = EVENT_TYPE};
    if (pad->has_red && index > 0) {
        report before = report_of(pad, press, index - 1);
        write_u16(red + 1, (now.timestamp - before.timestamp) << 2);
        red[3] = sizeof before.bytes;
        memcpy(red + 5, before.bytes, sizeof before.bytes);
        memcpy(red + 9, now.bytes, sizeof now.bytes);
        packet.type = RED_TYPE;
        packet.payload = (byte_span){red, sizeof red};
    }
    size_t sent_ms = press * (pad->press_ms + pad->gap_ms) + (size_t)index * pad->interval_ms;
    scene_add_rtp(call, (int64_t)sent_ms * 1000, packet);
}

static uint32_t packets_per_press(const keypad *pad)
{
    return pad->press_ms / pad->interval_ms + ENDS - 1;
}

static scene dial(const keypad *pad)
{
    scene call = scene_of(sound_silence(8000, 0), sender_of(TENUTO_CODEC_PCMU));
    for (size_t press = 0; DIALLED[press]; press++)
        for (uint32_t index = 0; index < packets_per_press(pad); index++)
            send_report(&call, pad, press, index);
    call.seconds = (double)call.packets[call.count - 1].arrival_us / 1e6 + 2;
    return call;
}

static void repeat(scene *call, size_t index, int64_t later_us)
{
    scene_packet packet = call->packets[index];
    scene_add(call, packet.arrival_us + later_us, packet.bytes, packet.size);
}

/* Each press loses two packets, or one. Others swap with their neighbours, and some come twice. */
static void roughen(scene *call, const keypad *pad, random_source *luck)
{
    size_t count = call->count;
    for (size_t i = 0; i < count; i++) {
        call->packets[i].arrival_us += (int64_t)(random_bits(luck) % 45000);
        if (random_chance(luck, 25))
            repeat(call, i, (int64_t)(random_bits(luck) % 200000));
    }
    size_t each = packets_per_press(pad);
    for (size_t first = 0; first < count; first += each)
        for (int loss = 0; loss < 2; loss++)
            call->packets[first + random_bits(luck) % each].arrival_us = LOST;
}

START_TEST(each_press_is_one_digit_on_any_network)
{
    for (uint64_t seed = 0; seed < 20; seed++) {
        scene call = dial(&KEYPADS[_i]);
        if (seed > 0)
            roughen(&call, &KEYPADS[_i], &(random_source){seed});
        outcome result = scene_play(&call);
        ck_assert_msg(strcmp(result.digits, DIALLED) == 0, "seed %d gave %s", (int)seed,
                      result.digits);
    }
}

START_TEST(a_lone_packet_that_comes_again_much_later_is_no_press)
{
    for (size_t back = 1; back <= min_size(packets_per_press(&KEYPADS[_i]), 6); back++) {
        scene call = dial(&KEYPADS[_i]);
        repeat(&call, call.count - back, SECONDS(1.5));
        ck_assert_str_eq(scene_play(&call).digits, DIALLED);
    }
}

START_TEST(ends_that_come_again_much_later_are_no_press)
{
    scene call = dial(&KEYPADS[_i]);
    for (size_t count = call.count, i = count - ENDS; i < count; i++)
        repeat(&call, i, SECONDS(1.5));
    ck_assert_str_eq(scene_play(&call).digits, DIALLED);
}

START_TEST(a_slow_second_path_that_repeats_everything_adds_no_press)
{
    scene call = scene_of(sound_silence(8000, 3), sender_of(TENUTO_CODEC_PCMU));
    for (size_t i = 50; i < 58; i++) {
        uint8_t *packet = call.packets[i].bytes;
        packet[1] = i == 50 ? 0x80 | 101 : 101;
        write_u32(packet + 4, read_u32(call.packets[50].bytes + 4));
        write_u16(packet + RTP_HEADER_BYTES, i < 55 ? 0x010A : 0x018A);
        write_u16(packet + RTP_HEADER_BYTES + 2, (uint16_t)(160 * (min_size(i, 55) - 49)));
        call.packets[i].size = RTP_HEADER_BYTES + 4;
    }
    for (size_t i = 0; i < 80; i++)
        repeat(&call, i, SECONDS(0.7));
    ck_assert_str_eq(scene_play(&call).digits, "1");
}

RUN_TESTS(ONCE(a_slow_second_path_that_repeats_everything_adds_no_press),
          EACH(each_press_is_one_digit_on_any_network, KEYPADS),
          EACH(a_lone_packet_that_comes_again_much_later_is_no_press, KEYPADS),
          EACH(ends_that_come_again_much_later_are_no_press, KEYPADS))
