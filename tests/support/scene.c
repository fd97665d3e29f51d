#include "support/scene.h"

#include "call/loopback.h"
#include "codec/pcm.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_PACKETS = 40000 };

const uint8_t TEST_KEY[44] = "a key for the tests, and for nothing else..";

tenuto_sender_config sender_of(tenuto_codec codec)
{
    tenuto_sender_config sender = TENUTO_SENDER_CONFIG_INIT;
    static const uint32_t TYPES[] = {0, 111, 0, 8, 9, 96};
    static const uint32_t RATES[] = {0, 48000, 8000, 8000, 16000, 48000};
    sender.codec = codec;
    sender.payload_type = TYPES[codec];
    sender.sample_rate_hz = RATES[codec];
    sender.first_sequence = 1000;
    sender.first_timestamp = 1000000;
    return sender;
}

scene_packet *scene_add(scene *call, int64_t arrival_us, const void *bytes, size_t size)
{
    if (call->count == MAX_PACKETS)
        ck_abort_msg("too many packets");
    call->packets[call->count] =
        (scene_packet){arrival_us, size, memcpy(test_memory(size), bytes, size)};
    return &call->packets[call->count++];
}

scene_packet *scene_add_rtp(scene *call, int64_t arrival_us, rtp_packet packet)
{
    uint8_t bytes[2048];
    tn_rtp_write_header(bytes, &packet);
    if (packet.payload.size > 0)
        memcpy(bytes + RTP_HEADER_BYTES, packet.payload.data, packet.payload.size);
    return scene_add(call, arrival_us, bytes, RTP_HEADER_BYTES + packet.payload.size);
}

scene scene_of(sound spoken, tenuto_sender_config sender)
{
    scene call = {.packets = test_memory(MAX_PACKETS * sizeof(scene_packet)),
                  .config = TENUTO_CONFIG_INIT,
                  .seconds = (double)spoken.frames / spoken.rate_hz};
    call.config.sample_rate_hz = sender.sample_rate_hz = spoken.rate_hz;
    call.config.channels = sender.channels = spoken.channels;
    tenuto_sender *source = NULL;
    needs_reed_solomon(sender.rs_media_packets > 0);
    ck_assert_int_eq(tenuto_sender_create(&sender, &source), TENUTO_OK);
    size_t frames = tenuto_sender_packet_frames(source);
    for (size_t done = frames; done <= spoken.frames; done += frames) {
        int64_t now_us = (int64_t)done * 1000000 / spoken.rate_hz;
        tenuto_sender_write(source, spoken.samples + (done - frames) * spoken.channels, frames,
                            now_us);
        static uint8_t bytes[65536];
        for (size_t size = 0; (size = tenuto_sender_read(source, bytes, sizeof bytes)) > 0;)
            scene_add(&call, now_us, bytes, size);
    }
    tenuto_sender_destroy(source);
    return call;
}

scene scene_of_speech(double seconds, sound *spoken)
{
    *spoken = sound_speech(8000, seconds);
    uint8_t *coded = test_memory(spoken->frames);
    tn_pcm_encode(TENUTO_CODEC_PCMU, spoken->samples, spoken->frames, coded);
    tn_pcm_decode(TENUTO_CODEC_PCMU, (byte_span){coded, spoken->frames}, spoken->samples);
    return scene_of(*spoken, sender_of(TENUTO_CODEC_PCMU));
}

void scene_send_through(scene *call, netsim_conditions conditions, uint64_t seed)
{
    netsim_model model;
    netsim_model_init(&model, &conditions, seed);
    for (size_t i = 0, count = call->count; i < count; i++) {
        scene_packet *packet = &call->packets[i];
        int64_t arrivals_us[2];
        size_t copies = netsim_model_carry(
            &model, netsim_true_time_us(&conditions, packet->arrival_us), arrivals_us);
        packet->arrival_us = copies ? arrivals_us[0] : LOST;
        if (copies == 2)
            scene_add(call, arrivals_us[1], packet->bytes, packet->size);
    }
}

void scene_stall(scene *call, double from_s, double to_s)
{
    for (size_t i = 0; i < call->count; i++)
        if (call->packets[i].arrival_us >= SECONDS(from_s) &&
            call->packets[i].arrival_us < SECONDS(to_s))
            call->packets[i].arrival_us = SECONDS(to_s);
}

