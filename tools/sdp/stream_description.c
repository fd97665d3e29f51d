#include "sdp/stream_description.h"

#include <stdio.h>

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
    if (!stream->is_declared[payload.type] && codec_is_at_hand(payload.codec))
        stream_set_payload(stream, payload);
}

void stream_set_lacking(stream_description *stream, uint32_t type, const char *name)
{
    const tenuto_payload *known = stream_find_payload(stream, type);
    if (known)
        stream->payloads[known - stream->payloads] = stream->payloads[--stream->payload_count];
    stream->is_declared[type] = true;
    if (stream->lacking_count == MAX_LACKING_CODECS)
        return;
    lacking_codec *added = &stream->lacking[stream->lacking_count++];
    added->type = (uint8_t)type;
    snprintf(added->name, sizeof added->name, "%.30s", name);
}

const char *stream_find_lacking(const stream_description *stream, uint32_t type)
{
    for (size_t i = 0; i < stream->lacking_count; i++)
        if (stream->lacking[i].type == type)
            return stream->lacking[i].name;
    return NULL;
}

bool stream_has_audio(const stream_description *stream)
{
    for (size_t i = 0; i < stream->payload_count; i++)
        if (codec_role(stream->payloads[i].codec) == ROLE_AUDIO)
            return true;
    return false;
}

void stream_set_secrets(stream_description *stream, const secret_list *secrets)
{
    stream->secret = secrets->count ? secrets->items[0] : (srtp_secret){0};
    stream->other_secrets.count = 0;
    for (size_t i = 1; i < secrets->count; i++)
        stream->other_secrets.items[stream->other_secrets.count++] = secrets->items[i];
}

/* A receiver accepts its older keys until a newer one is used, so the likeliest is set last. */
size_t stream_list_keys(const stream_description *stream, tenuto_keys keys[MAX_LIVE_SECRETS])
{
    size_t count = 0;
    for (size_t i = min_size(stream->other_secrets.count, MAX_LIVE_SECRETS - 1); i > 0; i--)
        keys[count++] = srtp_secret_keys(&stream->other_secrets.items[i - 1]);
    if (count > 0 || !srtp_secret_is_simple(&stream->secret))
        keys[count++] = srtp_secret_keys(&stream->secret);
    return count;
}
