#include "capture/tcp_framing.h"

#include "capture/stun.h"
#include "capture/text_message.h"
#include "cli/messages.h"
#include "util/ticks.h"

#include <ctype.h>
#include <stdlib.h>

/* Most TCP is no call, and searching all of it would be slow. */
enum { SEARCH_BYTES = 128 << 10, SEARCH_WINDOW_BYTES = 8 << 10 };
enum { TELLING_BYTES = 8, RTP_BYTES = 12 };

#define OVERSIZED SIZE_MAX

typedef struct {
    /* The size of the message that `rest` starts, or as much of it as is needed to tell, or 0 if it
     * is not of this kind. `rest` has TELLING_BYTES. */
    size_t (*measure)(byte_span rest);
    size_t packet_at;
    size_t header_bytes; /* What is taken off. TURN's header is left for its wrapping. */
} framing;

/* RTP, RTCP, STUN or DTLS (RFC 7983). */
static bool may_share_a_port(uint8_t first)
{
    return first >> 6 == 2 || first <= 3 || (first >= 20 && first <= 31);
}

static size_t measure_text(byte_span rest)
{
    /* Blank lines keep a connection alive. */
    if (rest.data[0] == '\n' || read_u16(rest.data) == 0x0D0A)
        return rest.data[0] == '\n' ? 1 : 2;
    text_protocol protocol = text_message_protocol(rest);
    if (protocol == TEXT_NONE)
        return 0;
    size_t head = text_message_head_bytes(rest);
    byte_span length = text_message_header((byte_span){rest.data, head}, "Content-Length", 'l');
    size_t body = 0;
    for (size_t i = 0; i < length.size && isdigit(length.data[i]) && body <= MAX_TEXT_BODY_BYTES;
         i++)
        body = 10 * body + (size_t)(length.data[i] - '0');
    if ((head ? head : rest.size) > MAX_TEXT_HEAD_BYTES || body > MAX_TEXT_BODY_BYTES)
        return protocol == TEXT_HTTP ? 0 : OVERSIZED;
    return head ? head + body : rest.size + 1;
}

/* RFC 7826, section 14. */
static size_t measure_interleaved(byte_span rest)
{
    return rest.data[0] == '$' ? 4U + read_u16(rest.data + 2) : 0;
}

static size_t measure_turn(byte_span rest)
{
    size_t length = read_u16(rest.data + 2);
    if (is_stun(rest))
        return STUN_HEADER_BYTES + length;
    return rest.data[0] >> 6 == 1 && may_share_a_port(rest.data[4]) ? 4 + (length + 3) / 4 * 4 : 0;
}

/* RFC 4571, which allows an empty packet. */
static size_t measure_counted(byte_span rest)
{
    size_t length = read_u16(rest.data);
    bool is_packet = length == 0 || (length >= 4 && may_share_a_port(rest.data[2]));
    return is_packet && !is_stun(rest) ? 2 + length : 0;
}

enum { TEXT, INTERLEAVED, TURN, COUNTED, FRAMING_COUNT };

static const framing FRAMINGS[FRAMING_COUNT] = {[TEXT] = {measure_text, 0, 0},
                                                [INTERLEAVED] = {measure_interleaved, 4, 4},
                                                [TURN] = {measure_turn, 4, 0},
                                                [COUNTED] = {measure_counted, 2, 2}};

static bool holds_rtp(const framing *kind, byte_span rest)
{
    return rest.size >= kind->packet_at + RTP_BYTES && rest.data[kind->packet_at] >> 6 == 2 &&
           kind->measure(rest) >= kind->packet_at + RTP_BYTES;
}

/* Chance makes many a header, so a packet must fill the segment, or be followed by its like. */
static bool opens_packets(size_t index, byte_span rest, bool is_first)
{
    const framing *kind = &FRAMINGS[index];
    size_t size = holds_rtp(kind, rest) ? kind->measure(rest) : 0;
    if (size == 0 || size >= rest.size)
        return is_first && size == rest.size;
    byte_span next = span_after(rest, size);
    size_t ssrc_at = kind->packet_at + 8;
    return holds_rtp(kind, next) &&
           (index == INTERLEAVED || read_u32(rest.data + ssrc_at) == read_u32(next.data + ssrc_at));
}

static size_t find_opening(byte_span rest, bool is_first)
{
    if ((is_first || rest.data[-1] == '\n') && text_message_protocol(rest) > TEXT_UNFINISHED)
        return TEXT;
    if (is_stun(rest))
        return TURN;
    size_t index = INTERLEAVED;
    while (index < FRAMING_COUNT && !opens_packets(index, rest, is_first))
        index++;
    return index;
}

