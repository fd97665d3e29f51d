/* Counts one stream's packets, losses and repeats, as a receiver would count them. */
#ifndef CAPTURE_PACKET_COUNT_H
#define CAPTURE_PACKET_COUNT_H

#include "rtp/rtp.h"

enum { COUNT_WINDOW = 1024 };

/* Starts as zeros. */
typedef struct {
    uint64_t packets; /* Without the repeats. */
    uint64_t repeats;
    int64_t lost_before; /* Before the sequence last restarted. */
    int64_t lowest;      /* These three are since then, and count on past the wrap. */
    int64_t highest;
    int64_t received;
    int64_t highest_us;
    uint32_t highest_timestamp;
    int32_t usual_step; /* Of the timestamp, from one packet to the next. */
    double usual_gap_us;
    uint16_t outlier; /* A packet that did not fit, which the next may bear out as a restart. */
    uint16_t outlier_mark;
    bool has_outlier;
    uint16_t seen[COUNT_WINDOW]; /* A coarse time and a byte of the fingerprint, or 0. */
} packet_count;

/* Two packets that differ in it are not the same. */
uint32_t packet_fingerprint(const rtp_packet *packet);

/* Returns false for a repeat: a packet that was captured twice, or came twice. */
bool packet_count_add(packet_count *count, const rtp_packet *packet, uint32_t fingerprint,
                      int64_t time_us);

static inline int64_t packet_count_lost(const packet_count *count)
{
    return count->lost_before + count->highest - count->lowest + 1 - count->received;
}

#endif
