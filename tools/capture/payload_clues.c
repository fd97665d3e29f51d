#include "capture/payload_clues.h"

#include "codec/pcm.h"
#include "codecs/telephone.h"
#include "util/ticks.h"

#include <math.h>
#include <opus.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_SAMPLES = 240, MIN_SAMPLES = 16 };

/* How a run of samples moves. Roughness is 2 for white noise, and near 0 for a slow wave. */
typedef struct {
    double level;
    double roughness;
    bool is_stereo;
} wave_shape;

static wave_shape shape_of(const float *samples, size_t count)
{
    double energy = 0;
    double sum = 0;
    double next[2] = {0}; /* To the next sample, from even and from odd places. */
    double next_but_one = 0;
    for (size_t i = 0; i + 2 < count; i++) {
        energy += samples[i] * samples[i];
        sum += samples[i];
        next[i % 2] += (samples[i + 1] - samples[i]) * (samples[i + 1] - samples[i]);
        next_but_one += (samples[i + 2] - samples[i]) * (samples[i + 2] - samples[i]);
    }
    /* Either each channel is more like itself than like the other, or the two are nearly one. */
    bool is_stereo = next_but_one < 0.7 * (next[0] + next[1]) || next[0] < 0.5 * next[1];
    /* An offset is no wave. Another codec's silence often reads as one. */
    double swing = energy - sum * sum / (double)(count - 2);
    return (wave_shape){.level = sqrt(energy / (double)count),
                        .roughness = swing > 1e-9 ? (next[0] + next[1]) / swing : 2,
                        .is_stereo = is_stereo};
}

static wave_shape shape_as(byte_span payload, tenuto_codec law)
{
    float samples[MAX_SAMPLES];
    payload.size = min_size(payload.size, MAX_SAMPLES);
    size_t count = tn_pcm_decode(law, payload, samples);
    return shape_of(samples, count);
}

/* Under the wrong law a wave keeps its sign and loses its shape, and silence becomes loud. */
static void vote_on_bytes(payload_clues *clues, byte_span payload, bool has_unused_code)
{
    const double smooth = 0.6;
    const double quiet = 0.0045;
    wave_shape mu = shape_as(payload, TENUTO_CODEC_PCMU);
    wave_shape a = shape_as(payload, TENUTO_CODEC_PCMA);
    if (fmin(mu.level, a.level) < quiet) {
        clues->votes[mu.level < a.level ? LOOKS_QUIET_PCMU : LOOKS_QUIET_PCMA]++;
    } else if (fmin(mu.roughness, a.roughness) < smooth) {
        clues->votes[mu.roughness < a.roughness ? LOOKS_PCMU : LOOKS_PCMA]++;
        clues->votes[LOOKS_STEREO] += mu.roughness < a.roughness ? mu.is_stereo : a.is_stereo;
    } else {
        clues->votes[LOOKS_G722] += !has_unused_code;
    }
}

/* In linear audio a sample's first byte moves far less than its second, at every place. */
static bool is_linear(byte_span payload, size_t width)
{
    size_t count = min_size(payload.size / width, MAX_SAMPLES);
    int sums[3][2] = {{0}};
    for (size_t i = 0; i < count; i++)
        for (size_t k = 0; k < 2; k++)
            sums[i % 3][k] += abs((int8_t)payload.data[i * width + k]);
    for (size_t i = 0; i < 3; i++)
        if (10 * sums[i][0] >= 7 * sums[i][1])
            return false;
    return count >= MIN_SAMPLES;
}

static void vote_on_linear(payload_clues *clues, byte_span payload, size_t width)
{
    float samples[MAX_SAMPLES];
    size_t count = min_size(payload.size / width, MAX_SAMPLES);
    for (size_t i = 0; i < count; i++)
        samples[i] = (int16_t)read_u16(payload.data + i * width);
    clues->votes[width == 2 ? LOOKS_L16 : LOOKS_L24]++;
    clues->votes[LOOKS_STEREO] += shape_of(samples, count).is_stereo;
}

