/* Lays packets on one continuous timeline, whatever their timestamps do.
 *
 * A timestamp is believed unless it would make a packet overlap the one before, or arrive sooner
 * than the network could carry it. Then the packet goes where its sequence number and arrival put
 * it. That one rule covers jumps either way, wrong clock rates, codec changes and new sources.
 *
 * Timestamps that come from a wall clock stray both ways. While they do, a packet follows on from
 * the one before, and only a timestamp that is ahead of all the recent ones shows a pause.
 *
 * Whatever comes, it guarantees that:
 *   1. a newer packet starts at or after the end of the newest;
 *   2. it starts no further on than its arrival or its sequence number can explain;
 *   3. an older packet never starts after the newest.
 * Framing adds that no frame lies before `earliest`, or beyond the newest packet. The audio side
 * checks that last, since a frame far ahead would hold up all others (playout/intake.c). */
#ifndef RTP_TIMELINE_H
#define RTP_TIMELINE_H

#include "rtp/rtp.h"
#include "util/ticks.h"

/* A packet, and once placed, a point that ties timestamps to the timeline. */
typedef struct {
    uint16_t sequence;
    uint16_t clock_ticks;
    uint32_t timestamp;
    int without_audio; /* Packets since the newest that are known to have had none. */
    ticks duration;
    ticks arrival;
    ticks start;
} timeline_packet;

/* One source's. The first is all zeros but for `earliness`. */
typedef struct {
    ticks earliness; /* How much faster than any recent packet one may honestly be. */
    bool has_epoch;
    int64_t epoch_us; /* The first arrival of the call, which keeps times in ticks small. */
    bool follows_audio;
    ticks earliest; /* Where an earlier source's audio ended. */

    bool has_packets;
    timeline_packet newest;
    timeline_packet before_jump; /* For packets that a jump overtook. */
    timeline_packet after_jump;
    int32_t bad_step;       /* The timestamp step that was last disbelieved, or 0. */
    bool steps_by_sequence; /* It came twice running: the clock rate is wrong. */
    ticks least_transit[2]; /* Over this span of audio and the one before. */
    ticks span_so_far;
    ticks straying_for; /* Until timestamps are taken to be exact again. */
    ticks lead;         /* Meanwhile, how far the newest is ahead of its place. */
} rtp_timeline;

/* The timeline of a source that takes over at `now_us`. */
rtp_timeline tn_timeline_after(const rtp_timeline *old, int64_t now_us);

static inline ticks timeline_time(const rtp_timeline *self, int64_t time_us)
{
    return ticks_from_us(time_us - self->epoch_us);
}

static inline ticks timeline_end(const rtp_timeline *self)
{
    return self->newest.start + self->newest.duration;
}

/* Where audio with this timestamp would lie, going by the newest packet. */
ticks tn_timeline_locate(const rtp_timeline *self, uint32_t timestamp);

/* Whether `packet`, given its sequence number, has a timestamp that belongs to this stream. Its
 * duration need not be known. */
bool tn_timeline_is_plausible(const rtp_timeline *self, const timeline_packet *packet);

/* Whether a jump in sequence is matched by one in timestamp, as when many packets are lost. */
bool tn_timeline_continues(const rtp_timeline *self, const timeline_packet *packet);

/* Sets `packet->start`. Returns false if its timestamp was not believed. */
bool tn_timeline_place(rtp_timeline *self, timeline_packet *packet);

#endif
