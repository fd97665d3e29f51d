#include "capture/identify.h"

#include "sdp/usual_payloads.h"

#include <math.h>
#include <stdlib.h>

static type_meaning lacking(const char *name)
{
    type_meaning meaning = {.kind = MEANING_LACKING};
    snprintf(meaning.lacking.text, sizeof meaning.lacking.text, "%s", name ? name : "a codec");
    return meaning;
}

static type_meaning known(meaning_kind kind, tenuto_payload payload)
{
    return codec_is_at_hand(payload.codec) ? (type_meaning){.kind = kind, .payload = payload}
                                           : lacking(codec_name(payload.codec));
}

static type_meaning as_described(const stream_description *description, uint32_t type)
{
    const tenuto_payload *payload = stream_find_payload(description, type);
    return payload ? known(MEANING_DECLARED, *payload)
                   : lacking(stream_find_lacking(description, type));
}

static type_meaning as_static(uint32_t type)
{
    tenuto_payload payload;
    return payload_from_static_type(type, &payload) ? known(MEANING_DECLARED, payload)
                                                    : lacking(static_type_name(type));
}

/* Cameras and PBXs send other rates than they declare, and now and then another codec. */
static type_meaning as_really_sent(type_meaning meaning, const type_clues *type,
                                   const stream_facts *facts)
{
    tenuto_payload instead;
    if (meaning.kind != MEANING_DECLARED)
        return meaning;
    if (meaning.payload.codec == TENUTO_CODEC_L16 && clues_suggest_swapped_bytes(type))
        return lacking(SWAPPED_L16_NAME);
    if (guess_contradiction(type, meaning.payload.codec, &instead))
        return known(MEANING_ASSUMED, instead);
    if (facts->is_paced && guess_true_rate(type, &meaning.payload))
        meaning.kind = MEANING_ASSUMED;
    return meaning;
}

static type_meaning as_guessed(const type_clues *type, const tenuto_payload *usual)
{
    codec_guess guess = guess_codec(type);
    if (guess.count == 1) {
        bool is_usual = usual && usual->codec == guess.candidates[0].codec;
        return known(is_usual ? MEANING_DECLARED : MEANING_ASSUMED, guess.candidates[0]);
    }
    if (guess.lacking)
        return lacking(guess.lacking);
    return (type_meaning){.kind = guess.count ? MEANING_AMBIGUOUS : MEANING_UNKNOWN,
                          .guess = guess};
}

/* Where nothing better is known. If it is encrypted, that is found next. */
static bool may_be_usual(const type_clues *type, const tenuto_payload *usual)
{
    return usual && (usual->codec == TENUTO_CODEC_OPUS || usual->codec == TENUTO_CODEC_RED) &&
           (clues_suggest_randomness(type) || clues_bear_out(type, usual->codec) ||
            type->packets < 8);
}

static type_meaning as_undeclared(const type_clues *type, const tied_description *last_resort,
                                  const stream_facts *facts)
{
    tenuto_payload found;
    const tenuto_payload *usual = usual_payload(type->type, &found) ? &found : NULL;
    if (usual && facts->follows_another &&
        (usual->codec == TENUTO_CODEC_RTX || usual->codec == TENUTO_CODEC_REED_SOLOMON))
        return known(MEANING_DECLARED, *usual);
    type_meaning meaning = as_guessed(type, usual);
    if (meaning_is_known(&meaning))
        return meaning;
    if (meaning.kind == MEANING_UNKNOWN && clues_suggest_video(type))
        return (type_meaning){.kind = MEANING_VIDEO};
    if (last_resort)
        return as_described(&last_resort->description->section, type->type);
    return meaning.kind == MEANING_UNKNOWN && may_be_usual(type, usual)
               ? known(MEANING_DECLARED, *usual)
               : meaning;
}

type_meaning identify_type(const type_clues *type, const tied_description *declared,
                           const stream_facts *facts)
{
    enum { FIRST_STATIC_VIDEO_TYPE = 25 };
    bool has_video_clock = fabs(pace_of(&type->ticks) - 90000) < 4000 && type->ticks.seconds > 1;
    if (facts->given->is_declared[type->type])
        return as_described(facts->given, type->type);
    /* Over RTSP, audio and video may have one type and one connection. */
    if (type->type >= FIRST_DYNAMIC_TYPE && has_video_clock && clues_suggest_video(type) &&
        !(declared && declared->tie == TIE_RECEIVER))
        return (type_meaning){.kind = MEANING_VIDEO};
    if (declared && declared->tie > TIE_TIME)
        return as_really_sent(as_described(&declared->description->section, type->type), type,
                              facts);
    if (static_type_name(type->type))
        return as_really_sent(as_static(type->type), type, facts);
    if (type->type >= FIRST_STATIC_VIDEO_TYPE && type->type < FIRST_DYNAMIC_TYPE)
        return (type_meaning){.kind = MEANING_VIDEO};
    return as_undeclared(type, declared, facts);
}

