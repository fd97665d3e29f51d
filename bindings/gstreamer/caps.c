#include "element.h"

/* RFC 3551's types that need no name. */
static const tenuto_payload STATIC_TYPES[] = {
    {.type = 0, .codec = TENUTO_CODEC_PCMU, .clock_rate_hz = 8000, .channels = 1},
    {.type = 8, .codec = TENUTO_CODEC_PCMA, .clock_rate_hz = 8000, .channels = 1},
    {.type = 9, .codec = TENUTO_CODEC_G722, .clock_rate_hz = 8000, .channels = 1},
    {.type = 10, .codec = TENUTO_CODEC_L16, .clock_rate_hz = 44100, .channels = 2},
    {.type = 11, .codec = TENUTO_CODEC_L16, .clock_rate_hz = 44100, .channels = 1}};

enum { DEFAULT_OPUS_TYPE = 111, DEFAULT_RED_TYPE = 63 };

/* Caps made from SDP hold numbers as strings, and those typed on a command line as integers. */
static int number_in(const GstStructure *fields, const char *name, int otherwise)
{
    const char *text = gst_structure_get_string(fields, name);
    if (text)
        return (int)g_ascii_strtoll(text, NULL, 10);
    gst_structure_get_int(fields, name, &otherwise);
    return otherwise;
}

static tenuto_codec codec_named(const char *name)
{
    bool is_old_opus = g_ascii_strcasecmp(name, "X-GST-OPUS-DRAFT-SPITTKA-00") == 0;
    return is_old_opus ? TENUTO_CODEC_OPUS : tenuto_codec_from_name(name);
}

static void choose_audio(const GstStructure *fields, rtp_caps *stream)
{
    const tenuto_payload *payload = &stream->payload;
    stream->clock_hz = payload->clock_rate_hz ? (int)payload->clock_rate_hz : 8000;
    stream->rate_hz = payload->codec == TENUTO_CODEC_G722 ? 16000 : stream->clock_hz;
    stream->channels = (int)payload->channels;
    if (!payload->codec || payload->codec == TENUTO_CODEC_OPUS) {
        stream->rate_hz = stream->clock_hz = 48000;
        stream->channels = number_in(fields, "sprop-stereo", 1) ? 2 : 1;
    }
}

bool read_rtp_caps(const GstCaps *caps, rtp_caps *stream)
{
    const GstStructure *fields = gst_caps_get_structure(caps, 0);
    const char *name = gst_structure_get_string(fields, "encoding-name");
    int type = number_in(fields, "payload", -1);
    tenuto_payload payload = {.type = type < 0 ? 0 : (uint32_t)type, .channels = 1};
    for (size_t i = 0; i < G_N_ELEMENTS(STATIC_TYPES); i++)
        if ((int)STATIC_TYPES[i].type == type)
            payload = STATIC_TYPES[i];
    if (name)
        payload.codec = codec_named(name);
    payload.clock_rate_hz = (uint32_t)number_in(fields, "clock-rate", (int)payload.clock_rate_hz);
    payload.channels = (uint32_t)number_in(
        fields, "channels", number_in(fields, "encoding-params", (int)payload.channels));
    *stream = (rtp_caps){.payload = payload, .has_type = type >= 0};
    choose_audio(fields, stream);
    return payload.codec ||
           (!name && (type < 0 || type == DEFAULT_OPUS_TYPE || type == DEFAULT_RED_TYPE));
}

GstCaps *choose_audio_caps(GstCaps *allowed, const rtp_caps *stream, audio_format *format)
{
    GstCaps *caps = gst_caps_make_writable(gst_caps_truncate(allowed));
    GstStructure *fields = gst_caps_get_structure(caps, 0);
    gst_structure_fixate_field_nearest_int(fields, "rate", stream->rate_hz);
    gst_structure_fixate_field_nearest_int(fields, "channels", stream->channels);
    caps = gst_caps_fixate(caps);
    fields = gst_caps_get_structure(caps, 0);
    *format = (audio_format){.rate_hz = number_in(fields, "rate", 0),
                             .channels = number_in(fields, "channels", 0),
                             .is_float = gst_structure_get_string(fields, "format")[0] == 'F'};
    if (format->channels == 2 && !gst_structure_has_field(fields, "channel-mask"))
        gst_structure_set(fields, "channel-mask", GST_TYPE_BITMASK, (guint64)3, NULL);
    return caps;
}
