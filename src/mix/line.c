#include "mix/line.h"

#include "mix/audio_level.h"

enum {
    ESTABLISHED_PACKETS = 10,
    REMEMBERED_PACKETS = 64,
    /* After a BYE, packets this near in time and number are taken to have been sent before it. */
    STRAGGLER_US = 500000,
    STRAGGLER_PACKETS = 64,
    /* 4 s of the fastest clock. */
    OLDEST_RESEND = 4 * 48000
};

static type_role role_of_codec(tenuto_codec codec)
{
    switch (codec) {
    case TENUTO_CODEC_RTX:
        return CARRIES_RESENDS;
    case TENUTO_CODEC_REED_SOLOMON:
        return CARRIES_REPAIRS;
    case TENUTO_CODEC_COMFORT_NOISE:
    case TENUTO_CODEC_DTMF:
        return CARRIES_SIGNALS;
    default:
        return CARRIES_AUDIO;
    }
}

void tn_roles_add(type_roles *roles, const tenuto_payload *payloads, size_t count)
{
    for (size_t i = 0; i < count; i++)
        roles->of_type[payloads[i].type] = (uint8_t)role_of_codec(payloads[i].codec);
}

tenuto_status tn_line_set_keys(talker_line *line, const tenuto_keys *keys)
{
    tenuto_status status = tenuto_receiver_set_keys(line->place->receiver, keys);
    if (status == TENUTO_OK)
        line->is_encrypted = keys->suite != TENUTO_SRTP_NONE;
    return status;
}

tenuto_status tn_line_set_payloads(talker_line *line, const tenuto_payload *payloads, size_t count)
{
    tenuto_status status = tenuto_receiver_set_payloads(line->place->receiver, payloads, count);
    if (status == TENUTO_OK)
        tn_roles_add(&line->roles, payloads, count);
    return status;
}

static void note_life(talker_line *line)
{
    talker_news *news = &line->place->news;
    relaxed_set(&news->packets, ++line->packets);
    if (line->packets == ESTABLISHED_PACKETS)
        relaxed_set(&news->is_established, true);
}

static void note_number(talker_line *line, clear_header header)
{
    int step = sequence_step(header.sequence, line->newest.sequence);
    if (!line->has_packets || header.ssrc != line->newest.ssrc || step <= -REMEMBERED_PACKETS)
        step = REMEMBERED_PACKETS;
    line->has_packets = true;
    if (step <= 0) {
        line->seen |= (uint64_t)1 << -step;
        return;
    }
    line->seen = (step < REMEMBERED_PACKETS ? line->seen << step : 0) | 1;
    line->newest = header;
}

static void note_level(talker_line *line, byte_span datagram)
{
    atomic_uint *loudest = &line->place->news.loudest_level;
    int below_overload = line->level_id ? tn_audio_level_read(datagram, line->level_id) : -1;
    if (below_overload < 0 && !line->states_level)
        return;
    line->states_level = below_overload >= 0;
    unsigned level =
        below_overload < 0 ? LEVEL_UNSTATED : LEVEL_OVERLOAD - (unsigned)below_overload;
    if (level > relaxed_get(loudest))
        relaxed_set(loudest, level);
}

static void keep_present(talker_line *line)
{
    talker_news *news = &line->place->news;
    line->ignores_stragglers = false;
    relaxed_set(&news->said_bye, false);
    if (!place_is_visited(line->place))
        atomic_fetch_add(&news->visits, 1);
}

static bool was_sent_before_bye(const talker_line *line, clear_header header, int64_t now_us)
{
    int step = sequence_step(header.sequence, line->newest.sequence);
    return line->ignores_stragglers && header.ssrc == line->newest.ssrc &&
           now_us - line->bye_us < STRAGGLER_US && step > -STRAGGLER_PACKETS &&
           step < STRAGGLER_PACKETS;
}

tenuto_status tn_line_push_rtp(talker_line *line, byte_span datagram, int64_t now_us)
{
    tenuto_status status =
        tenuto_receiver_push(line->place->receiver, datagram.data, datagram.size, now_us);
    if (status != TENUTO_OK)
        return status;
    clear_header header = clear_header_of(datagram);
    type_role role = role_of(&line->roles, header.type);
    if (is_side_stream(role))
        return status;
    note_life(line);
    if (role == CARRIES_AUDIO)
        note_level(line, datagram);
    if (role != CARRIES_UNKNOWN && !was_sent_before_bye(line, header, now_us))
        keep_present(line);
    note_number(line, header);
    return status;
}

tenuto_status tn_line_push_rtcp(talker_line *line, byte_span datagram, int64_t now_us)
{
    tenuto_receiver *receiver = line->place->receiver;
    tenuto_status status = tenuto_receiver_push(receiver, datagram.data, datagram.size, now_us);
    if (status != TENUTO_OK)
        return status;
    note_life(line);
    tenuto_stats stats = TENUTO_STATS_INIT;
    tenuto_receiver_stats(receiver, &stats);
    if (stats.byes_received != line->byes) {
        line->byes = stats.byes_received;
        line->bye_us = now_us;
        line->ignores_stragglers = true;
        relaxed_set(&line->place->news.said_bye, true);
    }
    return status;
}

tenuto_status tn_line_push_frame(talker_line *line, clear_header header, byte_span frame,
                                 int64_t now_us)
{
    tenuto_status status =
        tenuto_receiver_push_frame(line->place->receiver, header.type, header.sequence,
                                   header.timestamp, frame.data, frame.size, now_us);
    if (status != TENUTO_OK)
        return status;
    relaxed_set(&line->place->news.is_established, true);
    note_life(line);
    note_level(line, (byte_span){0});
    keep_present(line);
    return status;
}

/* RFC 4588 keeps the original's timestamp in the header, and its number in the payload. */
bool tn_line_awaits(const talker_line *line, byte_span resend)
{
    clear_header header = clear_header_of(resend);
    uint32_t age = line->newest.timestamp - header.timestamp;
    if (!line->has_packets || role_of(&line->roles, header.type) != CARRIES_RESENDS ||
        age > OLDEST_RESEND)
        return false;
    if (line->is_encrypted)
        return ~line->seen != 0;
    rtp_packet packet;
    if (!tn_rtp_parse(resend, &packet) || packet.payload.size < 2)
        return false;
    int back = sequence_step(line->newest.sequence, read_u16(packet.payload.data));
    return back > 0 && back < REMEMBERED_PACKETS && !(line->seen >> back & 1);
}
