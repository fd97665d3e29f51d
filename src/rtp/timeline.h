/* Lays packets on one continuous timeline, whatever their timestamps do.
 *
 * A timestamp is believed unless it would make a packet overlap the one before, or arrive sooner
 * than the network could carry it. Then the packet goes where its sequence number and arrival put
 * it. That one rule covers jumps either way, wrong clock rates, codec changes and new sources. */
#ifndef RTP_TIMELINE_H
#define RTP_TIMELINE_H

#include "rtp/rtp.h"
#include "util/ticks.h"

/* A packet, and once placed, a point that ties timestamps to the timeline. */
typedef struct {
    uint16_t sequence;
    uint16_t clock_ticks;
    uint32_t timestamp;
    ticks duration;
    ticks arrival;
    ticks start;
} timeline_packet;

typedef struct {
    bool has_packets;
    bool is_new_source;
    bool trusts_early_packets; /* For senders faster than real time. */
    timeline_packet newest;
    timeline_packet before_jump; /* For packets that a jump overtook. */
    timeline_packet after_jump;
    int32_t bad_step;       /* The timestamp step that was last disbelieved, or 0. */
    bool steps_by_sequence; /* It came twice running: the clock rate is wrong. */
    ticks least_transit[2]; /* Over this span of audio and the one before. */
    ticks span_so_far;
} rtp_timeline;

/* Whether `packet`, given its sequence number, has a timestamp that belongs to this stream. Its
 * duration need not be known. */
bool tn_timeline_is_plausible(const rtp_timeline *self, const timeline_packet *packet);

/* Whether a jump in sequence is matched by one in timestamp, as when many packets are lost. */
bool tn_timeline_continues(const rtp_timeline *self, const timeline_packet *packet);

/* Sets `packet->start`. Returns false if its timestamp was not believed. */
bool tn_timeline_place(rtp_timeline *self, timeline_packet *packet);

#endif
