#include "sdp/payload_names.h"

#include "cli/messages.h"
#include "codecs/telephone.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

const char *codec_name(tenuto_codec codec)
{
    const char *name = tenuto_codec_name(codec);
    return name ? name : telephone_name(codec);
}

static tenuto_codec codec_from_name(const char *text)
{
    payload_name name;
    snprintf(name.text, sizeof name.text, "%.*s", (int)strcspn(text, "/"), text);
    if (strcasecmp(name.text, "dtmf") == 0)
        return TENUTO_CODEC_DTMF;
    tenuto_codec codec = tenuto_codec_from_name(name.text);
    return codec ? codec : telephone_from_name(name.text);
}

payload_role codec_role(tenuto_codec codec)
{
    const codec_spec *spec = tn_codec_find(codec);
    return spec ? spec->role : ROLE_AUDIO;
}

static bool states_its_rate(tenuto_codec codec)
{
    const codec_spec *spec = tn_codec_find(codec);
    return spec && !spec->rate_hz &&
           (spec->role == ROLE_AUDIO || spec->role == ROLE_COMFORT_NOISE ||
            spec->role == ROLE_DTMF);
}

static bool is_linear(tenuto_codec codec)
{
    return codec == TENUTO_CODEC_L16 || codec == TENUTO_CODEC_L24;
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
    tenuto_codec codec = codec_from_name(text);
    const char *rest = text + strcspn(text, "/");
    bool has_fields = *rest != '\0';
    if (codec == TENUTO_CODEC_RTX && strcmp(rest, "/0") == 0)
        rest += 2;
    uint32_t rate_hz = take_field(&rest);
    uint32_t channels = take_field(&rest);
    *payload = (tenuto_payload){.codec = codec};
    if (!codec || *rest || channels > 2)
        return false;
    if (codec == TENUTO_CODEC_RTX) {
        payload->original_type = rate_hz < 128 ? rate_hz : 0;
        return has_fields;
    }
    if (telephone_decoder(codec))
        return channels < 2 && (!rate_hz || rate_hz == payload_clock_hz(payload));
    if (!states_its_rate(codec))
        return true;
    /* One meaning has one spelling, so that two can be compared. */
    payload->clock_rate_hz = rate_hz ? rate_hz : 8000;
    payload->channels = channels ? channels : 1;
    return rate_hz ? rate_fits_ticks(rate_hz) : !is_linear(codec);
}

const char *static_type_name(uint32_t type)
{
    static const char *const NAMES[FIRST_DYNAMIC_TYPE] = {
        [0] = "PCMU",         [2] = "G726-32", [3] = "GSM",   [4] = "G723", [5] = "DVI4",
        [6] = "DVI4",         [7] = "LPC",     [8] = "PCMA",  [9] = "G722", [10] = "L16/44100/2",
        [11] = "L16/44100/1", [12] = "QCELP",  [13] = "CN",   [14] = "MPA", [15] = "G728",
        [16] = "DVI4",        [17] = "DVI4",   [18] = "G729", [19] = "CN"};
    return type < FIRST_DYNAMIC_TYPE ? NAMES[type] : NULL;
}

bool payload_from_static_type(uint32_t type, tenuto_payload *payload)
{
    bool is_known = static_type_name(type) && payload_from_name(static_type_name(type), payload);
    payload->type = type;
    return is_known;
}

payload_name payload_flag(const tenuto_payload *payload)
{
    payload_name name;
    bool has_rate = is_linear(payload->codec) || payload->clock_rate_hz > 8000;
    snprintf(name.text, sizeof name.text, "%s", codec_name(payload->codec));
    size_t length = strlen(name.text);
    if (states_its_rate(payload->codec) && (has_rate || payload->channels == 2))
        snprintf(name.text + length, sizeof name.text - length, "/%u%s", payload->clock_rate_hz,
                 payload->channels == 2 ? "/2" : "");
    for (char *letter = name.text; *letter; letter++)
        *letter = (char)tolower(*letter);
    return name;
}

bool codec_is_at_hand(tenuto_codec codec)
{
    return telephone_decoder(codec) ? !telephone_load(codec) : !tn_codec_check_built(codec).problem;
}

void codec_explain_lack(const char *name, char *problem)
{
    tenuto_payload payload;
    if (!payload_from_name(name, &payload) || codec_is_at_hand(payload.codec))
        set_problem(problem, "%s, which is not supported", name);
    else if (telephone_decoder(payload.codec))
        set_problem(problem,
                    "%s, which is not supported until its library is installed (Debian: %s)", name,
                    telephone_load(payload.codec));
    else
        set_problem(problem, "%s, which is not supported by this build: %s", name,
                    tn_codec_check_built(payload.codec).problem);
}

uint32_t payload_clock_hz(const tenuto_payload *payload)
{
    const tenuto_decoder *decoder = telephone_decoder(payload->codec);
    if (decoder)
        return decoder->sample_rate_hz;
    const codec_spec *spec = tn_codec_find(payload->codec);
    return TICKS_PER_SECOND / tn_format_of(spec, payload->clock_rate_hz, 0).clock_ticks;
}

ticks payload_duration(const tenuto_payload *payload, byte_span bytes)
{
    if (bytes.size == 0 || codec_role(payload->codec) != ROLE_AUDIO)
        return 0;
    const tenuto_decoder *decoder = telephone_decoder(payload->codec);
    ticks duration = 0;
    if (decoder) {
        tenuto_coded_frame frames[TENUTO_MAX_FRAMES_PER_PAYLOAD];
        for (size_t i = decoder->split(decoder->context, bytes.data, bytes.size, frames); i > 0;
             i--)
            duration +=
                (ticks)frames[i - 1].frame_count * TICKS_PER_SECOND / decoder->sample_rate_hz;
    } else if (codec_is_at_hand(payload->codec)) {
        payload_format format =
            tn_format_of(tn_codec_find(payload->codec), payload->clock_rate_hz, payload->channels);
        coded_frame frames[MAX_FRAMES_PER_PAYLOAD];
        for (size_t i = tn_payload_split(&format, bytes, frames); i > 0; i--)
            duration += frames[i - 1].duration;
    }
    return duration;
}
