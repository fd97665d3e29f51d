#include "capture/guess.h"

#include "codecs/telephone.h"
#include "sdp/payload_names.h"

#include <math.h>

static const uint32_t USUAL_RATES_HZ[] = {8000,  16000, 48000, 32000, 44100,
                                          24000, 22050, 12000, 11025};
enum { USUAL_RATE_COUNT = sizeof USUAL_RATES_HZ / sizeof *USUAL_RATES_HZ };

/* SRTP's tags have 4 to 16 bytes, and an MKI seldom has more than 4. */
enum { SHORTEST_TRAILER = 4, LONGEST_TRAILER = 20 };

static bool nearly_all(const type_clues *type, payload_look look)
{
    return share_of(&type->content, look) >= 0.85;
}

static void add_candidate(codec_guess *guess, const type_clues *type, int codec, uint32_t rate_hz,
                          uint32_t channels)
{
    if (guess->count < MAX_CANDIDATES)
        guess->candidates[guess->count++] = (tenuto_payload){.type = type->type,
                                                             .codec = (tenuto_codec)codec,
                                                             .clock_rate_hz = rate_hz,
                                                             .channels = channels};
}

/* ---- G.711 and linear audio ---- */

static size_t sample_bytes(tenuto_codec codec)
{
    if (codec == TENUTO_CODEC_PCMU || codec == TENUTO_CODEC_PCMA)
        return 1;
    if (codec == TENUTO_CODEC_L16)
        return 2;
    return codec == TENUTO_CODEC_L24 ? 3 : 0;
}

static double wave_share(const payload_clues *content)
{
    return share_of(content, LOOKS_PCMU) + share_of(content, LOOKS_PCMA);
}

static double quiet_share(const payload_clues *content)
{
    return share_of(content, LOOKS_QUIET_PCMU) + share_of(content, LOOKS_QUIET_PCMA);
}

static double bytes_per_second(const type_clues *type)
{
    double bytes_per_tick = clues_bytes_per_tick(type);
    return bytes_per_tick > 0 ? bytes_per_tick * pace_of(&type->ticks)
                              : type->size.value * pace_of(&type->sequence);
}

/* G.726 can have the same codes, but is slower. */
static bool is_g722(const type_clues *type)
{
    const payload_clues *content = &type->content;
    bool is_too_slow = bytes_per_second(type) > 0 && bytes_per_second(type) < 6000;
    return !is_too_slow && content->voters >= 8 && share_of(content, LOOKS_UNLIKE_G722) == 0 &&
           share_of(content, LOOKS_G722) > 0.25 && wave_share(content) < 0.1;
}

/* 0 if it is none of them. */
static tenuto_codec find_waveform(const payload_clues *content)
{
    if (share_of(content, LOOKS_L16) > 0.5 || share_of(content, LOOKS_L24) > 0.5)
        return content->votes[LOOKS_L16] > content->votes[LOOKS_L24] ? TENUTO_CODEC_L16
                                                                     : TENUTO_CODEC_L24;
    if (content->voters == 0 && (content->idle_byte & 0x7F) == 0x7F)
        return TENUTO_CODEC_PCMU;
    if (content->voters == 0 && (content->idle_byte & 0x7F) == 0x55)
        return TENUTO_CODEC_PCMA;
    if (content->voters == 0 && content->has_idled && content->idle_byte == 0)
        return TENUTO_CODEC_L16;
    if (wave_share(content) + quiet_share(content) < 0.3)
        return 0;
    return content->votes[LOOKS_PCMU] + content->votes[LOOKS_QUIET_PCMU] >=
                   content->votes[LOOKS_PCMA] + content->votes[LOOKS_QUIET_PCMA]
               ? TENUTO_CODEC_PCMU
               : TENUTO_CODEC_PCMA;
}

/* The timestamps and the sound must not disagree, since many senders count bytes or have the wrong
 * clock. */