/* ---- Whole streams ---- */

static stream_class class_of(const type_meaning *meaning)
{
    if (!meaning_is_known(meaning))
        return meaning->kind == MEANING_VIDEO ? STREAM_OTHER : STREAM_UNKNOWN;
    payload_role role = codec_role(meaning->payload.codec);
    if (role == ROLE_RTX || role == ROLE_REED_SOLOMON)
        return STREAM_OTHER;
    return role == ROLE_DTMF || role == ROLE_COMFORT_NOISE ? STREAM_EVENTS : STREAM_AUDIO;
}

static void add_name(stream_identity *identity, const type_meaning *meaning, uint32_t type)
{
    const char *name = meaning->kind == MEANING_VIDEO ? "video" : "unknown";
    if (meaning_is_known(meaning))
        name = codec_name(meaning->payload.codec);
    else if (meaning->kind == MEANING_LACKING)
        name = meaning->lacking.text;
    size_t used = strlen(identity->codecs);
    snprintf(identity->codecs + used, sizeof identity->codecs - used, "%s%.*s(%u)", used ? "+" : "",
             (int)strcspn(name, "/"), name, type);
}

static uint32_t clock_of(const type_meaning *meaning, const type_clues *type)
{
    if (class_of(meaning) <= STREAM_UNKNOWN)
        return 0;
    if (meaning->payload.codec != TENUTO_CODEC_RED)
        return payload_clock_hz(&meaning->payload);
    /* RED has the clock of what it wraps, which in practice is Opus or G.711. */
    return pace_of(&type->ticks) > (48000 + 8000) / 2.0 ? 48000 : 8000;
}

/* Our own sender's repair streams have the SSRCs just after its audio's. */
static bool follows_another_stream(const capture_survey *survey, const stream_key *key)
{
    udp_datagram like = {.flow = key->flow, .channel = (uint8_t)key->channel};
    return survey_find(survey, &like, key->ssrc - 1) || survey_find(survey, &like, key->ssrc - 2);
}

static stream_identity identify_stream(const capture_survey *survey, const surveyed_stream *stream,
                                       stream_facts facts)
{
    stream_sdp sdp;
    stream_sdp_find(&survey->signalling, stream, &sdp);
    facts.follows_another = follows_another_stream(survey, &stream->key);
    stream_identity identity = {
        .follows_another = facts.follows_another, .call = sdp.call, .sender = sdp.sender};
    bool has[STREAM_AUDIO + 1] = {false};
    for (size_t i = 0; i < stream->clues.type_count; i++) {
        const type_clues *type = &stream->clues.types[i];
        type_meaning meaning = {.kind = MEANING_VIDEO};
        if (facts.given->is_declared[type->type] || !stream_sdp_says_video(&sdp, type->type))
            meaning =
                identify_type(type, stream_sdp_settled(&sdp, type->type, stream->first_us), &facts);
        add_name(&identity, &meaning, type->type);
        has[class_of(&meaning)] = true;
        if (type != clues_main_type(&stream->clues))
            continue;
        identity.clock_hz = clock_of(&meaning, type);
        identity.assists = meaning_is_known(&meaning) && class_of(&meaning) != STREAM_AUDIO;
        identity.class = class_of(&meaning);
    }
    /* Sound of an unknown kind is not made playable by the comfort noise that goes with it. */
    if (identity.class != STREAM_OTHER && (has[STREAM_AUDIO] || has[STREAM_UNKNOWN]))
        identity.class = has[STREAM_AUDIO] ? STREAM_AUDIO : STREAM_UNKNOWN;
    return identity;
}

stream_identity *identify_streams(const capture_survey *survey, stream_facts facts)
{
    stream_identity *identities = allocate(survey->stream_count + 1, sizeof *identities);
    for (size_t i = 0; i < survey->stream_count; i++)
        identities[i] = identify_stream(survey, &survey->streams[i], facts);
    return identities;
}
