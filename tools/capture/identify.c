#include "capture/identify.h"

#include "rtp/crypto.h"
#include "rtp/keys.h"
#include "sdp/usual_payloads.h"

enum { MAX_CANDIDATES = 8, KEY_TRIAL_PACKETS = 8 };

/* Ranks fall off with time by under one point, so that a better match of address always wins. */
static double rank_of(const surveyed_description *found, const surveyed_stream *stream)
{
    const udp_flow *flow = &stream->key.flow;
    const endpoint *place = &found->section.place;
    double rank = 0;
    if (endpoint_equals(place, &flow->to))
        rank = 4;
    else if (endpoint_equals(place, &flow->from))
        rank = 3;
    else if (place->port == flow->to.port || place->port == flow->from.port)
        rank = 2; /* Behind NAT. */
    /* Ports are used again, and the SDP that counts is the last before the stream. */
    double ahead_s = (double)(stream->first_us - found->time_us) / 1e6;
    return rank + 0.9 / (1 + (ahead_s >= 0 ? ahead_s : -20 * ahead_s));
}

/* The descriptions that may be about `stream`, best first. Returns how many. */
static size_t find_candidates(const capture_survey *survey, const surveyed_stream *stream,
                              const stream_description *found[MAX_CANDIDATES], bool *is_matched)
{
    double ranks[MAX_CANDIDATES] = {0};
    size_t count = 0;
    for (size_t i = 0; i < survey->description_count; i++) {
        double rank = rank_of(&survey->descriptions[i], stream);
        if (count == MAX_CANDIDATES && rank <= ranks[count - 1])
            continue;
        count += count < MAX_CANDIDATES;
        size_t at = count - 1;
        for (; at > 0 && ranks[at - 1] < rank; at--) {
            ranks[at] = ranks[at - 1];
            found[at] = found[at - 1];
        }
        ranks[at] = rank;
        found[at] = &survey->descriptions[i].section;
    }
    /* Those of other calls are a last resort. */
    *is_matched = ranks[0] >= 1;
    while (*is_matched && count > 0 && ranks[count - 1] < 1)
        count--;
    return count;
}

static void adopt(stream_description *description, const stream_description *section)
{
    for (size_t i = 0; section->is_audio && i < section->payload_count; i++)
        stream_offer_payload(description, section->payloads[i]);
    for (size_t type = 0; type < 128; type++)
        description->is_declared[type] |= section->is_declared[type];
    if (!description->unsupported[0] && section->is_audio)
        memcpy(description->unsupported, section->unsupported, sizeof section->unsupported);
}

/* Our own sender's repair streams have the SSRCs just after its audio's. */
static bool follows_another_stream(const capture_survey *survey, const surveyed_stream *stream)
{
    for (size_t i = 0; i < survey->stream_count; i++) {
        const stream_key *other = &survey->streams[i].key;
        if (stream->key.ssrc - other->ssrc - 1 < 2 && flow_equals(&other->flow, &stream->key.flow))
            return true;
    }
    return false;
}

static bool is_borne_out(const capture_survey *survey, const surveyed_stream *stream,
                         const type_clues *type, const tenuto_payload *usual, bool has_key)
{
    if (usual->codec == TENUTO_CODEC_RTX || usual->codec == TENUTO_CODEC_REED_SOLOMON)
        return follows_another_stream(survey, stream);
    if (clues_suggest_video(&stream->clues))
        return false;
    if (usual->codec == TENUTO_CODEC_DTMF)
        return clues_suggest_dtmf(type);
    if (usual->codec == TENUTO_CODEC_OPUS)
        return has_key || clues_suggest_opus(type) || clues_suggest_encryption(type, usual->codec);
    return true;
}

void identify_payloads(const capture_survey *survey, const surveyed_stream *stream,
                       stream_description *description)
{
    const stream_description *found[MAX_CANDIDATES] = {0};
    bool is_matched = false;
    size_t count = find_candidates(survey, stream, found, &is_matched);
    for (size_t i = 0; i < count; i++)
        if (is_matched || found[i]->is_audio)
            adopt(description, found[i]);

    stream_description usual = {0};
    usual_payloads_add(&usual);
    for (size_t i = 0; i < stream->clues.type_count; i++) {
        const type_clues *type = &stream->clues.types[i];
        const tenuto_payload *payload = stream_find_payload(&usual, type->type);
        if (!payload || !is_borne_out(survey, stream, type, payload, description->secret.suite))
            continue;
        stream_offer_payload(description, *payload);
        /* What RED wraps cannot be seen from outside. */
        for (size_t k = 0; payload->codec == TENUTO_CODEC_RED && k < usual.payload_count; k++)
            if (usual.payloads[k].codec <= TENUTO_CODEC_DTMF)
                stream_offer_payload(description, usual.payloads[k]);
    }
}

static bool is_declared_video(const capture_survey *survey, const surveyed_stream *stream,
                              uint8_t type)
{
    const stream_description *found[MAX_CANDIDATES] = {0};
    bool is_matched = false;
    size_t count = find_candidates(survey, stream, found, &is_matched);
    for (size_t i = 0; i < count && is_matched; i++)
        if (found[i]->is_declared[type])
            return !found[i]->is_audio;
    return false;
}