void scene_shift(scene *call, size_t first, rtp_packet change, double later_s)
{
    for (size_t i = first; i < call->count; i++) {
        uint8_t *header = call->packets[i].bytes;
        write_u16(header + 2, read_u16(header + 2) + (size_t)change.sequence);
        write_u32(header + 4, read_u32(header + 4) + change.timestamp);
        write_u32(header + 8, read_u32(header + 8) + change.ssrc);
        if (call->packets[i].arrival_us != LOST)
            call->packets[i].arrival_us += SECONDS(later_s);
    }
}

tenuto_stats stats_of(const tenuto_receiver *receiver)
{
    tenuto_stats stats = TENUTO_STATS_INIT;
    tenuto_receiver_stats(receiver, &stats);
    return stats;
}

tenuto_receiver *receiver_of(const tenuto_config *config)
{
    tenuto_receiver *receiver = NULL;
    ck_assert_int_eq(tenuto_receiver_create(config, &receiver), TENUTO_OK);
    return receiver;
}

static outcome outcome_begin(const tenuto_config *config, double seconds)
{
    outcome result = {.heard =
                          sound_silence(config->sample_rate_hz, (seconds + 1) * config->channels),
                      .delay_ms = sound_silence(100, seconds + 1)};
    result.heard.channels = config->channels;
    result.heard.frames = (size_t)lround(seconds * config->sample_rate_hz);
    return result;
}

static void pull_into(outcome *result, tenuto_receiver *receiver, size_t done, size_t frames)
{
    int64_t now_us = (int64_t)done * 1000000 / result->heard.rate_hz;
    tenuto_receiver_pull(receiver, result->heard.samples + done * result->heard.channels, frames,
                         now_us);
    result->stats = stats_of(receiver);
    result->delay_ms.samples[now_us / 10000] = (float)result->stats.delay_ms;
    for (tenuto_event event = TENUTO_EVENT_INIT; tenuto_receiver_poll_event(receiver, &event);)
        if (event.kind == TENUTO_EVENT_DTMF && strlen(result->digits) + 1 < sizeof result->digits)
            result->digits[strlen(result->digits)] = (char)event.dtmf_digit;
}

static int by_arrival(const void *left, const void *right)
{
    const scene_packet *a = *(const scene_packet *const *)left;
    const scene_packet *b = *(const scene_packet *const *)right;
    if (a->arrival_us != b->arrival_us)
        return a->arrival_us < b->arrival_us ? -1 : 1;
    return a < b ? -1 : 1;
}

outcome scene_play(const scene *call)
{
    const scene_packet **queue = test_memory((call->count + 1) * sizeof(scene_packet *));
    for (size_t i = 0; i < call->count; i++)
        queue[i] = &call->packets[i];
    qsort(queue, call->count, sizeof(scene_packet *), by_arrival);
    tenuto_receiver *receiver = receiver_of(&call->config);
    outcome result = outcome_begin(&call->config, call->seconds);
    for (size_t done = 0, turn = 0; done < result.heard.frames;) {
        int64_t now_us = (int64_t)done * 1000000 / result.heard.rate_hz;
        while (*queue && (*queue)->arrival_us <= now_us &&
               tenuto_receiver_push(receiver, (*queue)->bytes, (*queue)->size,
                                    (*queue)->arrival_us) != TENUTO_FULL)
            queue++;
        turn = call->pull_sizes && call->pull_sizes[turn] ? turn : 0;
        size_t frames = call->pull_sizes ? call->pull_sizes[turn++] : result.heard.rate_hz / 100;
        if (!call->before_pull || call->before_pull(receiver, now_us))
            pull_into(&result, receiver, done, frames);
        done += frames;
    }
    tenuto_receiver_destroy(receiver);
    return result;
}

typedef struct {
    sound unsent;
    tenuto_receiver *receiver;
} two_way;

static bool read_sound(void *context, float *samples, size_t frames)
{
    sound *unsent = &((two_way *)context)->unsent;
    if (unsent->frames < frames)
        return false;
    memcpy(samples, unsent->samples, frames * unsent->channels * sizeof(float));
    unsent->samples += frames * unsent->channels;
    unsent->frames -= frames;
    return true;
}

static tenuto_status push(void *context, byte_span datagram, int64_t now_us)
{
    return tenuto_receiver_push(((two_way *)context)->receiver, datagram.data, datagram.size,
                                now_us);
}

