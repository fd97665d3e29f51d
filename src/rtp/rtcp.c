#include "rtp/rtcp.h"

#include "rtp/rtp.h"
#include "util/ticks.h"

#include <stdalign.h>
#include <string.h>

enum {
    TYPE_SR = 200,
    TYPE_RR = 201,
    TYPE_SDES = 202,
    TYPE_BYE = 203,
    TYPE_FEEDBACK = 205,
    TYPE_XR = 207
};
enum { FORMAT_NACK = 1, SDES_CNAME = 1, XR_REFERENCE_TIME = 4, XR_ECHO = 5 };
enum { SENDER_INFO_BYTES = 20, REPORT_BLOCK_BYTES = 24, XR_ECHO_BYTES = 12, NACK_MASK_BITS = 16 };

#define NTP_SECONDS_AT_1970 2208988800U

uint64_t tn_ntp_from_us(int64_t unix_us)
{
    int64_t micros = (unix_us % 1000000 + 1000000) % 1000000;
    uint64_t seconds = (uint64_t)((unix_us - micros) / 1000000) + NTP_SECONDS_AT_1970;
    return seconds << 32 | ((uint64_t)micros << 32) / 1000000 | 1;
}

int64_t tn_ntp_to_us(uint64_t ntp)
{
    int64_t seconds = (int64_t)(ntp >> 32) + (ntp >> 63 ? 0 : (int64_t)1 << 32);
    int64_t micros = (int64_t)(((ntp & UINT32_MAX) * 1000000 + (1U << 31)) >> 32);
    return (seconds - NTP_SECONDS_AT_1970) * 1000000 + micros;
}

rtcp_echo tn_rtcp_echo(const rtcp_kept_time *kept, int64_t now_us)
{
    if (kept->sent == 0)
        return (rtcp_echo){0};
    return (rtcp_echo){kept->sent, (uint32_t)((now_us - kept->received_us) * 1024 / 15625)};
}

int64_t tn_rtcp_round_trip_us(rtcp_echo echo, int64_t unix_now_us)
{
    int64_t units = (int32_t)(ntp_middle(tn_ntp_from_us(unix_now_us)) - echo.sent - echo.held);
    const int64_t longest_believed = 30 << 16;
    if (echo.sent == 0 || units < -2 || units > longest_believed)
        return -1;
    return units > 0 ? units * 15625 / 1024 : 1;
}

/* ---- Writing. Each function returns where the next may start. ---- */

static uint8_t *put(uint8_t *at, uint32_t word)
{
    write_u32(at, word);
    return at + 4;
}

static uint8_t *put_ntp(uint8_t *at, uint64_t ntp)
{
    return put(put(at, (uint32_t)(ntp >> 32)), (uint32_t)ntp);
}

/* Every packet here begins with the sender's SSRC. The header is written last, by `finish`. */
static uint8_t *begin(uint8_t *packet, const rtcp_message *message)
{
    return put(packet + 4, message->ssrc);
}

static uint8_t *finish(uint8_t *packet, uint8_t *end, uint8_t type, int count)
{
    packet[0] = (uint8_t)(0x80 | count);
    packet[1] = type;
    write_u16(packet + 2, (size_t)(end - packet) / 4 - 1);
    return end;
}

static uint8_t *write_report(uint8_t *packet, const rtcp_message *message)
{
    uint8_t *at = begin(packet, message);
    if (message->sender_ntp) {
        at = put(put_ntp(at, message->sender_ntp), message->rtp_timestamp);
        at = put(put(at, message->packet_count), message->octet_count);
    }
    if (message->has_reception) {
        const rtcp_reception *reception = &message->reception;
        uint32_t lost = (uint32_t)reception->packets_lost & 0xFFFFFF;
        at = put(put(at, message->subject), (uint32_t)reception->fraction_lost << 24 | lost);
        at = put(put(at, reception->highest_sequence), reception->jitter);
        at = put(put(at, reception->echo.sent), reception->echo.held);
    }
    return finish(packet, at, message->sender_ntp ? TYPE_SR : TYPE_RR, message->has_reception);
}

