#include "playout/intake.h"

#include <math.h>
#include <stdlib.h>

/* Bounds the search for the places of frames that come out of order. */
enum { MAX_STEPS_PER_PULL = 8192 };

/* How long before its push a packet is believed to have arrived. */
enum { LONGEST_HANDOVER_US = 20000 };
/* Arrivals that are further out than this are by a clock with another origin. */
enum { OTHER_CLOCK_US = 1000000 };

/* A packet that made its pull by less than this is counted as having missed it. So drift raises
 * the target before it costs a packet. */
#define CLOSE_CALL MS(2)

/* The delay stays under what the pool holds by one packet, and by an eighth or this much for play.
 */
#define MOST_POOL_PLAY MS(180)

static void trace_packet(frame_intake *self, const queued_frame *frame, tenuto_fate fate)
{
    int64_t age_us = frame_age_us(frame, self->now_us);
    ticks transit = self->clock - ticks_from_us(age_us) - frame->start;
    ticks lateness = max_i64(transit - self->estimator.fastest, 0);
    tn_meter_trace(self->meter, (tenuto_event){.kind = TENUTO_EVENT_PACKET,
                                               .time_us = self->now_us - age_us,
                                               .sequence = frame->sequence,
                                               .fate = fate,
                                               .delay_ms = (float)ticks_to_ms(lateness)});
}

void tn_intake_finish(frame_intake *self, queued_frame *frame, tenuto_fate fate)
{
    bool played = fate == TENUTO_FATE_PLAYED || fate == TENUTO_FATE_REPAIRED;
    /* A spare copy that goes unused is no loss to anyone. */
    bool matters = played || frame->origin <= ORIGIN_RESEND;
    if (played)
        shared_add(&self->meter->played_from[frame->origin], 1);
    if (matters && (frame->flags & FRAME_OPENS_PACKET)) {
        if (!played)
            shared_add(fate == TENUTO_FATE_LATE ? &self->meter->late : &self->meter->overflowed, 1);
        if (self->meter->is_tracing)
            trace_packet(self, frame, fate);
    }
    tn_supply_send_back(self->supply, frame);
}

/* Transit is by the output clock at this pull, since a packet is of no use between pulls. Uneven
 * callbacks and a drifting sound card thus count as the network's doing, as they should. */
static ticks transit_of(const frame_intake *self, const queued_frame *frame, ticks *waited)
{
    ticks age = ticks_from_us(frame_age_us(frame, self->now_us));
    *waited = min_i64(age, self->pull_length);
    /* That nobody pulled is not the network's doing. */
    ticks excused = self->is_resuming ? age - *waited : 0;
    ticks guard = *waited < CLOSE_CALL ? max_i64(self->pull_length, CLOSE_CALL) : 0;
    *waited += guard;
    return self->clock - frame->start - excused + guard;
}

static inline void set_pace(frame_intake *self, const queued_frame *frame)
{
    ticks waited = 0;
    ticks transit = transit_of(self, frame, &waited);
    if (self->estimator.recent_count == 0)
        tn_estimator_expect_pulls_of(&self->estimator, self->pull_length);
    ticks covered = clamp_i64(frame_end(frame) - self->newest_end, frame->duration, MS(120));
    tn_estimator_add_packet(&self->estimator, transit, waited, covered);
    self->newest_end = frame_end(frame);
}

static void measure(frame_intake *self, const queued_frame *frame)
{
    /* A repair says nothing of how late packets come, but it does show how early they can. */
    if ((frame->flags & FRAME_ON_PACE) ||
        ((frame->flags & FRAME_IS_NEWEST) && self->clock - frame->start < self->estimator.fastest))
        set_pace(self, frame);
    else if (frame->flags & FRAME_STRAGGLER)
        tn_estimator_add_straggler(&self->estimator, transit_of(self, frame, &(ticks){0}),
                                   frame->duration);
}

/* A frame came between the last look at the ring and now, whatever the network side's clock says.
 * So that clock may have an origin of its own. */
static int64_t arrival_on_our_clock(const frame_intake *self, const queued_frame *frame)
{
    int64_t earliest_us =
        self->has_emptied_ring ? self->emptied_us - LONGEST_HANDOVER_US : INT64_MIN;
    int64_t origin_us = llabs(self->clock_skew_us) > OTHER_CLOCK_US ? self->clock_skew_us : 0;
    return min_i64(max_i64(frame->arrival_us + origin_us, earliest_us), self->now_us);
}

/* With a variable rate, it is the busy passages that must fit. */
static void weigh(frame_intake *self, const queued_frame *frame)
{
    size_t size_class = size_class_of(frame_bytes(frame->size));
    float density = (float)(int)class_bytes(size_class) / (float)frame->duration;
    float share = density > self->bytes_per_tick ? 1.0F / 8 : 1.0F / 256;
    self->bytes_per_tick +=
        (density - self->bytes_per_tick) * (self->bytes_per_tick > 0 ? share : 1);
    if (++self->frames_weighed == 0) {
        self->classes_seen[1] = self->classes_seen[0];
        self->classes_seen[0] = 0;
    }
    self->classes_seen[0] |= (uint64_t)1 << size_class % 64;
}