outcome play_two_way(sound spoken, tenuto_sender_config sender, tenuto_config config,
                     netsim_conditions conditions, uint64_t seed)
{
    config.sample_rate_hz = sender.sample_rate_hz = spoken.rate_hz;
    needs_reed_solomon(sender.rs_media_packets > 0);
    two_way ends = {spoken, receiver_of(&config)};
    loopback loop;
    loopback_open(&loop, &sender, ends.receiver, &conditions, seed,
                  (loopback_ends){&ends, read_sound, push});
    outcome result = outcome_begin(&config, (double)spoken.frames / spoken.rate_hz);
    for (size_t done = 0; done < result.heard.frames; done += spoken.rate_hz / 100) {
        loopback_advance(&loop, (int64_t)done * 1000000 / spoken.rate_hz);
        pull_into(&result, ends.receiver, done, spoken.rate_hz / 100);
    }
    loopback_close(&loop);
    tenuto_receiver_destroy(ends.receiver);
    return result;
}

/* Returns `to` if `piece` is not in that part of `heard`. */
static size_t find_piece(sound heard, sound piece, size_t from, size_t to)
{
    for (size_t at = from; at < to; at++) {
        size_t same = 0;
        while (same < piece.frames && heard.samples[at + same] == piece.samples[same])
            same++;
        if (same == piece.frames)
            return at;
    }
    return to;
}

speech_fate follow_speech(sound spoken, sound heard, double from_s, double to_s)
{
    const double piece_s = 0.005;
    speech_fate fate = {0};
    size_t loud = 0;
    size_t found = 0;
    size_t from = 0;
    size_t end = heard.frames - (size_t)(piece_s * heard.rate_hz);
    for (int i = (int)(from_s / piece_s); i < (int)(to_s / piece_s); i++) {
        sound piece = sound_part(spoken, i * piece_s, (i + 1) * piece_s);
        if (level_db(piece) < -35)
            continue;
        loud++;
        /* The recording repeats, so the search must stop short of its next time round. */
        size_t until = min_size((size_t)((i * piece_s + 8) * heard.rate_hz), end);
        size_t at = find_piece(heard, piece, from, until);
        if (at == until)
            continue;
        from = at + 1;
        size_t soon = min_size(from + heard.rate_hz / 2, end);
        fate.played_twice += find_piece(heard, piece, from + heard.rate_hz / 55, soon) < soon;
        double delay_ms = 1000 * ((double)at / heard.rate_hz - i * piece_s);
        fate.mean_delay_ms += (delay_ms - fate.mean_delay_ms) / (double)++found;
        fate.most_delay_ms = fmax(fate.most_delay_ms, delay_ms);
    }
    ck_assert_msg(loud > 0, "there is no speech from %g to %g s", from_s, to_s);
    fate.missing_percent = 100 * (double)(loud - found) / (double)loud;
    return fate;
}

double mean_of(sound values)
{
    double sum = 0;
    for (size_t i = 0; i < values.frames; i++)
        sum += values.samples[i];
    return sum / (double)values.frames;
}

double concealed_percent(const tenuto_stats *stats)
{
    return 100 * (double)stats->concealed_samples / (double)stats->total_samples_received;
}

double mean_wait_ms(const tenuto_stats *stats)
{
    return 1000 * stats->jitter_buffer_delay_s / (double)stats->jitter_buffer_emitted_count;
}

tenuto_config config_with_every_repair(void)
{
    static const tenuto_payload PAYLOADS[] = {{.type = 111, .codec = TENUTO_CODEC_OPUS},
                                              {.type = 0, .codec = TENUTO_CODEC_PCMU},
                                              {.type = 63, .codec = TENUTO_CODEC_RED},
                                              {.type = 112, .codec = TENUTO_CODEC_RTX},
                                              {.type = 120, .codec = TENUTO_CODEC_REED_SOLOMON}};
    tenuto_config config = TENUTO_CONFIG_INIT;
    config.payloads = PAYLOADS;
    config.payload_count = COUNT(PAYLOADS) - !TENUTO_WITH_REED_SOLOMON;
    config.nack = true;
    return config;
}

void use_srtp(tenuto_sender_config *sender, tenuto_config *config, tenuto_srtp_suite suite)
{
    sender->srtp_suite = config->srtp_suite = suite;
    sender->srtp_key = config->srtp_key = TEST_KEY;
    sender->srtp_key_bytes = config->srtp_key_bytes = (uint32_t)tenuto_srtp_key_bytes(suite);
}
