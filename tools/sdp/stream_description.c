#include "sdp/stream_description.h"

#include "util/verdict.h"

#include <stdlib.h>
#include <strings.h>

static const char *const NAMES[] = {[TENUTO_CODEC_OPUS] = "opus",
                                    [TENUTO_CODEC_PCMU] = "PCMU",
                                    [TENUTO_CODEC_PCMA] = "PCMA",
                                    [TENUTO_CODEC_G722] = "G722",
                                    [TENUTO_CODEC_L16] = "L16",
                                    [TENUTO_CODEC_COMFORT_NOISE] = "CN",
                                    [TENUTO_CODEC_DTMF] = "telephone-event",
                                    [TENUTO_CODEC_RED] = "red",
                                    [TENUTO_CODEC_RTX] = "rtx",
                                    [TENUTO_CODEC_REED_SOLOMON] = "tenuto-rs"};

const char *codec_name(tenuto_codec codec)
{
    return tenuto_codec_name(codec);
}

const tenuto_payload *stream_find_payload(const stream_description *stream, uint32_t type)
{
    for (size_t i = 0; i < stream->payload_count; i++)
        if (stream->payloads[i].type == type)
            return &stream->payloads[i];
    return NULL;
}

bool stream_set_payload(stream_description *stream, tenuto_payload payload)
{
    const tenuto_payload *known = stream_find_payload(stream, payload.type);
    size_t index = known ? (size_t)(known - stream->payloads) : stream->payload_count;
    if (index == MAX_PAYLOAD_FORMATS)
        return false;
    stream->payloads[index] = payload;
    stream->payload_count += known ? 0 : 1;
    stream->is_declared[payload.type] = true;
    return true;
}

void stream_offer_payload(stream_description *stream, tenuto_payload payload)
{
    if (!stream->is_declared[payload.type] && !tn_codec_check_built(payload.codec).problem)
        stream_set_payload(stream, payload);
}

bool stream_has_audio(const stream_description *stream)
{
    for (size_t i = 0; i < stream->payload_count; i++)
        if (stream->payloads[i].codec <= TENUTO_CODEC_L16)
            return true;
    return false;
}

static tenuto_codec codec_from_name(const char *name, size_t length)
{
    if (length == 4 && strncasecmp(name, "dtmf", 4) == 0)
        return TENUTO_CODEC_DTMF;
    for (int codec = TENUTO_CODEC_OPUS; codec <= TENUTO_CODEC_REED_SOLOMON; codec++)
        if (strlen(NAMES[codec]) == length && strncasecmp(name, NAMES[codec], length) == 0)
            return (tenuto_codec)codec;
    return 0;
}

/* Reads "/NUMBER" if it is next. Anything absurd comes out as a number that no check passes. */
static uint32_t take_field(const char **text)
{
    if (**text != '/')
        return 0;
    char *end = NULL;
    unsigned long number = strtoul(*text + 1, &end, 10);
    *text = end;
    return number > 0 && number < 1000000 ? (uint32_t)number : 1000000;
}

bool payload_from_name(const char *text, tenuto_payload *payload)
{
    size_t length = strcspn(text, "/");
    tenuto_codec codec = codec_from_name(text, length);
    const char *rest = text + length;
    if (codec == TENUTO_CODEC_RTX && strcmp(rest, "/0") == 0)
        rest += 2;
    uint32_t rate_hz = take_field(&rest);
    uint32_t channels = take_field(&rest);
    *payload = (tenuto_payload){.codec = codec};
    if (!codec || *rest || channels > 2)
        return false;
    switch (codec) {
    case TENUTO_CODEC_PCMU:
    case TENUTO_CODEC_PCMA:
        return (rate_hz == 0 || rate_hz == 8000) && channels < 2;
    case TENUTO_CODEC_L16:
    case TENUTO_CODEC_COMFORT_NOISE:
    case TENUTO_CODEC_DTMF:
        payload->clock_rate_hz = rate_hz;
        payload->channels = channels;
        return rate_hz ? rate_fits_ticks(rate_hz) : codec != TENUTO_CODEC_L16;
    case TENUTO_CODEC_RTX:
        payload->original_type = rate_hz < 128 ? rate_hz : 0;
        return length < strlen(text);
    default:
        return true;
    }
}

bool payload_from_static_type(uint32_t type, tenuto_payload *payload)
{
    static const char *const STATIC_NAMES[FIRST_DYNAMIC_TYPE] = {
        [0] = "PCMU",         [8] = "PCMA",         [9] = "G722",
        [10] = "L16/44100/2", [11] = "L16/44100/1", [13] = "CN"};
    if (type >= FIRST_DYNAMIC_TYPE || !STATIC_NAMES[type])
        return false;
    payload_from_name(STATIC_NAMES[type], payload);
    payload->type = type;
    return true;
}
