/* Reads --codec NAME[/RATE[/CHANNELS]]. The names and the facts are the library's. */
#include "cli/settings.h"

#include "cli/messages.h"
#include "codec/codec.h"
#include "sdp/usual_payloads.h"

#include <ctype.h>
#include <stdlib.h>

enum { TELEPHONE_RATE_HZ = 8000, FULL_RATE_HZ = 48000, NAMES_BYTES = 128 };

static void list_names(char names[NAMES_BYTES])
{
    names[0] = '\0';
    for (const codec_spec *const *codec = tn_codec_table; *codec; codec++) {
        size_t used = strlen(names);
        if ((*codec)->role == ROLE_AUDIO)
            snprintf(names + used, NAMES_BYTES - used, "%s%s", used ? "|" : "", (*codec)->name);
    }
    for (char *letter = names; *letter; letter++)
        *letter = (char)tolower((unsigned char)*letter);
}

static const codec_spec *find_codec(const char *text)
{
    char name[32];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(text, "/"), text);
    const codec_spec *codec = tn_codec_find(tenuto_codec_from_name(name));
    if (codec && codec->role == ROLE_AUDIO)
        return codec;
    char names[NAMES_BYTES];
    list_names(names);
    fail_usage("--codec must be one of %s, not \"%s\"", names, name);
}

/* Takes "/NUMBER", or gives 0 at the end. */
static uint32_t take_field(const char **rest, const char *whole)
{
    if (!**rest)
        return 0;
    char *end = NULL;
    unsigned long number = strtoul(*rest + 1, &end, 10);
    if (**rest != '/' || number == 0 || number > 1000000)
        fail_usage(
            "--codec must be NAME[/RATE[/CHANNELS]], as pcmu/16000 or l24/48000/2, not \"%s\"",
            whole);
    *rest = end;
    return (uint32_t)number;
}

static bool takes_rate(const codec_spec *codec, uint32_t rate_hz)
{
    if (codec->decoder.rate_for)
        return codec->decoder.rate_for(rate_hz) == rate_hz;
    return codec->rate_hz ? rate_hz == codec->rate_hz : rate_fits_ticks(rate_hz);
}

static uint32_t choose_rate(const codec_spec *codec, uint32_t asked_hz, uint32_t source_hz)
{
    /* SDP gives the clock, which for G.722 is not the rate. */
    if (asked_hz && asked_hz != codec->clock_hz) {
        if (!takes_rate(codec, asked_hz))
            fail_usage("--codec %s cannot run at %u Hz; leave the rate out, or try %u", codec->name,
                       asked_hz, codec->rate_hz ? codec->rate_hz : FULL_RATE_HZ);
        return asked_hz;
    }
    if (codec->has_default_type && !codec->rate_hz)
        return TELEPHONE_RATE_HZ;
    if (takes_rate(codec, source_hz))
        return source_hz;
    return codec->rate_hz ? codec->rate_hz : FULL_RATE_HZ;
}

void settings_codec(const options *options, uint32_t source_hz, uint32_t source_channels,
                    tenuto_sender_config *config)
{
    const char *text = options->codec ? options->codec : tenuto_codec_name(config->codec);
    const codec_spec *codec = find_codec(text);
    const char *rest = text + strcspn(text, "/");
    uint32_t asked_hz = take_field(&rest, text);
    uint32_t channels = take_field(&rest, text);
    if (*rest || channels > codec->max_channels)
        fail_usage("--codec %s takes %s, not \"%s\"", codec->name,
                   codec->max_channels == 1 ? "one channel" : "one or two channels", text);
    /* A static type stands for the telephone's rate and one channel. */
    bool is_telephone = codec->has_default_type && !codec->rate_hz;
    if (channels == 0)
        channels = (uint32_t)fmin(fmin(source_channels, is_telephone ? 1 : codec->max_channels),
                                  number_or(options->channels, 2));
    config->codec = codec->id;
    config->sample_rate_hz = choose_rate(codec, asked_hz, source_hz);
    config->channels = channels;
    bool is_unusual = is_telephone && (config->sample_rate_hz != TELEPHONE_RATE_HZ || channels > 1);
    config->payload_type = codec->has_default_type && !is_unusual ? codec->default_type : TYPE_L16;
}