/* Each class of sizes that is in use leaves about a slab empty. */
static float usable_bytes(const frame_intake *self)
{
    int classes = __builtin_popcountll(self->classes_seen[0] | self->classes_seen[1]);
    float bytes = (float)self->supply->bytes;
    float slab = fmaxf(bytes / POOL_PAGES, 2 * self->bytes_per_tick * MS(USUAL_FRAME_MS));
    return fmaxf(bytes * 15 / 16 - (float)(classes - 1) * slab, bytes * 0.55F);
}

ticks tn_intake_pool_limit(const frame_intake *self)
{
    if (self->bytes_per_tick == 0)
        return INT64_MAX / 2;
    ticks holds = (ticks)(usable_bytes(self) / self->bytes_per_tick);
    ticks packet = self->frontier - self->newest_start;
    return max_i64(holds - packet - min_i64(holds / 8, MOST_POOL_PLAY), 0);
}

/* The timeline guarantees that only a newer packet goes beyond the newest. Returns whether the
 * frame keeps to that. */
static bool advance_frontier(frame_intake *self, const queued_frame *frame)
{
    if (frame->flags & FRAME_IS_NEWEST)
        self->newest_start = frame->start;
    else if (frame->start > self->frontier)
        return false;
    if (frame->origin != ORIGIN_FORECAST)
        self->frontier = max_i64(self->frontier, frame_end(frame));
    return true;
}

/* Returns false if the frame must wait for the next pull. */
static bool take_in(frame_intake *self, queued_frame *frame, ticks played_until, size_t *steps)
{
    bool is_flushed = frame->flush_number != self->flush_count % FLUSH_NUMBERS;
    bool is_late = frame->origin == ORIGIN_FORECAST || frame_end(frame) <= played_until;
    /* It may instead follow a flush that has come since this pull began. */
    if (is_flushed ? atomic_load(&self->controls->flush_count) != self->flush_count
                   : !is_late && !tn_buffer_seek(&self->buffer, frame->start, steps))
        return false;
    self->clock_skew_us = arrival_on_our_clock(self, frame) - frame->arrival_us;
    frame->arrival_us += self->clock_skew_us;
    bool is_stale = self->is_resuming && frame->arrival_us < self->stale_before_us;
    if (!advance_frontier(self, frame) || is_flushed || is_stale) {
        tn_intake_finish(self, frame, TENUTO_FATE_OVERFLOWED);
        return true;
    }
    measure(self, frame);
    if (is_late) {
        tn_intake_finish(self, frame, TENUTO_FATE_LATE);
        return true;
    }
    if (!(frame->flags & FRAME_STARTS_PAUSE))
        weigh(self, frame);
    queued_frame *spare = tn_buffer_insert(&self->buffer, frame);
    if (spare)
        tn_supply_send_back(self->supply, spare);
    return true;
}

static queued_frame *next_in_ring(frame_intake *self)
{
    if (!self->waiting)
        self->waiting = tn_supply_receive(self->supply);
    return self->waiting;
}

bool tn_intake_collect(frame_intake *self, ticks played_until)
{
    for (size_t i = 0; i < MAX_FRAMES_PER_PULL && self->flushed.first; i++)
        tn_intake_finish(self, frame_list_take(&self->flushed), TENUTO_FATE_OVERFLOWED);
    ticks taken_in = 0;
    size_t steps = MAX_STEPS_PER_PULL;
    for (size_t i = 0; i < MAX_FRAMES_PER_PULL; i++) {
        if (!next_in_ring(self)) {
            self->is_resuming = false;
            self->has_emptied_ring = true;
            self->emptied_us = self->now_us;
            break;
        }
        ticks duration = frame_audio(self->waiting);
        if (!take_in(self, self->waiting, played_until, &steps))
            break;
        taken_in += duration;
        self->waiting = NULL;
    }
    if (taken_in == 0)
        return false;
    /* In this order, so that a reader may count a frame twice but never miss it. */
    shared_add(&self->meter->buffered, taken_in);
    shared_add(&self->meter->taken_in, taken_in);
    return true;
}

void tn_intake_drop_stale(frame_intake *self, ticks limit)
{
    jitter_buffer *buffer = &self->buffer;
    for (size_t i = 0; i < MAX_FRAMES_PER_PULL && buffer->first &&
                       frame_age_us(buffer->first, self->now_us) > ticks_to_us(limit);
         i++) {
        tn_intake_finish(self, tn_buffer_remove_after(buffer, NULL), TENUTO_FATE_OVERFLOWED);
        if (buffer->first)
            buffer->first->flags |= FRAME_AFTER_CUT;
    }
}

int64_t tn_intake_longest_wait_us(frame_intake *self)
{
    if (self->buffer.first)
        return frame_age_us(self->buffer.first, self->now_us);
    return next_in_ring(self) ? self->now_us - arrival_on_our_clock(self, self->waiting) : 0;
}

void tn_intake_resume(frame_intake *self, ticks kept)
{
    self->is_resuming = true;
    self->stale_before_us = self->now_us - ticks_to_us(kept);
    tn_intake_drop_stale(self, kept);
    /* The late pull took what had waited for a stall. */
    tn_estimator_init(&self->estimator, self->estimator.profile);
    if (self->buffer.last)
        set_pace(self, self->buffer.last);
}

void tn_intake_flush(frame_intake *self, uint32_t count)
{
    self->flush_count = count;
    if (self->buffer.first)
        frame_list_add(&self->flushed, self->buffer.first, self->buffer.last);
    self->buffer = (jitter_buffer){0};
    tn_estimator_rebase(&self->estimator);
}