static uint32_t count_channels(const type_clues *type, size_t width)
{
    const payload_clues *content = &type->content;
    double waves = width == 1 ? wave_share(content)
                              : share_of(content, LOOKS_L16) + share_of(content, LOOKS_L24);
    bool may_be_two = clues_bytes_per_tick(type) != (double)width || type->pairs < 4;
    double needed = clues_bytes_per_tick(type) == 2.0 * (double)width ? 0.25 : 0.6;
    return may_be_two && share_of(content, LOOKS_STEREO) > needed * waves ? 2 : 1;
}

static bool makes_usual_packets(double frames, uint32_t rate_hz)
{
    double packet_ms = 1000 * frames / rate_hz;
    return packet_ms <= 60 && fmod(packet_ms, 10) == 0;
}

/* A rate that the pace gives only roughly must also make packets of a usual length. 0 if none. */
static uint32_t find_rate(const type_clues *type, size_t frame_bytes)
{
    double measured_hz = bytes_per_second(type) / (double)frame_bytes;
    uint32_t rough_hz = 0;
    for (size_t i = 0; i < USUAL_RATE_COUNT; i++) {
        double error = fabs(measured_hz / USUAL_RATES_HZ[i] - 1);
        bool is_usual =
            makes_usual_packets(type->size.value / (double)frame_bytes, USUAL_RATES_HZ[i]);
        if (error < 0.12 && is_usual)
            return USUAL_RATES_HZ[i];
        rough_hz = error < 0.04 ? USUAL_RATES_HZ[i] : rough_hz;
    }
    return rough_hz;
}

static void guess_waveform(codec_guess *guess, const type_clues *type, tenuto_codec codec)
{
    uint32_t channels = count_channels(type, sample_bytes(codec));
    size_t frame_bytes = sample_bytes(codec) * channels;
    uint32_t rate_hz = find_rate(type, frame_bytes);
    if (rate_hz) {
        add_candidate(guess, type, (int)codec, rate_hz, channels);
        return;
    }
    for (size_t i = 0; i < USUAL_RATE_COUNT; i++)
        if (makes_usual_packets(type->size.value / (double)frame_bytes, USUAL_RATES_HZ[i]))
            add_candidate(guess, type, (int)codec, USUAL_RATES_HZ[i], channels);
    if (guess->count > 0)
        return;
    for (size_t i = 0; i < MAX_CANDIDATES; i++)
        add_candidate(guess, type, (int)codec, USUAL_RATES_HZ[i], channels);
}

bool guess_true_rate(const type_clues *type, tenuto_payload *payload)
{
    size_t width = sample_bytes(payload->codec);
    if (width == 0 || type->pairs < 25 || type->sequence.seconds + type->ticks.seconds < 2)
        return false;
    double declared = (double)(width * payload->channels * payload->clock_rate_hz);
    bool is_static_g711 = width == 1 && type->type < FIRST_DYNAMIC_TYPE;
    uint32_t channels = is_static_g711 ? 1 : count_channels(type, width);
    uint32_t rate_hz = find_rate(type, width * channels);
    /* A sender that is merely fast would seem to have shorter packets than any camera or PBX. */
    bool is_hurried = width == 1 && type->size.value < 0.015 * rate_hz * channels;
    /* A jump in the timestamps can feign another clock, so the packets' own pace must agree. */
    double paced = type->size.value * pace_of(&type->sequence);
    if (rate_hz == 0 || is_hurried || fabs(bytes_per_second(type) / declared - 1) < 0.2 ||
        fabs(paced / declared - 1) < 0.2)
        return false;
    payload->clock_rate_hz = rate_hz;
    payload->channels = channels;
    return true;
}

/* ---- Coded speech ---- */

bool clues_suggest_randomness(const type_clues *type)
{
    uint32_t values = clues_first_byte_values(type);
    return values > 64 || (values > 8 && 2 * values > type->packets);
}

/* Much parses as Opus, so the length that it states must also fit the timestamps or the pace. */
static bool is_opus(const type_clues *type)
{
    if (!nearly_all(type, LOOKS_OPUS) || clues_suggest_randomness(type))
        return false;
    double stated_per_second = type->opus_length.value * pace_of(&type->sequence) / 48000;
    return 2 * type->opus_timed >= type->pairs || fabs(stated_per_second - 1) < 0.1;
}

