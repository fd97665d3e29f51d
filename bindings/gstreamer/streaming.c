/* What the pads do with packets, events and queries. */
#include "element.h"

enum { RTP_HEADER_BYTES = 12, COMFORT_NOISE_TYPE = 13 };

/* RTCP on the same port takes the second byte from 192 to 223 (RFC 5761). */
static bool is_rtp(const GstMapInfo *packet)
{
    return packet->size >= RTP_HEADER_BYTES && packet->data[0] >> 6 == 2 &&
           (packet->data[1] < 192 || packet->data[1] > 223);
}

static bool upstream_is_live(GstTenutoDec *self)
{
    GstQuery *query = gst_query_new_latency();
    gboolean is_live = FALSE;
    if (gst_pad_peer_query(self->sink, query))
        gst_query_parse_latency(query, &is_live, NULL, NULL);
    gst_query_unref(query);
    return is_live;
}

static GstClockTime running_time_of(const GstTenutoDec *self, GstClockTime stamp)
{
    if (self->segment.format != GST_FORMAT_TIME || !GST_CLOCK_TIME_IS_VALID(stamp))
        return GST_CLOCK_TIME_NONE;
    return gst_segment_to_running_time(&self->segment, GST_FORMAT_TIME, stamp);
}

/* A packet with no time, as from a file of bare RTP, comes at the pace of its own timestamp. */
static GstClockTime paced_arrival(const GstTenutoDec *self, guint32 timestamp)
{
    if (!GST_CLOCK_TIME_IS_VALID(self->last_arrival))
        return 0;
    guint64 clock_hz = (guint64)self->stream.clock_hz;
    guint64 step = timestamp - self->last_timestamp;
    bool is_jump = step > clock_hz * CAPACITY_MS / 1000;
    return self->last_arrival + (is_jump ? 0 : gst_util_uint64_scale(step, GST_SECOND, clock_hz));
}

static GstClockTime arrival_of(GstTenutoDec *self, GstBuffer *buffer, const GstMapInfo *packet)
{
    guint32 timestamp =
        is_rtp(packet) ? GST_READ_UINT32_BE(packet->data + 4) : self->last_timestamp;
    GstClockTime time = self->is_live ? gst_element_get_current_running_time(&self->element)
                                      : running_time_of(self, GST_BUFFER_DTS_OR_PTS(buffer));
    if (!GST_CLOCK_TIME_IS_VALID(time))
        time = paced_arrival(self, timestamp);
    if (GST_CLOCK_TIME_IS_VALID(self->last_arrival))
        time = MAX(time, self->last_arrival);
    self->last_timestamp = timestamp;
    self->last_arrival = time;
    return time;
}

/* Caps that name a codec and no payload type mean whichever type comes. */
static void learn_type(GstTenutoDec *self, const GstMapInfo *packet)
{
    rtp_caps *stream = &self->stream;
    if (stream->has_type || !stream->payload.codec || !is_rtp(packet))
        return;
    stream->payload.type = packet->data[1] & 0x7F;
    stream->has_type =
        stream->payload.type != COMFORT_NOISE_TYPE &&
        tenuto_receiver_set_payloads(self->receiver, &stream->payload, 1) == TENUTO_OK;
}

/* Only the queue profile is ever full. */
static GstFlowReturn make_room(GstTenutoDec *self)
{
    if (!self->is_live)
        return output_block(self);
    g_usleep((gulong)BLOCK_MS * 1000);
    return pacing_flow(self);
}

static GstFlowReturn take_packet(GstTenutoDec *self, GstBuffer *buffer, const GstMapInfo *packet)
{
    bool is_first = !GST_CLOCK_TIME_IS_VALID(self->start);
    if (is_first)
        self->is_live = upstream_is_live(self);
    GstClockTime arrival = arrival_of(self, buffer, packet);
    if (is_first)
        self->start = arrival;
    if (is_first && self->is_live)
        pacing_start(self);
    learn_type(self, packet);

    GstFlowReturn flow = self->is_live ? pacing_flow(self) : output_until(self, arrival);
    while (flow == GST_FLOW_OK &&
           tenuto_receiver_push(self->receiver, packet->data, packet->size,
                                (int64_t)GST_TIME_AS_USECONDS(arrival)) == TENUTO_FULL)
        flow = make_room(self);
    return flow;
}

static GstFlowReturn chain(GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
    (void)pad;
    GstTenutoDec *self = (GstTenutoDec *)parent;
    GstFlowReturn flow = output_prepare(self) ? GST_FLOW_OK : GST_FLOW_NOT_NEGOTIATED;
    GstMapInfo packet;
    if (flow == GST_FLOW_OK && gst_buffer_map(buffer, &packet, GST_MAP_READ)) {
        flow = take_packet(self, buffer, &packet);
        gst_buffer_unmap(buffer, &packet);
    }
    gst_buffer_unref(buffer);
    return flow;
}

