#include "capture/stream_clues.h"

#include <math.h>
#include <opus.h>
#include <stdlib.h>

static const uint32_t CLOCKS_HZ[CLUE_CLOCKS] = {8000, 16000, 24000, 32000, 44100, 48000};

/* Looking into a payload takes far longer than counting it, so after the first only some are. */
enum { FIRST_VOTERS = 48, LATER_VOTER_EVERY = 8, MAX_VOTERS = 160 };

static bool is_tag_size(int64_t bytes)
{
    return bytes == 4 || bytes == 10 || bytes == 16;
}

static void vote(majority *poll, float value)
{
    if (poll->lead == 0)
        poll->value = value;
    poll->lead = poll->value == value ? poll->lead + 1 : poll->lead - 1;
}

static void travel(pace_fit *fit, double seconds, double distance)
{
    fit->seconds += seconds;
    fit->distance += distance;
    fit->count++;
    fit->sum_s += fit->seconds;
    fit->sum_distance += fit->distance;
    fit->sum_s_squared += fit->seconds * fit->seconds;
    fit->sum_product += fit->seconds * fit->distance;
}

double pace_of(const pace_fit *fit)
{
    double spread = fit->count * fit->sum_s_squared - fit->sum_s * fit->sum_s;
    double shared = fit->count * fit->sum_product - fit->sum_s * fit->sum_distance;
    return fit->seconds >= 0.3 && spread > 0 ? fmax(shared / spread, 0) : 0;
}

/* Events, holds and jumps say nothing of the clock or the network. */
static bool is_telling(int32_t step, double elapsed_s)
{
    return fabs(elapsed_s) <= 5 && step >= -480000 && step <= 480000;
}

static void compare_with_last(type_clues *type, const rtp_packet *packet, int64_t time_us)
{
    int32_t step = timestamp_step(packet->timestamp, type->last_timestamp);
    int packets = sequence_step(packet->sequence, type->last_sequence);
    double elapsed_s = (double)(time_us - type->last_us) / 1e6;
    if (is_telling(step, elapsed_s))
        travel(&type->ticks, elapsed_s, step);
    if (fabs(elapsed_s) < 0.3 && abs(packets) < 32)
        travel(&type->sequence, elapsed_s, packets);
    if (packets != 1)
        return;
    type->pairs++;
    type->same_timestamp += step == 0;
    type->opus_timed += step > 0 && llabs((int64_t)step - type->last_opus_length) <= step / 4;
    type->tag_sized += step > 0 && is_tag_size((int64_t)type->last_size - step);
    vote(&type->bytes_per_tick, step > 0 ? (float)type->last_size / (float)step : 0);
}

static void look_into(type_clues *type, byte_span payload)
{
    type->noise_sized -= payload.size <= 13 && payload.data[0] >= 0x80;
    type->opus_stereo += opus_packet_get_nb_channels(payload.data) == 2;
    type->first_bytes[payload.data[0] / 8] |= (uint8_t)(1 << payload.data[0] % 8);
    type->last_opus_length =
        opus_packet_get_nb_samples(payload.data, (opus_int32)payload.size, 48000);
    vote(&type->opus_length, (float)type->last_opus_length);
    int voters = type->content.voters;
    if (voters < FIRST_VOTERS || (voters < MAX_VOTERS && type->packets % LATER_VOTER_EVERY == 0))
        payload_clues_add(&type->content, payload);
}

void clues_add_to_type(type_clues *type, const rtp_packet *packet, int64_t time_us)
{
    byte_span payload = packet->payload;
    if (payload.size == 0)
        return;
    if (type->packets++ > 0)
        compare_with_last(type, packet, time_us);
    type->event_sized +=
        payload.size == 4 || payload.size == 8 || is_tag_size((int64_t)payload.size - 4);
    type->noise_sized += payload.size <= 13;
    vote(&type->size, (float)payload.size);
    if (payload.data)
        look_into(type, payload);
    type->last_sequence = packet->sequence;
    type->last_timestamp = packet->timestamp;
    type->last_size = (uint32_t)payload.size;
    type->last_us = time_us;
}

static type_clues *clues_for(stream_clues *clues, uint8_t type)
{
    for (size_t i = 0; i < clues->type_count; i++)
        if (clues->types[i].type == type)
            return &clues->types[i];
    if (clues->type_count == CLUE_TYPES)
        return NULL;
    clues->types[clues->type_count].type = type;
    return &clues->types[clues->type_count++];
}