/* The name is the SSRC in hexadecimal, which says nothing of the user or the host. */
static uint8_t *write_cname(uint8_t *packet, const rtcp_message *message)
{
    uint8_t *at = begin(packet, message);
    *at++ = SDES_CNAME;
    *at++ = 8;
    for (int shift = 28; shift >= 0; shift -= 4)
        *at++ = (uint8_t) "0123456789abcdef"[message->ssrc >> shift & 15];
    write_u16(at, 0);
    return finish(packet, at + 2, TYPE_SDES, 1);
}

static uint8_t *write_extended(uint8_t *packet, const rtcp_message *message)
{
    uint8_t *at = begin(packet, message);
    if (message->receiver_ntp)
        at = put_ntp(put(at, XR_REFERENCE_TIME << 24 | 2), message->receiver_ntp);
    if (message->receiver_echo.sent) {
        at = put(put(at, XR_ECHO << 24 | 3), message->subject);
        at = put(put(at, message->receiver_echo.sent), message->receiver_echo.held);
    }
    return finish(packet, at, TYPE_XR, 0);
}

static uint8_t *write_nack(uint8_t *packet, const rtcp_message *message)
{
    uint8_t *at = put(begin(packet, message), message->subject);
    for (size_t i = 0; i < message->nacked_count;) {
        uint16_t first = message->nacked[i++];
        uint32_t mask = 0;
        for (; i < message->nacked_count; i++) {
            int step = sequence_step(message->nacked[i], first);
            if (step < 1 || step > NACK_MASK_BITS)
                break;
            mask |= 1U << (step - 1);
        }
        at = put(at, (uint32_t)first << 16 | mask);
    }
    return finish(packet, at, TYPE_FEEDBACK, FORMAT_NACK);
}

size_t tn_rtcp_write(const rtcp_message *message, uint8_t *out)
{
    uint8_t *at = write_cname(write_report(out, message), message);
    if (message->receiver_ntp || message->receiver_echo.sent)
        at = write_extended(at, message);
    if (message->nacked_count > 0)
        at = write_nack(at, message);
    if (message->says_bye)
        at = finish(at, begin(at, message), TYPE_BYE, 1);
    return (size_t)(at - out);
}

size_t tn_rtcp_write_protected(const rtcp_message *message, key_ring *keys, uint8_t *out)
{
    alignas(uint32_t) uint8_t aligned[TENUTO_MAX_RTCP_BYTES];
    size_t size = tn_key_ring_protect(keys, aligned, tn_rtcp_write(message, aligned), true);
    memcpy(out, aligned, size);
    return size;
}

/* ---- Reading. A `body` starts after the header and the sender's SSRC. ---- */

static uint64_t read_ntp(const uint8_t *at)
{
    return (uint64_t)read_u32(at) << 32 | read_u32(at + 4);
}

static bool read_reception(byte_span blocks, size_t count, rtcp_message *message)
{
    if (blocks.size < count * REPORT_BLOCK_BYTES)
        return false;
    for (size_t i = 0; i < count; i++) {
        const uint8_t *block = blocks.data + i * REPORT_BLOCK_BYTES;
        if (read_u32(block) != message->subject)
            continue;
        message->has_reception = true;
        message->reception =
            (rtcp_reception){.fraction_lost = block[4],
                             .packets_lost = (int32_t)(read_u32(block + 4) << 8) / 256,
                             .highest_sequence = read_u32(block + 8),
                             .jitter = read_u32(block + 12),
                             .echo = {read_u32(block + 16), read_u32(block + 20)}};
    }
    return true;
}

static bool read_sender_report(byte_span body, size_t count, bool from_peer, rtcp_message *message)
{
    if (body.size < SENDER_INFO_BYTES)
        return false;
    if (from_peer) {
        message->sender_ntp = read_ntp(body.data);
        message->rtp_timestamp = read_u32(body.data + 8);
        message->packet_count = read_u32(body.data + 12);
        message->octet_count = read_u32(body.data + 16);
    }
    return read_reception(span_after(body, SENDER_INFO_BYTES), count, message);
}