static int find_framed_codec(const type_clues *type)
{
    if (nearly_all(type, LOOKS_GSM))
        return CODEC_GSM;
    if (nearly_all(type, LOOKS_AMR) || nearly_all(type, LOOKS_AMR_WB))
        return type->content.votes[LOOKS_AMR] >= type->content.votes[LOOKS_AMR_WB] ? CODEC_AMR
                                                                                   : CODEC_AMR_WB;
    if (nearly_all(type, LOOKS_RED) || share_of(&type->content, LOOKS_RED_OF_OPUS) > 0.4)
        return TENUTO_CODEC_RED;
    bool has_g729_rate = clues_bytes_per_tick(type) == 0.125 || clues_bytes_per_tick(type) == 0;
    return nearly_all(type, LOOKS_G729) && has_g729_rate && type->content.voters >= 8 ? CODEC_G729
                                                                                      : 0;
}

/* At 16 and 32 kb/s the two packings have the same codes, in another order. */
static void guess_g726(codec_guess *guess, const type_clues *type)
{
    double bits = clues_bytes_per_tick(type) > 0 ? 8 * clues_bytes_per_tick(type)
                                                 : round(bytes_per_second(type) / 1000);
    for (int variant = 0; variant < 8; variant++)
        if (bits == 2 + variant % 4 && nearly_all(type, (payload_look)(LOOKS_G726 + variant)))
            add_candidate(guess, type, CODEC_G726_16 + variant, 0, 0);
}

static const char *find_lacking(const type_clues *type)
{
    double step = round(type->size.value / fmax(clues_bytes_per_tick(type), 1e-9));
    if ((fmod(type->size.value, 38) == 0 && step == type->size.value / 38 * 160) ||
        (fmod(type->size.value, 50) == 0 && step == type->size.value / 50 * 240))
        return "iLBC or Speex";
    return nearly_all(type, LOOKS_AAC) ? "AAC" : NULL;
}

bool clues_suggest_swapped_bytes(const type_clues *type)
{
    return type->content.voters >= 8 && share_of(&type->content, LOOKS_SWAPPED_L16) > 0.7;
}

codec_guess guess_codec(const type_clues *type)
{
    codec_guess guess = {0};
    int framed = find_framed_codec(type);
    tenuto_codec waveform = find_waveform(&type->content);
    /* Padded to a constant rate, Opus can pass for a wave, but has under a byte for each tick. */
    bool is_timed_opus = is_opus(type) && 2 * type->opus_timed > type->pairs &&
                         clues_first_byte_values(type) <= 8 &&
                         (wave_share(&type->content) < 0.3 || clues_bytes_per_tick(type) < 0.9);
    if (type->packets == 0)
        return guess;
    if (clues_suggest_swapped_bytes(type))
        guess.lacking = SWAPPED_L16_NAME;
    else if (clues_suggest_dtmf(type))
        add_candidate(&guess, type, TENUTO_CODEC_DTMF, 8000, 1);
    else if (framed)
        add_candidate(&guess, type, framed, 0, 0);
    else if (is_g722(type) && !is_timed_opus)
        add_candidate(&guess, type, TENUTO_CODEC_G722, 0, 0);
    else if (waveform && !is_timed_opus)
        guess_waveform(&guess, type, waveform);
    else if (clues_suggest_noise(type))
        add_candidate(&guess, type, TENUTO_CODEC_COMFORT_NOISE, 8000, 1);
    else if (is_opus(type))
        add_candidate(&guess, type, TENUTO_CODEC_OPUS, 0, 0);
    else if (!(guess.lacking = find_lacking(type)))
        guess_g726(&guess, type);
    return guess;
}

/* ---- Encryption ---- */