/* Moves `rest` on to a message, or else to the part that is worth keeping. */
static bool find_step(tcp_framer *framer, byte_span *rest)
{
    for (size_t at = 0; at + TELLING_BYTES <= rest->size; at++) {
        size_t found = find_opening(span_after(*rest, at), at == 0);
        if (found < FRAMING_COUNT) {
            framer->framing = found;
            *rest = span_after(*rest, at);
            return true;
        }
        if (framer->search_left == 0)
            break;
        framer->search_left--;
    }
    size_t kept = framer->search_left ? min_size(rest->size, SEARCH_WINDOW_BYTES) : 0;
    *rest = span_after(*rest, rest->size - kept);
    return false;
}

/* A connection keeps to one framing, except that RTSP has two. */
static size_t measure(tcp_framer *framer, byte_span rest)
{
    size_t size = FRAMINGS[framer->framing].measure(rest);
    size_t choices = framer->has_carried_call ? INTERLEAVED + 1 : FRAMING_COUNT;
    for (size_t i = 0; size == 0 && i < choices; i++) {
        size = FRAMINGS[i].measure(rest);
        framer->framing = size ? i : framer->framing;
    }
    return size;
}

static void describe_message(tcp_framer *framer, byte_span whole, udp_datagram *message)
{
    const framing *kind = &FRAMINGS[framer->framing];
    text_protocol protocol = framer->framing == TEXT ? text_message_protocol(whole) : TEXT_NONE;
    framer->has_carried_call |= protocol == TEXT_SIP || protocol == TEXT_RTSP ||
                                (framer->framing != TEXT && holds_rtp(kind, whole));
    message->payload = span_after(whole, kind->header_bytes);
    message->channel = framer->framing == INTERLEAVED ? whole.data[1] / 2 : 0;
}

/* Returns what is left over. */
static byte_span cut_messages(tcp_framer *framer, byte_span rest, udp_datagram message,
                              datagram_visitor *visit, void *context)
{
    framer->needed = 0;
    while (rest.size >= TELLING_BYTES && (framer->is_in_step || find_step(framer, &rest))) {
        size_t size = measure(framer, rest);
        framer->is_in_step = size != 0 && size != OVERSIZED;
        framer->oversized += size == OVERSIZED;
        if (!framer->is_in_step) {
            framer->search_left = framer->has_carried_call ? SEARCH_BYTES : 0;
            rest = span_after(rest, size == OVERSIZED ? rest.size : 1);
        } else if (size > rest.size) {
            framer->needed = size;
            break;
        } else {
            describe_message(framer, (byte_span){rest.data, size}, &message);
            if (message.payload.size > 2)
                visit(context, &message);
            rest = span_after(rest, size);
        }
    }
    return rest;
}

void tcp_framer_restart(tcp_framer *framer, bool is_at_start)
{
    framer->size = framer->needed = 0;
    framer->has_carried_call &= !is_at_start;
    framer->framing = is_at_start ? TEXT : framer->framing;
    framer->is_in_step = is_at_start;
    framer->search_left = is_at_start ? 0 : SEARCH_BYTES;
}

static bool is_tls(byte_span bytes)
{
    return bytes.size >= 3 && bytes.data[0] >= 20 && bytes.data[0] <= 23 && bytes.data[1] == 3 &&
           bytes.data[2] <= 4;
}

static void keep(tcp_framer *framer, byte_span bytes)
{
    if (bytes.size == 0)
        return;
    framer->bytes = reserve(framer->bytes, &framer->capacity, framer->size + bytes.size, 1);
    memmove(framer->bytes + framer->size, bytes.data, bytes.size);
    framer->size += bytes.size;
}

void tcp_framer_add(tcp_framer *framer, const udp_datagram *segment, datagram_visitor *visit,
                    void *context)
{
    byte_span rest = segment->payload;
    if (!framer->has_carried_call && is_tls(rest)) {
        framer->size = framer->search_left = 0;
        framer->is_in_step = false;
        return;
    }
    if (framer->size > 0) {
        keep(framer, rest);
        rest = (byte_span){framer->bytes, framer->size};
        if (rest.size < framer->needed)
            return;
    }
    rest = cut_messages(framer, rest, *segment, visit, context);
    framer->size = 0;
    keep(framer, rest);
    if (rest.size == 0 && (framer->capacity > SEARCH_WINDOW_BYTES || !framer->is_in_step)) {
        free(framer->bytes);
        framer->bytes = NULL;
        framer->capacity = 0;
    }
    if (!framer->is_in_step) {
        udp_datagram loose = *segment;
        loose.is_loose = true;
        visit(context, &loose);
    }
}