static bool read_extended(byte_span body, rtcp_message *message)
{
    while (body.size >= 4) {
        size_t size = 4 + 4 * (size_t)read_u16(body.data + 2);
        if (size > body.size)
            return false;
        if (body.data[0] == XR_REFERENCE_TIME && size >= 12)
            message->receiver_ntp = read_ntp(body.data + 4);
        for (size_t at = 4; body.data[0] == XR_ECHO && at + XR_ECHO_BYTES <= size;
             at += XR_ECHO_BYTES)
            if (read_u32(body.data + at) == message->subject)
                message->receiver_echo =
                    (rtcp_echo){read_u32(body.data + at + 4), read_u32(body.data + at + 8)};
        body = span_after(body, size);
    }
    return true;
}

static void read_nack(byte_span body, rtcp_message *message)
{
    if (body.size < 4 || read_u32(body.data) != message->subject)
        return;
    for (size_t at = 4; at + 4 <= body.size; at += 4) {
        uint32_t wanted = (uint32_t)read_u16(body.data + at + 2) << 1 | 1;
        for (int step = 0; step <= NACK_MASK_BITS; step++)
            if ((wanted >> step & 1) && message->nacked_count < RTCP_MAX_NACKED)
                message->nacked[message->nacked_count++] =
                    (uint16_t)(read_u16(body.data + at) + step);
    }
}

/* Takes the next packet of a compound one. It has no bytes if what is left is malformed. */
static byte_span take_packet(byte_span *rest)
{
    if (rest->size < 4 || rest->data[0] >> 6 != 2)
        return (byte_span){0};
    byte_span packet = {rest->data, 4 + 4 * (size_t)read_u16(rest->data + 2)};
    if (packet.size > rest->size)
        return (byte_span){0};
    *rest = span_after(*rest, packet.size);
    return packet;
}

/* The SSRCs that follow its header: its sender's, or all those that say goodbye. */
static size_t count_sources(byte_span packet)
{
    return min_size(packet.data[1] == TYPE_BYE ? packet.data[0] & 0x1FU : 1, packet.size / 4 - 1);
}

static bool read_packet(byte_span packet, uint32_t peer_ssrc, rtcp_message *message)
{
    size_t count = packet.data[0] & 0x1F;
    if (packet.size < 8)
        return true;
    message->ssrc = read_u32(packet.data + 4);
    byte_span body = span_after(packet, 8);
    switch (packet.data[1]) {
    case TYPE_SR:
        return read_sender_report(body, count, message->ssrc == peer_ssrc, message);
    case TYPE_RR:
        return read_reception(body, count, message);
    case TYPE_XR:
        return read_extended(body, message);
    case TYPE_FEEDBACK:
        if (count == FORMAT_NACK)
            read_nack(body, message);
        return true;
    case TYPE_BYE:
        for (size_t i = 1; i <= count_sources(packet); i++)
            message->says_bye |= read_u32(packet.data + 4 * i) == peer_ssrc;
        return true;
    default:
        return true;
    }
}

bool tn_rtcp_parse(byte_span datagram, uint32_t our_ssrc, uint32_t peer_ssrc, rtcp_message *message)
{
    *message = (rtcp_message){.subject = our_ssrc};
    do {
        byte_span packet = take_packet(&datagram);
        if (packet.size == 0 || !read_packet(packet, peer_ssrc, message))
            return false;
    } while (datagram.size > 0);
    return true;
}

size_t tn_rtcp_sources(byte_span datagram, uint32_t ssrcs[RTCP_MAX_SOURCES])
{
    size_t count = 0;
    for (byte_span packet; (packet = take_packet(&datagram)).size > 0;) {
        for (size_t i = 1; i <= count_sources(packet) && count < RTCP_MAX_SOURCES; i++) {
            ssrcs[count] = read_u32(packet.data + 4 * i);
            size_t first = 0;
            while (ssrcs[first] != ssrcs[count])
                first++;
            count += first == count;
        }
    }
    return count;
}
