#include "capture/packet_count.h"

#include "capture/udp_datagram.h"
#include "util/ticks.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The same number after longer than this is a sender that has begun again, as SIPp does. It may
 * play one stored key press again much sooner. */
enum { STAMP_US = 250000, REPEAT_WITHIN_STAMPS = 8, EVENT_REPEAT_WITHIN_STAMPS = 1, STAMPS = 255 };
enum { EVENT_BYTES = 4 };

/* A run of losses this long needs no explaining. */
enum { NEAR_PACKETS = 32 };

uint32_t packet_fingerprint(const rtp_packet *packet)
{
    byte_span payload = packet->payload;
    uint32_t hash = hash_step(packet->timestamp, (uint32_t)payload.size);
    for (size_t i = 1; i <= 2 && payload.size >= 8; i++)
        hash = hash_step(hash, read_u32(payload.data + (payload.size - 4) * i / 2));
    return hash_step(hash, packet->sequence);
}

static uint16_t mark_of(uint32_t fingerprint, int64_t time_us)
{
    int64_t stamp = 1 + (time_us / STAMP_US % STAMPS + STAMPS) % STAMPS;
    return (uint16_t)(stamp << 8 | (fingerprint & 0xFF));
}

static bool is_repeat_of(uint16_t seen, uint16_t mark, int within)
{
    int apart = abs((seen >> 8) - (mark >> 8));
    return seen && (uint8_t)seen == (uint8_t)mark && (apart <= within || STAMPS - apart <= within);
}

/* Packets that were lost took time to send, by the capture's clock or by the sender's. */
static bool follows_losses(const packet_count *count, const rtp_packet *packet, int step,
                           int64_t time_us)
{
    double could_be_lost = 2 * (double)(time_us - count->highest_us) / fmax(count->usual_gap_us, 1);
    int64_t paced = (int64_t)step * count->usual_step;
    return step <= NEAR_PACKETS + fmax(could_be_lost, 0) ||
           llabs(timestamp_step(packet->timestamp, count->highest_timestamp) - paced) < paced / 2;
}

static void restart(packet_count *count, uint16_t sequence)
{
    count->lost_before = count->received ? packet_count_lost(count) : 0;
    count->lowest = sequence;
    count->highest = count->lowest - 1;
    count->received = 0;
    memset(count->seen, 0, sizeof count->seen);
}

static void record(packet_count *count, uint16_t sequence, uint16_t mark)
{
    int step = sequence_step(sequence, (uint16_t)count->highest);
    for (int i = 1; i < step && i < COUNT_WINDOW; i++)
        count->seen[(uint16_t)(sequence - i) % COUNT_WINDOW] = 0;
    count->lowest = min_i64(count->lowest, count->highest + step);
    count->highest += max_i64(step, 0);
    count->seen[sequence % COUNT_WINDOW] = mark;
    count->received++;
}

static void note_pace(packet_count *count, const rtp_packet *packet, int step, int64_t time_us)
{
    if (step == 1 && count->received > 1) {
        double gap_us = (double)clamp_i64(time_us - count->highest_us, 0, 120000);
        count->usual_gap_us += (gap_us - count->usual_gap_us) / (count->received == 2 ? 1 : 16);
        count->usual_step = timestamp_step(packet->timestamp, count->highest_timestamp);
    }
    count->highest_us = time_us;
    count->highest_timestamp = packet->timestamp;
}

bool packet_count_add(packet_count *count, const rtp_packet *packet, uint32_t fingerprint,
                      int64_t time_us)
{
    uint16_t sequence = packet->sequence;
    if (count->packets == 0)
        restart(count, sequence);
    int step = sequence_step(sequence, (uint16_t)count->highest);
    uint16_t mark = mark_of(fingerprint, time_us);
    uint16_t seen = step <= 0 && step > -COUNT_WINDOW ? count->seen[sequence % COUNT_WINDOW] : 0;
    int within =
        packet->payload.size == EVENT_BYTES ? EVENT_REPEAT_WITHIN_STAMPS : REPEAT_WITHIN_STAMPS;
    if (is_repeat_of(seen, mark, within) || (count->has_outlier && sequence == count->outlier &&
                                             is_repeat_of(count->outlier_mark, mark, within))) {
        count->repeats++;
        return false;
    }
    count->packets++;
    bool fits =
        step > 0 ? follows_losses(count, packet, step, time_us) : !seen && step > -COUNT_WINDOW;
    bool is_restart = !fits && count->has_outlier && sequence != count->outlier &&
                      abs(sequence_step(sequence, count->outlier)) <= NEAR_PACKETS;
    if (is_restart) {
        restart(count, count->outlier);
        record(count, count->outlier, count->outlier_mark);
    }
    count->has_outlier = !fits && !is_restart;
    count->outlier = sequence;
    count->outlier_mark = mark;
    if (count->has_outlier)
        return true;
    record(count, sequence, mark);
    if (step > 0 || is_restart)
        note_pace(count, packet, step, time_us);
    return true;
}
