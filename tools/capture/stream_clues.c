#include "capture/stream_clues.h"

#include <math.h>
#include <opus.h>

static const uint32_t CLOCKS_HZ[CLUE_CLOCKS] = {8000, 16000, 24000, 32000, 44100, 48000};

static bool is_tag_size(int64_t bytes)
{
    return bytes == 4 || bytes == 10 || bytes == 16;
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

static void compare_with_previous(stream_clues *clues, type_clues *type, const rtp_packet *packet,
                                  int64_t time_us)
{
    int32_t step = timestamp_step(packet->timestamp, clues->previous.timestamp);
    double elapsed_s = (double)(time_us - clues->previous_us) / 1e6;
    if (sequence_step(packet->sequence, clues->previous.sequence) == 1) {
        type->pairs++;
        type->same_timestamp += step == 0;
        type->opus_timed += step > 0 && step == clues->previous_opus_length;
        type->tag_sized += step > 0 && is_tag_size((int64_t)clues->previous.payload.size - step);
    }
    /* Events, holds and jumps say nothing of the network. */
    if (step == 0 || fabs(elapsed_s) > 5 || step < -480000 || step > 480000)
        return;
    clues->timestamp_travel += step;
    clues->travel_s += elapsed_s;
    clues->jitter_count++;
    for (size_t i = 0; i < CLUE_CLOCKS; i++) {
        double change_s = fabs(elapsed_s - (double)step / CLOCKS_HZ[i]);
        clues->jitter_s[i] += (change_s - clues->jitter_s[i]) / 16;
        clues->jitter_sum_s[i] += clues->jitter_s[i];
    }
}

bool clues_read_header(byte_span bytes, rtp_packet *packet)
{
    if (tn_datagram_kind(bytes) != DATAGRAM_RTP || bytes.size < RTP_HEADER_BYTES)
        return false;
    size_t header_bytes = tn_rtp_header_bytes(bytes);
    *packet = (rtp_packet){.ssrc = read_u32(bytes.data + 8),
                           .timestamp = read_u32(bytes.data + 4),
                           .sequence = read_u16(bytes.data + 2),
                           .type = bytes.data[1] & 0x7F,
                           .payload = span_after(bytes, header_bytes ? header_bytes : bytes.size)};
    return true;
}

void clues_add(stream_clues *clues, const rtp_packet *packet, int64_t time_us)
{
    byte_span payload = packet->payload;
    type_clues *type = payload.size > 0 ? clues_for(clues, packet->type) : NULL;
    if (!type)
        return;
    if (type->packets++ > 0 && clues->previous.type == packet->type)
        compare_with_previous(clues, type, packet, time_us);
    type->event_sized += payload.size == 4 || is_tag_size((int64_t)payload.size - 4);
    type->opus_stereo += opus_packet_get_nb_channels(payload.data) == 2;
    type->first_bytes[payload.data[0] / 8] |= (uint8_t)(1 << payload.data[0] % 8);
    clues->previous = *packet;
    clues->previous.payload.data = NULL;
    clues->previous_us = time_us;
    clues->previous_opus_length =
        opus_packet_get_nb_samples(payload.data, (opus_int32)payload.size, 48000);
}

const type_clues *clues_main_type(const stream_clues *clues)
{
    const type_clues *best = &clues->types[0];
    for (size_t i = 1; i < clues->type_count; i++) {
        const type_clues *type = &clues->types[i];
        if (clues_suggest_dtmf(type) != clues_suggest_dtmf(best) ? clues_suggest_dtmf(best)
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

bool clues_suggest_video(const stream_clues *clues)
{
    const type_clues *type = clues_main_type(clues);
    bool has_video_clock =
        clues->travel_s > 1 && fabs(clues->timestamp_travel / clues->travel_s - 90000) < 4000;
    return !clues_suggest_dtmf(type) &&
           (has_video_clock || 4 * type->same_timestamp > type->pairs + 4);
}

bool clues_suggest_opus(const type_clues *type)
{
    return 2 * type->opus_timed > type->pairs;
}

bool clues_suggest_dtmf(const type_clues *type)
{
    return type->event_sized == type->packets && 2 * type->same_timestamp >= type->pairs;
}

bool clues_suggest_encryption(const type_clues *type, tenuto_codec codec)
{
    if (codec == TENUTO_CODEC_PCMU || codec == TENUTO_CODEC_PCMA || codec == TENUTO_CODEC_G722)
        return 2 * type->tag_sized > type->pairs;
    if (codec != TENUTO_CODEC_OPUS && codec != TENUTO_CODEC_RED)
        return false;
    /* These open with a header byte that takes a few values. Encrypted, it takes any. */
    uint32_t values = 0;
    for (size_t i = 0; i < sizeof type->first_bytes; i++)
        values += (uint32_t)__builtin_popcount(type->first_bytes[i]);
    return values > 64 || (values > 8 && 2 * values > type->packets);
}
