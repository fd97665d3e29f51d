/* The receiver's making, and its audio side. */
#include "element.h"

/* Later caps may name any stream, so the pool is sized for the heaviest. */
enum { HEAVIEST_BPS = 2304000, SHORTEST_PACKET_US = 2500 };

static bool agree_format(GstTenutoDec *self)
{
    GstCaps *ours = gst_pad_get_pad_template_caps(self->source);
    GstCaps *allowed = gst_pad_peer_query_caps(self->source, ours);
    gst_caps_unref(ours);
    if (gst_caps_is_empty(allowed)) {
        gst_caps_unref(allowed);
        return false;
    }
    GstCaps *caps = choose_audio_caps(allowed, &self->stream, &self->format);
    gst_pad_push_event(self->source, gst_event_new_caps(caps));
    gst_caps_unref(caps);
    return true;
}

static bool make_receiver(GstTenutoDec *self)
{
    tenuto_config config = TENUTO_CONFIG_INIT;
    config.sample_rate_hz = (uint32_t)self->format.rate_hz;
    config.channels = (uint32_t)self->format.channels;
    config.capacity_ms = CAPACITY_MS;
    config.bitrate_bps = HEAVIEST_BPS;
    config.min_packet_us = SHORTEST_PACKET_US;
    GST_OBJECT_LOCK(self);
    config.profile = self->profile;
    config.neural_concealment = self->neural_concealment;
    config.neural_enhancer = self->neural_enhancer;
    tenuto_status status = tenuto_receiver_create(&config, &self->receiver);
    apply_delays(self);
    GST_OBJECT_UNLOCK(self);
    if (status == TENUTO_OK && self->stream.payload.codec && self->stream.has_type)
        status = tenuto_receiver_set_payloads(self->receiver, &self->stream.payload, 1);
    if (status != TENUTO_OK)
        GST_ELEMENT_ERROR(self, LIBRARY, SETTINGS, ("%s", tenuto_status_text(status)), (NULL));
    return status == TENUTO_OK;
}

/* Our timestamps are running times, so one segment serves until a flush. */
static void send_segment(GstTenutoDec *self)
{
    GstSegment segment;
    gst_segment_init(&segment, GST_FORMAT_TIME);
    if (self->segment.format == GST_FORMAT_TIME && self->segment.base == 0)
        segment.time = self->segment.time;
    gst_pad_push_event(self->source, gst_event_new_segment(&segment));
    self->has_sent_segment = true;
}

bool output_prepare(GstTenutoDec *self)
{
    if (!self->format.rate_hz && !agree_format(self))
        return false;
    if (!self->receiver && !make_receiver(self))
        return false;
    if (!self->has_sent_segment)
        send_segment(self);
    return true;
}

void output_reset(GstTenutoDec *self)
{
    GST_OBJECT_LOCK(self);
    tenuto_receiver_destroy(self->receiver);
    self->receiver = NULL;
    GST_OBJECT_UNLOCK(self);
    gst_segment_init(&self->segment, GST_FORMAT_UNDEFINED);
    self->has_sent_segment = false;
    self->is_live = false;
    self->start = self->last_arrival = GST_CLOCK_TIME_NONE;
    self->frames_out = 0;
}

GstClockTime output_position(const GstTenutoDec *self)
{
    return self->start +
           gst_util_uint64_scale(self->frames_out, GST_SECOND, (guint64)self->format.rate_hz);
}

GstFlowReturn output_block(GstTenutoDec *self)
{
    const audio_format *format = &self->format;
    size_t frames = (size_t)format->rate_hz * BLOCK_MS / 1000;
    size_t bytes =
        frames * (size_t)format->channels * (format->is_float ? sizeof(float) : sizeof(int16_t));
    GstClockTime time = output_position(self);
    void *samples = g_malloc(bytes);
    if (format->is_float)
        tenuto_receiver_pull(self->receiver, samples, frames, (int64_t)GST_TIME_AS_USECONDS(time));
    else
        tenuto_receiver_pull_s16(self->receiver, samples, frames,
                                 (int64_t)GST_TIME_AS_USECONDS(time));

    GstBuffer *buffer = gst_buffer_new_wrapped(samples, bytes);
    if (self->frames_out == 0)
        GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
    GST_BUFFER_OFFSET(buffer) = self->frames_out;
    self->frames_out += frames;
    GST_BUFFER_OFFSET_END(buffer) = self->frames_out;
    GST_BUFFER_PTS(buffer) = time;
    GST_BUFFER_DURATION(buffer) = output_position(self) - time;
    return gst_pad_push(self->source, buffer);
}

GstFlowReturn output_until(GstTenutoDec *self, GstClockTime time)
{
    GstFlowReturn flow = GST_FLOW_OK;
    while (flow == GST_FLOW_OK && output_position(self) < time)
        flow = output_block(self);
    return flow;
}

void output_drain(GstTenutoDec *self)
{
    if (!GST_CLOCK_TIME_IS_VALID(self->start))
        return;
    /* The queue profile's pool holds minutes of a light stream, so the bound is on standing still.
     */
    double least_ms = G_MAXDOUBLE;
    for (int idle_ms = 0; idle_ms < 2 * CAPACITY_MS; idle_ms += BLOCK_MS) {
        tenuto_stats stats = TENUTO_STATS_INIT;
        tenuto_receiver_stats(self->receiver, &stats);
        if (stats.buffered_ms <= 0 || output_block(self) != GST_FLOW_OK)
            return;
        if (stats.buffered_ms < least_ms) {
            least_ms = stats.buffered_ms;
            idle_ms = 0;
        }
    }
}
