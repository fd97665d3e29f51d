/* The element's type, properties and states, and the plugin that holds it. */
#include "element.h"

#if G_BYTE_ORDER == G_LITTLE_ENDIAN
#define FORMATS "{ S16LE, F32LE }"
#else
#define FORMATS "{ S16BE, F32BE }"
#endif

enum {
    PROPERTY_PROFILE = 1,
    PROPERTY_MIN_DELAY,
    PROPERTY_MAX_DELAY,
    PROPERTY_NEURAL_CONCEALMENT,
    PROPERTY_NEURAL_ENHANCER,
    PROPERTY_STATS
};

static GstStaticPadTemplate sink_template = GST_STATIC_PAD_TEMPLATE(
    "sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS("application/x-rtp"));
static GstStaticPadTemplate source_template = GST_STATIC_PAD_TEMPLATE(
    "src", GST_PAD_SRC, GST_PAD_ALWAYS,
    GST_STATIC_CAPS("audio/x-raw, format = (string) " FORMATS ", layout = (string) interleaved, "
                    "rate = (int) [ 8000, 48000 ], channels = (int) [ 1, 2 ]"));

static const GEnumValue PROFILES[] = {
    {TENUTO_PROFILE_VOICE, "Conversation: the least delay that sounds good", "voice"},
    {TENUTO_PROFILE_MEETING, "More delay for smoother speech", "meeting"},
    {TENUTO_PROFILE_MUSIC, "A deep buffer, and drift followed by resampling", "music"},
    {TENUTO_PROFILE_QUEUE, "Plays all that a sender faster than real time sends", "queue"},
    {0, NULL, NULL}};

static GstElementClass *parent_class;

void apply_delays(GstTenutoDec *self)
{
    guint most = self->max_delay_ms ? self->max_delay_ms : CAPACITY_MS;
    if (self->receiver)
        tenuto_receiver_set_delay(self->receiver, MIN(self->min_delay_ms, most), most);
}

static void set_property(GObject *object, guint id, const GValue *value, GParamSpec *spec)
{
    (void)spec;
    GstTenutoDec *self = (GstTenutoDec *)object;
    GST_OBJECT_LOCK(self);
    if (id == PROPERTY_PROFILE)
        self->profile = (tenuto_profile)g_value_get_enum(value);
    else if (id == PROPERTY_MIN_DELAY)
        self->min_delay_ms = g_value_get_uint(value);
    else if (id == PROPERTY_MAX_DELAY)
        self->max_delay_ms = g_value_get_uint(value);
    else if (id == PROPERTY_NEURAL_CONCEALMENT)
        self->neural_concealment = g_value_get_boolean(value);
    else if (id == PROPERTY_NEURAL_ENHANCER)
        self->neural_enhancer = g_value_get_boolean(value);
    apply_delays(self);
    GST_OBJECT_UNLOCK(self);
}

static void get_property(GObject *object, guint id, GValue *value, GParamSpec *spec)
{
    (void)spec;
    GstTenutoDec *self = (GstTenutoDec *)object;
    GST_OBJECT_LOCK(self);
    if (id == PROPERTY_PROFILE)
        g_value_set_enum(value, (gint)self->profile);
    else if (id == PROPERTY_MIN_DELAY)
        g_value_set_uint(value, self->min_delay_ms);
    else if (id == PROPERTY_MAX_DELAY)
        g_value_set_uint(value, self->max_delay_ms);
    else if (id == PROPERTY_NEURAL_CONCEALMENT)
        g_value_set_boolean(value, self->neural_concealment);
    else if (id == PROPERTY_NEURAL_ENHANCER)
        g_value_set_boolean(value, self->neural_enhancer);
    else if (id == PROPERTY_STATS)
        g_value_take_boxed(value, describe_statistics(self->receiver));
    GST_OBJECT_UNLOCK(self);
}

/* Until caps come, the receiver's default payload types hold. */
static void forget_stream(GstTenutoDec *self)
{
    output_reset(self);
    self->format = (audio_format){0};
    self->stream = (rtp_caps){.rate_hz = 48000, .channels = 2, .clock_hz = 48000};
}

static GstStateChangeReturn change_state(GstElement *element, GstStateChange change)
{
    GstTenutoDec *self = (GstTenutoDec *)element;
    if (change == GST_STATE_CHANGE_READY_TO_PAUSED)
        forget_stream(self);
    pacing_set_playing(self, GST_STATE_TRANSITION_NEXT(change) == GST_STATE_PLAYING);
    GstStateChangeReturn result = parent_class->change_state(element, change);
    /* A first packet may have started the task as the pads were closing. */
    if (change == GST_STATE_CHANGE_PAUSED_TO_READY)
        pacing_stop(self);
    return result;
}

static void finalize(GObject *object)
{
    GstTenutoDec *self = (GstTenutoDec *)object;
    tenuto_receiver_destroy(self->receiver);
    g_cond_clear(&self->woken);
    ((GObjectClass *)parent_class)->finalize(object);
}

static void init_instance(GTypeInstance *instance, gpointer type_class)
{
    (void)type_class;
    GstTenutoDec *self = (GstTenutoDec *)instance;
    self->neural_concealment = true;
    g_cond_init(&self->woken);
    self->sink = gst_pad_new_from_static_template(&sink_template, "sink");
    self->source = gst_pad_new_from_static_template(&source_template, "src");
    streaming_attach(self);
    gst_element_add_pad(&self->element, self->sink);
    gst_element_add_pad(&self->element, self->source);
    GST_OBJECT_FLAG_SET(self, GST_ELEMENT_FLAG_REQUIRE_CLOCK);
}

static void install_properties(GObjectClass *object)
{
    const GParamFlags before_starting = G_PARAM_READWRITE | GST_PARAM_MUTABLE_READY;
    const GParamFlags at_any_time = G_PARAM_READWRITE | GST_PARAM_MUTABLE_PLAYING;
    g_object_class_install_property(
        object, PROPERTY_PROFILE,
        g_param_spec_enum("profile", "Profile", "What the playout aims for",
                          g_enum_register_static("GstTenutoProfile", PROFILES),
                          TENUTO_PROFILE_VOICE, before_starting));
    g_object_class_install_property(
        object, PROPERTY_MIN_DELAY,
        g_param_spec_uint("min-delay", "Minimum delay",
                          "The least that the fastest packets wait, in ms", 0, CAPACITY_MS, 0,
                          at_any_time));
    g_object_class_install_property(
        object, PROPERTY_MAX_DELAY,
        g_param_spec_uint("max-delay", "Maximum delay",
                          "The most that a packet waits, in ms (0 is 4000)", 0, CAPACITY_MS, 0,
                          at_any_time));
    g_object_class_install_property(object, PROPERTY_NEURAL_CONCEALMENT,
                                    g_param_spec_boolean("neural-concealment", "Neural concealment",
                                                         "Use libopus's, if it has it", TRUE,
                                                         before_starting));
    g_object_class_install_property(object, PROPERTY_NEURAL_ENHANCER,
                                    g_param_spec_boolean("neural-enhancer", "Neural enhancer",
                                                         "Use libopus's, if it has it", FALSE,
                                                         before_starting));
    g_object_class_install_property(
        object, PROPERTY_STATS,
        g_param_spec_boxed("stats", "Statistics",
                           "The fields of tenuto_stats, since the last flush", GST_TYPE_STRUCTURE,
                           G_PARAM_READABLE));
}

static void init_class(gpointer type_class, gpointer data)
{
    (void)data;
    parent_class = g_type_class_peek_parent(type_class);
    GObjectClass *object = type_class;
    object->set_property = set_property;
    object->get_property = get_property;
    object->finalize = finalize;
    install_properties(object);

    GstElementClass *element = type_class;
    element->change_state = change_state;
    gst_element_class_add_static_pad_template(element, &sink_template);
    gst_element_class_add_static_pad_template(element, &source_template);
    gst_element_class_set_static_metadata(
        element, "Tenuto RTP audio decoder", "Codec/Depayloader/Decoder/Audio/Network/RTP",
        "Plays RTP audio through an adaptive jitter buffer", "The Tenuto authors");
}

static gboolean init_plugin(GstPlugin *plugin)
{
    GType type =
        g_type_register_static_simple(GST_TYPE_ELEMENT, "GstTenutoDec", sizeof(GstElementClass),
                                      init_class, sizeof(GstTenutoDec), init_instance, 0);
    return gst_element_register(plugin, "tenutodec", GST_RANK_NONE, type);
}

#define PACKAGE "tenuto"
GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, tenuto, "RTP audio from bad networks",
                  init_plugin, VERSION, "MIT/X11", "Tenuto", "Tenuto")
