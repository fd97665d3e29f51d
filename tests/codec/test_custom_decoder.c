/* A codec that is added through the public header alone. A payload is a count of frames, a gain for
 * each, and then each frame's 160 steps from one sample to the next, so the decoder has state. */
#include <tenuto/tenuto.h>

#include "support/scene.h"

#include <string.h>

enum { FRAME = 160, BAD_GAIN = 0, WILD_GAIN = 1, GAIN = 100 };

typedef struct {
    int opens_left, open, resets, concealed;
    tenuto_coded_frame lie; /* What `split` claims instead, if it has a length. */
} codec_log;

static size_t split(void *context, const uint8_t *payload, size_t size, tenuto_coded_frame *frames)
{
    size_t count = payload[0];
    if (count > TENUTO_MAX_FRAMES_PER_PAYLOAD || size != 1 + count * (1 + FRAME))
        return 0;
    for (size_t i = 0; i < count; i++)
        frames[i] = (tenuto_coded_frame){.data = payload + 1 + count + i * FRAME,
                                         .size = FRAME,
                                         .frame_count = FRAME,
                                         .prefix = {payload[1 + i]},
                                         .prefix_bytes = 1};
    const tenuto_coded_frame *lie = &((const codec_log *)context)->lie;
    if (lie->frame_count) {
        frames[0] = *lie;
        frames[0].data = payload;
    }
    return count;
}

static bool decode(void *context, void *state, const uint8_t *frame, size_t size, float *samples,
                   size_t frame_count)
{
    (void)context;
    int *level = state;
    ck_assert(size == 1 + FRAME && frame_count == FRAME);
    for (size_t i = 0; i < FRAME; i++) {
        *level += (int8_t)frame[1 + i];
        samples[i] = (float)(*level * frame[0]) / 100000;
        if (frame[0] == WILD_GAIN)
            samples[i] = i % 2 ? NAN : 1e30F;
    }
    return frame[0] != BAD_GAIN;
}

static void reset(void *context, void *state)
{
    ((codec_log *)context)->resets++;
    *(int *)state = 0;
}

static void conceal(void *context, void *state, float *samples, size_t frame_count)
{
    (void)state;
    ((codec_log *)context)->concealed++;
    ck_assert_uint_eq(frame_count, FRAME);
    memcpy(samples, sound_tone(8000, 0.02, 1000).samples, FRAME * sizeof(float));
}

static bool open_state(void *context, void *state)
{
    (void)state;
    codec_log *log = context;
    log->open += log->opens_left > 0;
    return log->opens_left-- > 0;
}

static void close_state(void *context, void *state)
{
    (void)state;
    ((codec_log *)context)->open--;
}

static codec_log log_of_calls;
static tenuto_decoder decoder;

/* A tone of 200 Hz, two frames to a packet. Each frame ends where it began, so a loss leaves no
 * offset. */
static scene custom_call(double seconds)
{
    static const tenuto_decoder *const DECODERS[] = {&decoder, &decoder};
    static const tenuto_payload PAYLOAD = {.type = 100, .codec = TENUTO_CODEC_CUSTOM + 1};
    log_of_calls = (codec_log){.opens_left = 2};
    decoder = (tenuto_decoder)TENUTO_DECODER_INIT;
    decoder.sample_rate_hz = 8000;
    decoder.state_bytes = sizeof(int);
    decoder.context = &log_of_calls;
    decoder.split = split;
    decoder.decode = decode;

    uint8_t payload[3 + 2 * FRAME] = {2, GAIN, GAIN};
    for (int i = 0; i < 2 * FRAME; i++)
        payload[3 + i] =
            (uint8_t)(lround(500 * sin(M_PI * (i + 1) / 20)) - lround(500 * sin(M_PI * i / 20)));
    scene call = scene_of(sound_silence(48000, 0), sender_of(TENUTO_CODEC_OPUS));
    for (uint16_t i = 0; i < seconds * 25; i++)
        scene_add_rtp(&call, (int64_t)i * 40000,
                      (rtp_packet){.type = 100,
                                   .sequence = i,
                                   .timestamp = i * 2U * FRAME,
                                   .payload = {payload, sizeof payload}});
    call.config.decoders = DECODERS;
    call.config.decoder_count = 2;
    call.config.payloads = &PAYLOAD;
    call.config.payload_count = 1;
    call.seconds = seconds;
    return call;
}