bool clues_bear_out(const type_clues *type, tenuto_codec codec)
{
    int index = (int)codec - CODEC_G726_16;
    if (index >= 0 && index < 8)
        return index % 4 != 0 && nearly_all(type, (payload_look)(LOOKS_G726 + index));
    switch ((int)codec) {
    case TENUTO_CODEC_OPUS:
        return nearly_all(type, LOOKS_OPUS) && !clues_suggest_randomness(type) && type->pairs > 3;
    case TENUTO_CODEC_RED:
        return !clues_suggest_randomness(type) && type->pairs > 8;
    case TENUTO_CODEC_G722:
        return share_of(&type->content, LOOKS_UNLIKE_G722) < 0.8;
    case CODEC_G729:
        return nearly_all(type, LOOKS_G729) && type->content.voters >= 4;
    case CODEC_GSM:
        return nearly_all(type, LOOKS_GSM);
    case CODEC_AMR:
        return nearly_all(type, LOOKS_AMR);
    case CODEC_AMR_WB:
        return nearly_all(type, LOOKS_AMR_WB);
    default:
        return sample_bytes(codec) && (type->content.voters == 0 || find_waveform(&type->content));
    }
}

size_t guess_trailer_bytes(const type_clues *type, const tenuto_payload *payload)
{
    int index = (int)payload->codec - CODEC_G726_16;
    double expected = (double)sample_bytes(payload->codec) * fmax(payload->channels, 1);
    if (payload->codec == TENUTO_CODEC_G722)
        expected = 1;
    else if (index >= 0 && index < 8)
        expected = (2 + index % 4) / 8.0;
    double size = type->size.value;
    /* With no use in the timestamps, a usual packet is a whole number of 10 ms. */
    double audio = clues_bytes_per_tick(type) > 0
                       ? round(size / clues_bytes_per_tick(type)) * expected
                       : size - fmod(size, 80 * expected);
    bool is_steady = clues_bytes_per_tick(type) > 0 || type->same_timestamp == type->pairs;
    bool fits = size - audio >= SHORTEST_TRAILER && size - audio <= LONGEST_TRAILER &&
                audio >= 2 * LONGEST_TRAILER;
    return expected > 0 && type->pairs > 0 && is_steady && fits ? (size_t)(size - audio) : 0;
}

bool clues_suggest_encryption(const type_clues *type, tenuto_codec codec)
{
    if (clues_bear_out(type, codec))
        return false;
    switch ((int)codec) {
    case TENUTO_CODEC_OPUS:
    case TENUTO_CODEC_RED:
    case CODEC_GSM:
    case CODEC_AMR:
    case CODEC_AMR_WB:
        return clues_suggest_randomness(type);
    case CODEC_G729:
        return type->content.voters >= 8 && share_of(&type->content, LOOKS_G729) < 0.65;
    default:
        return ((sample_bytes(codec) == 1 || codec == TENUTO_CODEC_G722) &&
                2 * type->tag_sized > type->pairs) ||
               guess_trailer_bytes(type, &(tenuto_payload){.codec = codec, .channels = 1}) ||
               guess_trailer_bytes(type, &(tenuto_payload){.codec = codec, .channels = 2});
    }
}

bool guess_contradiction(const type_clues *type, tenuto_codec codec, tenuto_payload *instead)
{
    codec_guess guess = guess_codec(type);
    *instead = guess.candidates[0];
    if (guess.count != 1 || instead->codec == codec || type->content.voters < 20 ||
        codec_role(codec) != ROLE_AUDIO || codec_role(instead->codec) != ROLE_AUDIO)
        return false;
    if (sample_bytes(codec) == 1 && sample_bytes(instead->codec) == 1) {
        const int *votes = type->content.votes;
        int against = votes[codec == TENUTO_CODEC_PCMU ? LOOKS_PCMA : LOOKS_PCMU];
        return against >= 10 && against > 0.9 * (votes[LOOKS_PCMU] + votes[LOOKS_PCMA]);
    }
    /* Soft noise in G.711 can pass for G.722, and the silence of other codecs for quiet G.711. */
    size_t width = sample_bytes(instead->codec);
    if (instead->codec == TENUTO_CODEC_G722 || (width == 1 && wave_share(&type->content) < 0.4) ||
        (width && !find_rate(type, width * instead->channels)))
        return false;
    if (codec == TENUTO_CODEC_G722)
        return type->content.votes[LOOKS_UNLIKE_G722] > 0;
    return !clues_bear_out(type, codec) || (sample_bytes(codec) && width);
}