static void add_jitter(stream_clues *clues, int32_t step, double elapsed_s)
{
    if (step == 0 || !is_telling(step, elapsed_s))
        return;
    clues->jitter_count++;
    for (size_t i = 0; i < CLUE_CLOCKS; i++) {
        double change_s = fabs(elapsed_s - (double)step / CLOCKS_HZ[i]);
        clues->jitter_s[i] += (change_s - clues->jitter_s[i]) / 16;
        clues->jitter_sum_s[i] += clues->jitter_s[i];
    }
}

void clues_add(stream_clues *clues, const rtp_packet *packet, int64_t time_us)
{
    type_clues *type = packet->payload.size > 0 ? clues_for(clues, packet->type) : NULL;
    if (!type)
        return;
    if (type->packets > 0 && clues->last_type == packet->type)
        add_jitter(clues, timestamp_step(packet->timestamp, type->last_timestamp),
                   (double)(time_us - type->last_us) / 1e6);
    clues->last_type = packet->type;
    clues_add_to_type(type, packet, time_us);
}

static size_t zero_padding_of(byte_span payload)
{
    size_t count = payload.size > 0 ? payload.data[payload.size - 1] : 0;
    for (size_t i = 2; i <= count; i++)
        if (count > payload.size || payload.data[payload.size - i] != 0)
            return 0;
    return count;
}

/* With the marker, a type from 64 to 95 starts as RTCP does, but then has no length that fits. */
static bool is_rtcp(byte_span bytes)
{
    uint8_t type = bytes.data[1];
    return ((type >= 192 && type <= 195) || (type >= 200 && type <= 213)) &&
           4 + 4 * (size_t)read_u16(bytes.data + 2) <= bytes.size;
}

bool clues_read_header(byte_span bytes, rtp_packet *packet)
{
    enum { HAS_PADDING = 0x20 };
    if (bytes.size < RTP_HEADER_BYTES || bytes.data[0] >> 6 != 2 || is_rtcp(bytes))
        return false;
    size_t header_bytes = tn_rtp_header_bytes(bytes);
    *packet = (rtp_packet){.ssrc = read_u32(bytes.data + 8),
                           .timestamp = read_u32(bytes.data + 4),
                           .sequence = read_u16(bytes.data + 2),
                           .type = bytes.data[1] & 0x7F,
                           .payload = span_after(bytes, header_bytes ? header_bytes : bytes.size)};
    if (bytes.data[0] & HAS_PADDING)
        packet->payload.size -= zero_padding_of(packet->payload);
    return true;
}

static bool is_companion(const type_clues *type)
{
    return clues_suggest_dtmf(type) || clues_suggest_noise(type);
}

const type_clues *clues_main_type(const stream_clues *clues)
{
    const type_clues *best = &clues->types[0];
    for (size_t i = 1; i < clues->type_count; i++) {
        const type_clues *type = &clues->types[i];
        if (is_companion(type) != is_companion(best) ? is_companion(best)
                                                     : type->packets > best->packets)
            best = type;
    }
    return best;
}

double clues_jitter_ms(const stream_clues *clues, uint32_t clock_hz)
{
    for (size_t i = 0; i < CLUE_CLOCKS; i++)
        if (CLOCKS_HZ[i] == clock_hz)
            return 1000 * clues->jitter_sum_s[i] / fmax((double)clues->jitter_count, 1);
    return NAN;
}

double clues_bytes_per_tick(const type_clues *type)
{
    return 2 * type->bytes_per_tick.lead > type->pairs ? type->bytes_per_tick.value : 0;
}

uint32_t clues_first_byte_values(const type_clues *type)
{
    uint32_t values = 0;
    for (size_t i = 0; i < sizeof type->first_bytes; i++)
        values += (uint32_t)__builtin_popcount(type->first_bytes[i]);
    return values;
}

bool clues_suggest_dtmf(const type_clues *type)
{
    return type->event_sized == type->packets && 2 * type->same_timestamp >= type->pairs;
}

/* Unlike a codec with frames as small, it is sent seldom. */
bool clues_suggest_noise(const type_clues *type)
{
    return type->noise_sized == type->packets && pace_of(&type->sequence) < 20 &&
           type->same_timestamp == 0 && type->opus_timed == 0;
}

bool clues_suggest_video(const type_clues *type)
{
    bool has_video_clock = type->ticks.seconds > 1 && fabs(pace_of(&type->ticks) - 90000) < 4000;
    bool has_frames_in_pieces =
        4 * type->same_timestamp > type->pairs + 4 && type->same_timestamp < type->pairs;
    return !clues_suggest_dtmf(type) && (has_video_clock || has_frames_in_pieces);
}