static const char *problem_with(const GstCaps *caps, rtp_caps *stream)
{
    if (!read_rtp_caps(caps, stream))
        return "encoding-name must be OPUS, PCMU, PCMA, G722, L16 or L24";
    tenuto_config config = TENUTO_CONFIG_INIT;
    config.payloads = &stream->payload;
    config.payload_count = stream->payload.codec ? 1 : 0;
    return tenuto_config_problem(&config);
}

/* The output keeps its format, so that the audio goes on without a break. */
static bool take_caps(GstTenutoDec *self, GstEvent *event)
{
    GstCaps *caps = NULL;
    gst_event_parse_caps(event, &caps);
    rtp_caps stream;
    const char *problem = problem_with(caps, &stream);
    if (!problem && self->receiver && stream.payload.codec && stream.has_type &&
        tenuto_receiver_set_payloads(self->receiver, &stream.payload, 1) != TENUTO_OK)
        problem = "the receiver cannot change to this codec";
    if (problem)
        GST_ELEMENT_ERROR(self, STREAM, FORMAT, ("%s", problem), ("%" GST_PTR_FORMAT, caps));
    else
        self->stream = stream;
    return !problem;
}

static void pass_gap(GstTenutoDec *self, GstEvent *event)
{
    GstClockTime stamp = 0;
    GstClockTime duration = 0;
    gst_event_parse_gap(event, &stamp, &duration);
    GstClockTime end =
        running_time_of(self, stamp + (GST_CLOCK_TIME_IS_VALID(duration) ? duration : 0));
    if (!GST_CLOCK_TIME_IS_VALID(self->start))
        gst_pad_push_event(self->source, gst_event_ref(event));
    else if (!self->is_live && GST_CLOCK_TIME_IS_VALID(end))
        output_until(self, end);
}

/* The statistics stay, and another stream may follow. */
static void end_stream(GstTenutoDec *self)
{
    pacing_stop(self);
    output_drain(self);
    self->start = GST_CLOCK_TIME_NONE;
    self->frames_out = 0;
}

static gboolean sink_event(GstPad *pad, GstObject *parent, GstEvent *event)
{
    GstTenutoDec *self = (GstTenutoDec *)parent;
    gboolean is_taken = TRUE;
    switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_CAPS:
        is_taken = take_caps(self, event);
        break;
    case GST_EVENT_SEGMENT:
        gst_event_copy_segment(event, &self->segment);
        output_prepare(self); /* If this fails, so does the first packet. */
        break;
    case GST_EVENT_GAP:
        pass_gap(self, event);
        break;
    case GST_EVENT_FLUSH_START:
        /* Sent on first, since the task may be waiting in a sink. */
        is_taken = gst_pad_event_default(pad, parent, event);
        pacing_stop(self);
        return is_taken;
    case GST_EVENT_FLUSH_STOP:
        pacing_stop(self);
        output_reset(self);
        return gst_pad_event_default(pad, parent, event);
    case GST_EVENT_EOS:
        end_stream(self);
        return gst_pad_event_default(pad, parent, event);
    default:
        return gst_pad_event_default(pad, parent, event);
    }
    gst_event_unref(event);
    return is_taken;
}

/* A block is stamped with the time at which it is pulled, so the buffer's changing delay is already
 * in the timestamps. The latency is only the time that the block may take to reach a sink. */
static gboolean source_query(GstPad *pad, GstObject *parent, GstQuery *query)
{
    if (GST_QUERY_TYPE(query) != GST_QUERY_LATENCY)
        return gst_pad_query_default(pad, parent, query);
    if (!gst_pad_peer_query(((GstTenutoDec *)parent)->sink, query))
        return FALSE;
    gboolean is_live = FALSE;
    GstClockTime least = 0;
    GstClockTime most = 0;
    gst_query_parse_latency(query, &is_live, &least, &most);
    if (GST_CLOCK_TIME_IS_VALID(most))
        most += CAPACITY_MS * GST_MSECOND;
    gst_query_set_latency(query, is_live, least + BLOCK_MS * GST_MSECOND, most);
    return TRUE;
}

static gboolean activate_source(GstPad *pad, GstObject *parent, GstPadMode mode, gboolean is_active)
{
    (void)pad;
    if (!is_active)
        pacing_stop((GstTenutoDec *)parent);
    return mode == GST_PAD_MODE_PUSH;
}

void streaming_attach(GstTenutoDec *self)
{
    gst_pad_set_chain_function(self->sink, chain);
    gst_pad_set_event_function(self->sink, sink_event);
    gst_pad_set_query_function(self->source, source_query);
    gst_pad_set_activatemode_function(self->source, activate_source);
    gst_pad_use_fixed_caps(self->source);
}