START_TEST(it_is_buffered_stretched_and_concealed_like_any_other)
{
    scene call = custom_call(8);
    call.packets[10].arrival_us += 50000;
    call.packets[30].arrival_us = LOST;
    scene_stall(&call, 2, 2.3);
    outcome result = scene_play(&call);
    assert_between(level_db(sound_part(result.heard, 1.22, 1.25)), -11, -8);
    assert_between(purity_db(sound_part(result.heard, 7, 7.5), 200), 30, 300);
    assert_between(largest_step(sound_part(result.heard, 0.1, 8)), 0.01, 0.025);
    ck_assert(result.stats.concealment_events >= 2 && result.stats.packets_lost == 1);
    ck_assert_uint_gt(result.stats.removed_samples_for_acceleration, 9600);
}

START_TEST(its_own_concealment_is_used_in_its_own_lengths_and_fades)
{
    scene call = custom_call(1);
    decoder.conceal = conceal;
    decoder.conceal_frames = FRAME;
    call.seconds = 2;
    sound heard = scene_play(&call).heard;
    assert_between(purity_db(sound_part(heard, 1.04, 1.08), 1000), 10, 300);
    assert_between(level_db(sound_part(heard, 1.6, 2)), -300, -90);
    assert_between(log_of_calls.concealed, 2, 29);
}

START_TEST(a_frame_that_it_refuses_or_ruins_does_no_lasting_harm)
{
    scene call = custom_call(2);
    call.packets[20].bytes[RTP_HEADER_BYTES + 1] = _i ? WILD_GAIN : BAD_GAIN;
    call.packets[21].arrival_us = LOST;
    outcome result = scene_play(&call);
    for (size_t i = 0; i < result.heard.frames; i++)
        if (!(fabsf(result.heard.samples[i]) <= (_i ? 1 : 0.7F)))
            ck_abort_msg("sample %zu is %g", i, result.heard.samples[i]);
    assert_between((double)result.stats.concealed_samples / 48, _i ? 40 : 60, _i ? 55 : 75);
    assert_between(purity_db(sound_part(result.heard, 1.5, 1.7), 200), 25, 300);
}

static const tenuto_coded_frame LIES[] = {{.size = 324, .frame_count = FRAME},
                                          {.size = 1, .frame_count = 481},
                                          {.size = 1, .frame_count = FRAME, .prefix_bytes = 5}};

START_TEST(an_impossible_split_is_a_malformed_packet)
{
    scene call = custom_call(0.2);
    log_of_calls.lie = LIES[_i];
    tenuto_stats stats = scene_play(&call).stats;
    ck_assert(stats.packets_malformed == 5 && stats.jitter_buffer_emitted_count == 0);
}

START_TEST(it_is_opened_once_reset_for_each_source_and_closed)
{
    scene call = custom_call(1);
    decoder.open = open_state;
    decoder.close = close_state;
    decoder.reset = reset;
    scene_shift(&call, 10, (rtp_packet){.ssrc = 1}, 0);
    scene_play(&call);
    ck_assert(log_of_calls.opens_left == 0 && log_of_calls.open == 0 && log_of_calls.resets == 2);

    log_of_calls.opens_left = 1;
    tenuto_receiver *receiver = NULL;
    ck_assert_int_eq(tenuto_receiver_create(&call.config, &receiver), TENUTO_ERROR_LIBRARY);
    ck_assert(!receiver && log_of_calls.open == 0);
}

START_TEST(a_bad_decoder_is_named)
{
    scene call = custom_call(0);
    const struct {
        uint32_t *field;
        uint32_t value;
        const char *name;
    } cases[] = {{&decoder.size, 0, "TENUTO_DECODER_INIT"},
                 {&decoder.sample_rate_hz, 96000, "sample_rate_hz"},
                 {&decoder.conceal_frames, FRAME + 1, "conceal_frames"},
                 {&call.config.decoder_count, 1, "decoders"}};
    *cases[_i].field = cases[_i].value;
    ck_assert_ptr_nonnull(strstr(tenuto_config_problem(&call.config), cases[_i].name));
}

RUN_TESTS(ONCE(it_is_buffered_stretched_and_concealed_like_any_other),
          ONCE(its_own_concealment_is_used_in_its_own_lengths_and_fades),
          TIMES(a_frame_that_it_refuses_or_ruins_does_no_lasting_harm, 2),
          EACH(an_impossible_split_is_a_malformed_packet, LIES),
          ONCE(it_is_opened_once_reset_for_each_source_and_closed),
          TIMES(a_bad_decoder_is_named, 4))
