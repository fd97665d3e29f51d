/* From the default config, any legal stream plays. */
#include "support/scene.h"

static void assert_nothing_dropped(const tenuto_stats *stats)
{
    ck_assert_uint_eq(stats->packets_discarded, 0);
    ck_assert_uint_eq(stats->packets_malformed + stats->packets_stray + stats->pool_exhaustions, 0);
}

/* Noise makes the encoder spend its whole bit rate. */
static sound noisy(sound clean)
{
    uint32_t seed = 1;
    for (size_t i = 0; i < clean.frames * clean.channels; i++)
        clean.samples[i] = 0.5F * clean.samples[i] + 0.1F * next_noise(&seed);
    return clean;
}

static const uint32_t BITRATES[] = {6000, 320000, 510000};
static const uint32_t PACKETS_US[] = {2500, 20000, 120000};

START_TEST(opus_of_any_rate_and_length_plays_in_any_profile)
{
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_OPUS);
    sender.bitrate_bps = BITRATES[_i % 3];
    sender.packet_us = PACKETS_US[_i / 3 % 3];
    sender.music = true;
    sound tone = sound_tone(48000, 2.4, 300);
    scene call = scene_of(noisy(sound_stereo(tone, tone)), sender);
    call.config.channels = 1;
    call.config.profile = (tenuto_profile)(_i / 9);
    tenuto_stats stats = scene_play(&call).stats;
    assert_nothing_dropped(&stats);
    ck_assert_uint_eq(stats.concealed_samples, 0);
    ck_assert_uint_gt(stats.jitter_buffer_emitted_count, (size_t)2 * 48000);
}

/* SDP calls all Opus stereo, and at a low rate its frames are too long to cut. */
START_TEST(long_opus_frames_declared_as_stereo_play_after_a_loss)
{
    static const uint32_t RATES[] = {8000, 16000, 44100, 48000};
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_OPUS);
    sender.bitrate_bps = 12000;
    sender.packet_us = _i / 8 ? 60000 : 40000;
    scene call = scene_of(sound_speech(48000, 2.4), sender);
    call.packets[20].arrival_us = LOST;
    call.seconds = 3.4;
    call.config.payloads = &(tenuto_payload){111, TENUTO_CODEC_OPUS, 48000, 2, 0, 0};
    call.config.payload_count = 1;
    call.config.sample_rate_hz = RATES[_i % 4];
    call.config.channels = 1 + _i / 4 % 2;
    tenuto_stats stats = scene_play(&call).stats;
    assert_nothing_dropped(&stats);
    double played_s = (double)stats.jitter_buffer_emitted_count / call.config.sample_rate_hz;
    assert_between(played_s + sender.packet_us / 1e6, 2.399, 2.401);
}

START_TEST(a_long_minimum_delay_holds_the_highest_rate)
{
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_OPUS);
    sender.bitrate_bps = 510000;
    sound tone = sound_tone(48000, 4, 300);
    scene call = scene_of(noisy(sound_stereo(tone, tone)), sender);
    call.config.min_delay_ms = 2000;
    tenuto_stats stats = scene_play(&call).stats;
    assert_nothing_dropped(&stats);
    assert_between(stats.delay_ms, 2000, 2030);
}

/* Stalls of 700 ms would be worth waiting for, if the pool could hold them at this rate. */
START_TEST(the_target_stays_within_what_the_pool_holds)
{
    tenuto_sender_config sender = sender_of(TENUTO_CODEC_L16);
    scene call = scene_of(sound_tone(48000, 20, 300), sender);
    call.config.payloads = &(tenuto_payload){96, TENUTO_CODEC_L16, 48000, 1, 0, 0};
    call.config.payload_count = 1;
    call.config.capacity_ms = 1000;
    call.config.bitrate_bps = 64000;
    call.config.profile = TENUTO_PROFILE_MUSIC;
    for (int i = 1; i < 8; i++)
        scene_stall(&call, i, i + 0.7);
    call.seconds = 14;
    tenuto_stats rough = scene_play(&call).stats;
    call.seconds = 19;
    tenuto_stats calm = scene_play(&call).stats;
    ck_assert_uint_eq(calm.packets_discarded, rough.packets_discarded);
    assert_between(calm.target_delay_ms, 100, 600);
}

/* ---- Random senders ---- */

static const struct {
    tenuto_codec codec;
    uint32_t type, rate_hz, channels;
} FORMATS[] = {{TENUTO_CODEC_OPUS, 111, 48000, 1}, {TENUTO_CODEC_OPUS, 111, 48000, 2},
               {TENUTO_CODEC_PCMU, 0, 8000, 1},    {TENUTO_CODEC_PCMA, 97, 16000, 2},
               {TENUTO_CODEC_G722, 9, 16000, 1},   {TENUTO_CODEC_L16, 96, 32000, 1},
               {TENUTO_CODEC_L24, 98, 48000, 2}};

typedef enum {
    STAMPS_EXACT,
    STAMPS_WALL_CLOCK,
    STAMPS_IN_THREES,
    STAMPS_STUCK,
    STYLES
} stamp_style;

