#include "codec/payload.h"

#include <string.h>

enum { FIRST_UNASSIGNED_TYPE = 35 };

verdict tn_codec_check_built(tenuto_codec codec)
{
    const codec_spec *spec = tn_codec_find(codec);
    return spec && spec->missing ? (verdict){TENUTO_ERROR_NOT_BUILT, spec->missing} : VERDICT_OK;
}

static verdict check_payload(const tenuto_payload *payloads, size_t index, size_t custom_count)
{
    const tenuto_payload *payload = &payloads[index];
    const codec_spec *spec = tn_codec_find(payload->codec);
    bool is_repeated = false;
    for (size_t i = 0; i < index; i++)
        is_repeated |= payloads[i].type == payload->type;
    const config_rule rules[] = {
        {payload->type > 127 || payload->original_type > 127, "a payload type must be 0 to 127"},
        {is_repeated, "a payload type is listed twice"},
        {!spec && (size_t)payload->codec - TENUTO_CODEC_CUSTOM >= custom_count,
         "a payload's codec is unknown, and not among the config's decoders"},
        {spec && !spec->rate_hz && payload->clock_rate_hz &&
             !rate_fits_ticks(payload->clock_rate_hz),
         "a payload's clock_rate_hz must be a usual rate from 8000 to 48000"},
        {payload->channels > 2, "a payload's channels must be 1 or 2"},
        {payload->reserved != 0, "a payload's reserved field must be 0"},
    };
    verdict result = first_broken(rules, sizeof rules / sizeof *rules);
    return result.problem ? result : tn_codec_check_built(payload->codec);
}

verdict tn_payloads_check(const tenuto_payload *payloads, size_t count, size_t custom_count)
{
    const config_rule rules[] = {
        {count > MAX_PAYLOAD_FORMATS, "payload_count must be at most 32"},
        {!payloads, "payloads is NULL though payload_count is not 0"},
    };
    verdict result = first_broken(rules, sizeof rules / sizeof *rules);
    for (size_t i = 0; payloads && i < count && !result.problem; i++)
        result = check_payload(payloads, i, custom_count);
    return result;
}

payload_format tn_format_of(const codec_spec *spec, uint32_t rate_hz, uint32_t channels)
{
    if (spec->rate_hz || rate_hz == 0)
        rate_hz = spec->rate_hz ? spec->rate_hz : 8000;
    uint32_t clock_hz = spec->clock_hz ? spec->clock_hz : rate_hz;
    return (payload_format){.spec = spec,
                            .codec = (uint8_t)spec->id,
                            .channels = (uint8_t)clamp_i64(min_i64(channels, spec->max_channels),
                                                           max_i64(spec->min_channels, 1), 2),
                            .rate_hz = (uint16_t)rate_hz,
                            .clock_ticks = (uint16_t)(TICKS_PER_SECOND / clock_hz)};
}

bool tn_codec_is_static_on(const codec_spec *spec, uint32_t type)
{
    return spec->has_default_type && spec->default_type == type && type < FIRST_UNASSIGNED_TYPE;
}

payload_format tn_payload_format_among(const custom_codecs *custom, const tenuto_payload *payload)
{
    const codec_spec *spec = tn_codec_among(custom, payload->codec);
    payload_format format =
        tn_format_of(spec, payload->clock_rate_hz,
                     tn_codec_is_static_on(spec, payload->type) ? 1 : payload->channels);
    format.type = (uint8_t)payload->type;
    format.original_type = (uint8_t)payload->original_type;
    return format;
}

static void add_format(payload_table *table, payload_format format)
{
    if (table->count == MAX_PAYLOAD_FORMATS || table->index_after[format.type])
        return;
    table->formats[table->count++] = format;
    table->index_after[format.type] = (uint8_t)table->count;
}

void tn_payload_table_update(payload_table *table, const custom_codecs *custom,
                             const tenuto_payload *payloads, size_t count)
{
    const payload_table before = *table;
    memset(table, 0, sizeof *table);
    for (size_t i = 0; i < count; i++)
        add_format(table, tn_payload_format_among(custom, &payloads[i]));
    for (size_t i = 0; i < before.count; i++)
        add_format(table, before.formats[i]);
}

size_t tn_payload_table_largest_frame(const payload_table *table)
{
    size_t largest = 0;
    for (size_t i = 0; i < table->count; i++)
        largest = max_size(largest, payload_frame_bytes(&table->formats[i]));
    return largest;
}

/* Some gateways send comfort noise's one byte, its level in dB below full scale, on the speech's
 * own type. A byte that would be no likely level is a sample after all. */
const payload_format *tn_payload_meant_as(const payload_format *format, byte_span payload,
                                          payload_format *room)
{
    if (payload.size != 1 || !format->spec->bits_per_sample || outside(payload.data[0], 30, 127))
        return format;
    *room = tn_format_of(tn_codec_find(TENUTO_CODEC_COMFORT_NOISE), format->rate_hz, 0);
    room->clock_ticks = format->clock_ticks;
    return room;
}

size_t tn_payload_split(const payload_format *format, byte_span payload,
                        coded_frame frames[MAX_FRAMES_PER_PAYLOAD])
{
    return payload.size > 0 ? format->spec->split(format, payload, frames) : 0;
}

bool tn_payload_is_silence(const payload_format *format, byte_span payload)
{
    /* The most that CELT and SILK spend on it. */
    enum { BARE_BYTES = 3, QUIET_BYTES = 16 };
    if (!payload_is_audio(format) || payload.size == 0)
        return false;
    if (format->spec->bits_per_sample)
        return memcmp(payload.data, payload.data + 1, payload.size - 1) == 0;
    return payload_has_role(format, ROLE_COMFORT_NOISE) || payload.size <= BARE_BYTES ||
           (payload.size <= QUIET_BYTES && tn_payload_seems_quiet(format, payload));
}

bool tn_payload_seems_quiet(const payload_format *format, byte_span frame)
{
    return format->spec->seems_quiet && format->spec->seems_quiet(format, frame);
}