static stream_class class_of(const tenuto_payload *payload)
{
    if (!payload)
        return STREAM_UNKNOWN;
    if (payload->codec == TENUTO_CODEC_RTX || payload->codec == TENUTO_CODEC_REED_SOLOMON)
        return STREAM_OTHER;
    bool is_event =
        payload->codec == TENUTO_CODEC_DTMF || payload->codec == TENUTO_CODEC_COMFORT_NOISE;
    return is_event ? STREAM_EVENTS : STREAM_AUDIO;
}

static void name_codecs(const stream_clues *clues, const stream_description *description,
                        stream_identity *identity)
{
    for (size_t i = 0; i < clues->type_count; i++) {
        const tenuto_payload *payload = stream_find_payload(description, clues->types[i].type);
        size_t used = strlen(identity->codecs);
        snprintf(identity->codecs + used, sizeof identity->codecs - used, "%s%s(%u)",
                 used ? "+" : "", payload ? codec_name(payload->codec) : "unknown",
                 clues->types[i].type);
    }
}

static uint32_t clock_of(const tenuto_payload *payload, const stream_clues *clues)
{
    if (!payload)
        return 0;
    if (payload->codec != TENUTO_CODEC_RED)
        return TICKS_PER_SECOND / tn_payload_format(payload).clock_ticks;
    /* RED has the clock of what it wraps, which in practice is Opus or G.711. */
    return clues->timestamp_travel > (48000 + 8000) / 2.0 * clues->travel_s ? 48000 : 8000;
}

stream_identity identify_stream(const capture_survey *survey, const surveyed_stream *stream,
                                const stream_description *given)
{
    enum { FIRST_STATIC_VIDEO_TYPE = 25 };
    stream_description description = *given;
    identify_payloads(survey, stream, &description);
    uint8_t type = clues_main_type(&stream->clues)->type;
    const tenuto_payload *payload = stream_find_payload(&description, type);
    stream_identity identity = {.class = class_of(payload)};
    bool looks_like_video = clues_suggest_video(&stream->clues) ||
                            (type >= FIRST_STATIC_VIDEO_TYPE && type < FIRST_DYNAMIC_TYPE);
    if (!payload && (looks_like_video || is_declared_video(survey, stream, type))) {
        identity.class = STREAM_OTHER;
        snprintf(identity.codecs, sizeof identity.codecs, "video(%u)", type);
        return identity;
    }
    name_codecs(&stream->clues, &description, &identity);
    /* Sound of an unknown kind is not made playable by the comfort noise that goes with it. */
    for (size_t i = 0; i < stream->clues.type_count; i++) {
        const type_clues *other = &stream->clues.types[i];
        stream_class class = class_of(stream_find_payload(&description, other->type));
        if (identity.class == STREAM_EVENTS && class != STREAM_OTHER &&
            !clues_suggest_dtmf(other) && class != STREAM_EVENTS)
            identity.class = class;
    }
    identity.clock_hz = identity.class == STREAM_OTHER ? 0 : clock_of(payload, &stream->clues);
    return identity;
}

/* ---- Keys ---- */

static bool authenticates(const srtp_secret *secret, uint32_t rollover, byte_span packet)
{
    crypto_session session = {.usual_rollover = rollover};
    tenuto_keys keys = keys_of(secret->suite, secret->key, NULL);
    bool is_genuine =
        secret->suite &&
        tn_crypto_set_keys(&session, &keys, (crypto_party){.is_receiver = true}) == TENUTO_OK &&
        tn_crypto_unprotect(&session, &packet, false, 0) == CRYPTO_OK;
    tn_crypto_close(&session);
    return is_genuine;
}

static size_t list_keys(const capture_survey *survey, const surveyed_stream *stream,
                        const srtp_secret *given, srtp_secret keys[MAX_CANDIDATES])
{
    size_t count = 0;
    if (given->suite) {
        keys[count++] = *given;
        /* A bare key of 30 bytes may be for either length of tag. */
        keys[count] = *given;
        keys[count].suite = TENUTO_SRTP_AES_CM_128_HMAC_SHA1_32;
        return given->suite == TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80 ? 2 : 1;
    }
    const stream_description *found[MAX_CANDIDATES] = {0};
    bool is_matched = false;
    size_t candidates = find_candidates(survey, stream, found, &is_matched);
    for (size_t i = 0; i < candidates; i++)
        if (found[i] && found[i]->secret.suite)
            keys[count++] = found[i]->secret;
    return count;
}

bool identify_key(const capture_survey *survey, const surveyed_stream *stream,
                  capture_reader *reader, uint32_t rollover, stream_description *description)
{
    srtp_secret keys[MAX_CANDIDATES];
    size_t count = list_keys(survey, stream, &description->secret, keys);
    bool is_found = false;
    udp_datagram datagram;
    capture_reader_rewind(reader);
    for (size_t tried = 0; count > 0 && !is_found && tried < KEY_TRIAL_PACKETS &&
                           capture_reader_next(reader, &datagram);) {
        byte_span packet = datagram.payload;
        if (!flow_equals(&datagram.flow, &stream->key.flow) || packet.size < RTP_HEADER_BYTES ||
            tn_datagram_kind(packet) != DATAGRAM_RTP ||
            read_u32(packet.data + 8) != stream->key.ssrc)
            continue;
        tried++;
        for (size_t i = 0; i < count && !is_found; i++) {
            is_found = authenticates(&keys[i], rollover, packet);
            if (is_found)
                description->secret = keys[i];
        }
    }
    capture_reader_rewind(reader);
    return is_found;
}
