/* All that follows admission, for one talker. A receiver has one stream, and a mixer many.
 *
 *   recovery.h -> source_tracker.h -> framing.h =ring=> playout.h
 *
 * Each stage has its own state, and calls only the next. Beside them, feedback.h reads and writes
 * RTCP. Each side's state starts on a cache line of its own. */
#ifndef STREAM_STREAM_H
#define STREAM_STREAM_H

#include "playout/playout.h"
#include "stream/feedback.h"
#include "stream/plan.h"
#include "stream/recovery.h"

typedef struct {
    frame_supply supply;
    framer framing;
    network_counters counters;
    recovery recovery;
    source_tracker tracker;
    rtcp_feedback feedback;
    ticks capacity;
    playout audio;
} rtp_stream;

/* `self` starts as zeros. What it is given must outlive it. */
void tn_stream_init(rtp_stream *self, bump_arena *arena, const stream_plan *plan,
                    const payload_table *payloads, playout_controls *controls);

/* Opens its decoders. Close it even after a failure. */
bool tn_stream_open(rtp_stream *self, const stream_plan *plan);
void tn_stream_close(rtp_stream *self);

/* The audio that has arrived and not been played. Any thread. */
ticks tn_stream_buffered(const rtp_stream *self);

/* ---- Network side ---- */

bool tn_stream_queue_is_full(rtp_stream *self, uint32_t type, size_t size);

/* Whether a queue has no room for a packet of this type and size. Ask before admitting it, since
 * SRTP would take a second offer for a replay. */
static inline bool stream_is_full(rtp_stream *self, uint32_t type, size_t size)
{
    return self->tracker.pacing->waits_for_room && tn_stream_queue_is_full(self, type, size);
}

tenuto_status tn_stream_take_rtp(rtp_stream *self, incoming_packet *packet);
tenuto_status tn_stream_take_rtcp(rtp_stream *self, const incoming_packet *packet, bool *says_bye);

/* For a sender report that came before the stream was made. */
void tn_stream_tie_clocks(rtp_stream *self, clock_pair report, int64_t now_us);

/* The SSRC that it follows, or NULL. */
static inline const uint32_t *stream_source(const rtp_stream *self)
{
    return self->tracker.source.exists ? &self->tracker.source.reception.ssrc : NULL;
}

/* Whether it has had later audio, but none with this timestamp. */
bool tn_stream_lacks(const rtp_stream *self, uint32_t timestamp);

/* Lets go of packets that nothing came to bear out. */
static inline void stream_expire(rtp_stream *self, int64_t now_us)
{
    probation *rivals = &self->tracker.rivals;
    if (rivals->count > 0 && !(rivals->is_kept_waiting && tn_stream_buffered(self) > 0))
        tn_probation_expire(rivals, CANDIDATE_LIFE_US, now_us);
}

/* Unless it takes a packet, neither the function above nor the one below has work before this. */
static inline int64_t stream_idle_until_us(const rtp_stream *self)
{
    bool is_idle = self->feedback.has_reported && self->tracker.source.nack.count == 0 &&
                   self->tracker.rivals.count == 0;
    return is_idle ? self->feedback.next_report_us : INT64_MIN;
}

/* As tenuto_receiver_feedback, or tenuto_receiver_bye. */
size_t tn_stream_write_rtcp(rtp_stream *self, key_ring *keys, void *out, size_t capacity,
                            bool says_bye, int64_t now_us);

/* ---- Audio side ---- */

/* Whether all that was pushed has been played or given back. */
bool tn_stream_is_drained(const rtp_stream *self);

/* ---- Any thread, in stats.c. Most are as the receiver's calls. ---- */

/* Zeros, if `self` is NULL. */
tenuto_status tn_stream_stats(const rtp_stream *self, tenuto_stats *stats);
bool tn_stream_playing(const rtp_stream *self, uint32_t *ssrc, uint32_t *timestamp);
/* `event` is whole. */
bool tn_stream_poll_event(rtp_stream *self, tenuto_event *event);

#endif