static uint32_t pick(random_source *luck, int count)
{
    return (uint32_t)(random_bits(luck) >> 33) % (uint32_t)count;
}

static void restamp(scene *call, stamp_style style, uint32_t per_ms, random_source *luck)
{
    for (size_t i = call->count; i-- > 0;) {
        size_t model = style == STAMPS_IN_THREES ? i / 3 * 3 : i;
        uint32_t timestamp = read_u32(call->packets[style == STAMPS_STUCK ? 0 : model].bytes + 4);
        if (style == STAMPS_WALL_CLOCK)
            timestamp += pick(luck, 10 * (int)per_ms) - 5 * per_ms;
        write_u32(call->packets[i].bytes + 4, timestamp);
    }
}

/* Adds 2.4 s from a new source, and returns its payload. */
static tenuto_payload add_random_source(scene *call, double start_s, random_source *luck)
{
    static const uint32_t LENGTHS_US[] = {2500, 5000, 10000, 20000, 20000, 40000, 60000, 120000};
    uint32_t format = pick(luck, COUNT(FORMATS));
    tenuto_sender_config sender = TENUTO_SENDER_CONFIG_INIT;
    sender.codec = FORMATS[format].codec;
    sender.payload_type = FORMATS[format].type;
    sender.packet_us = LENGTHS_US[pick(luck, COUNT(LENGTHS_US))];
    sender.bitrate_bps = 6000 + pick(luck, 504001) / (1 + 7 * pick(luck, 2));
    sender.ssrc = (uint32_t)random_bits(luck);
    sender.first_sequence = pick(luck, 65536);
    sender.first_timestamp = (uint32_t)random_bits(luck);
    sound voice = sound_speech(FORMATS[format].rate_hz, 2.4);
    scene piece =
        scene_of(FORMATS[format].channels == 2 ? sound_stereo(voice, voice) : voice, sender);
    uint32_t per_ms = sender.codec == TENUTO_CODEC_G722 ? 8 : FORMATS[format].rate_hz / 1000;
    restamp(&piece, (stamp_style)pick(luck, STYLES), per_ms, luck);
    for (size_t i = 0; i < piece.count; i++)
        scene_add(call, piece.packets[i].arrival_us + SECONDS(start_s), piece.packets[i].bytes,
                  piece.packets[i].size);
    return (tenuto_payload){
        sender.payload_type, sender.codec, FORMATS[format].rate_hz, FORMATS[format].channels, 0, 0};
}

START_TEST(random_senders_on_a_clean_link_are_played_whole_and_near_the_target)
{
    static const uint32_t RATES[] = {8000, 16000, 44100, 48000};
    random_source luck = {(uint64_t)_i};
    scene call = scene_of(sound_silence(48000, 0), sender_of(TENUTO_CODEC_OPUS));
    tenuto_payload payloads[3];
    size_t sources = 1 + pick(&luck, 3);
    for (size_t i = 0; i < sources; i++) {
        tenuto_payload *next = &payloads[call.config.payload_count];
        *next = add_random_source(&call, 2.4 * (double)i, &luck);
        call.config.payload_count +=
            i == 0 || (next->type != payloads[0].type && next->type != next[-1].type);
    }
    call.config.payloads = payloads;
    call.config.sample_rate_hz = RATES[pick(&luck, COUNT(RATES))];
    call.config.channels = 1 + pick(&luck, 2);
    call.config.profile = (tenuto_profile)pick(&luck, 4);
    const size_t pulls[] = {1 + pick(&luck, (int)call.config.sample_rate_hz / 25), 0};
    call.pull_sizes = pulls;
    call.seconds = 2.4 * (double)sources;
    tenuto_stats near_the_end = scene_play(&call).stats;
    call.seconds += 1;
    tenuto_stats stats = scene_play(&call).stats;

    assert_nothing_dropped(&stats);
    ck_assert(stats.packets_received == call.count && stats.source_changes == sources - 1);
    double played_s = (double)stats.jitter_buffer_emitted_count / call.config.sample_rate_hz;
    assert_between(played_s - 2.4 * (double)sources, -0.001, 0.001);
    ck_assert_uint_eq(stats.pool_slots_in_use, 0);
    /* A change of source or of packet length stalls for a packet or two, and that is worked off. */
    bool is_music = call.config.profile == TENUTO_PROFILE_MUSIC;
    assert_between(near_the_end.target_delay_ms, 0, (sources > 1 ? 290 : 85) + (is_music ? 90 : 0));
    assert_between(near_the_end.delay_ms - near_the_end.target_delay_ms, is_music ? -200 : -60,
                   sources > 1 ? 300 : 45);
    assert_between((double)near_the_end.concealed_samples / call.config.sample_rate_hz, 0,
                   0.25 * (double)(sources - 1));
}

RUN_TESTS(TIMES(opus_of_any_rate_and_length_plays_in_any_profile, 36),
          TIMES(long_opus_frames_declared_as_stereo_play_after_a_loss, 16),
          ONCE(a_long_minimum_delay_holds_the_highest_rate),
          ONCE(the_target_stays_within_what_the_pool_holds),
          TIMES(random_senders_on_a_clean_link_are_played_whole_and_near_the_target, 120))