/* G.726 of three bits or more never sends a code of all zeros. */
static bool has_zero_code(byte_span payload, unsigned bits, bool fills_from_top)
{
    unsigned held = 0;
    unsigned held_bits = 0;
    for (size_t i = 0; i < min_size(payload.size, MAX_SAMPLES); i++) {
        held = fills_from_top ? held << 8 | payload.data[i]
                              : held | (unsigned)payload.data[i] << held_bits;
        for (held_bits += 8; held_bits >= bits; held_bits -= bits) {
            if (((fills_from_top ? held >> (held_bits - bits) : held) & ((1U << bits) - 1)) == 0)
                return true;
            held >>= fills_from_top ? 0 : bits;
        }
    }
    return false;
}

static bool splits_as(int codec, byte_span payload)
{
    const tenuto_decoder *decoder = telephone_decoder((tenuto_codec)codec);
    tenuto_coded_frame frames[TENUTO_MAX_FRAMES_PER_PAYLOAD];
    return decoder->split(decoder->context, payload.data, payload.size, frames) > 0;
}

/* Each frame has an odd parity bit over the top of its pitch delay. */
static bool is_g729(byte_span payload)
{
    for (size_t at = 0; at + 10 <= payload.size; at += 10)
        if (!__builtin_parity(read_u16(payload.data + at + 2) & 0x3F20U))
            return false;
    return splits_as(CODEC_G729, payload);
}

static bool is_opus(byte_span payload)
{
    uint8_t contents = 0;
    const uint8_t *frames[48];
    opus_int16 sizes[48];
    return payload.size > 0 && opus_packet_parse(payload.data, (opus_int32)payload.size, &contents,
                                                 frames, sizes, NULL) > 0;
}

/* RFC 2198, with at least one copy of an earlier frame of the same type. */
static void vote_on_red(payload_clues *clues, byte_span payload)
{
    size_t at = 0;
    size_t copied_bytes = 0;
    for (; at + 4 < payload.size && payload.data[at] & 0x80; at += 4)
        copied_bytes += read_u16(payload.data + at + 2) & 0x3FFU;
    if (at == 0 || (payload.data[0] ^ 0x80) != payload.data[at] || copied_bytes == 0 ||
        read_u16(payload.data + 1) >> 2 == 0 || at + 1 + copied_bytes >= payload.size)
        return;
    clues->votes[LOOKS_RED]++;
    clues->votes[LOOKS_RED_OF_OPUS] += is_opus(span_after(payload, at + 1 + copied_bytes));
    clues->red_primary_type = payload.data[at];
}

void payload_clues_add(payload_clues *clues, byte_span payload)
{
    if (payload.size >= MIN_SAMPLES &&
        memcmp(payload.data, payload.data + 1, payload.size - 1) == 0) {
        clues->has_idled = true;
        clues->idle_byte = payload.data[0];
        return;
    }
    clues->voters++;
    clues->votes[LOOKS_OPUS] += is_opus(payload);
    clues->votes[LOOKS_GSM] += splits_as(CODEC_GSM, payload);
    clues->votes[LOOKS_G729] += is_g729(payload);
    clues->votes[LOOKS_AMR] += splits_as(CODEC_AMR, payload);
    clues->votes[LOOKS_AMR_WB] += splits_as(CODEC_AMR_WB, payload);
    /* RFC 3640, with one unit. */
    clues->votes[LOOKS_AAC] += payload.size > 4 && read_u16(payload.data) == 16 &&
                               read_u16(payload.data + 2) >> 3 == payload.size - 4;
    vote_on_red(clues, payload);
    bool has_unused_code = false;
    for (size_t i = 0; i < payload.size; i++)
        has_unused_code |= (payload.data[i] & 63) < 4;
    clues->votes[LOOKS_UNLIKE_G722] += has_unused_code;
    if (payload.size < MIN_SAMPLES)
        return;
    if (is_linear(payload, 2) || is_linear(payload, 3)) {
        vote_on_linear(clues, payload, is_linear(payload, 2) ? 2 : 3);
        return;
    }
    clues->votes[LOOKS_SWAPPED_L16] += is_linear(span_after(payload, 1), 2);
    vote_on_bytes(clues, payload, has_unused_code);
    for (unsigned variant = 0; variant < 8; variant++)
        clues->votes[LOOKS_G726 + variant] +=
            variant % 4 == 0 || !has_zero_code(payload, 2 + variant % 4, variant >= 4);
}
