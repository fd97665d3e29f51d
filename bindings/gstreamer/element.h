/* tenutodec: RTP in, raw audio out.
 *
 * The receiver's clock is the pipeline's running time. Behind a live source a task pulls audio as
 * the pipeline's clock passes. Behind any other, the packets' own timestamps move time on, so that
 * a file plays as fast as it can be read. */
#ifndef GSTREAMER_ELEMENT_H
#define GSTREAMER_ELEMENT_H

#include <gst/gst.h>
#include <tenuto/tenuto.h>

enum { BLOCK_MS = 10, CAPACITY_MS = 4000 };

/* What application/x-rtp caps say. */
typedef struct {
    tenuto_payload payload; /* Its codec is 0 if they name none. */
    bool has_type;
    int rate_hz; /* Of the audio that the stream is best played as, as is the next. */
    int channels;
    int clock_hz;
} rtp_caps;

typedef struct {
    int rate_hz; /* 0 until it is agreed. */
    int channels;
    bool is_float;
} audio_format;

typedef struct {
    GstElement element;
    GstPad *sink;
    GstPad *source;

    /* Under the object's lock. The receiver is replaced only while nothing streams. */
    tenuto_receiver *receiver;
    tenuto_profile profile;
    guint min_delay_ms;
    guint max_delay_ms;
    bool neural_concealment;
    bool neural_enhancer;
    GstClockID wait;
    GCond woken;
    bool is_playing;
    bool must_stop;
    GstFlowReturn flow; /* Why the task stopped. */

    /* The input's thread. */
    rtp_caps stream;
    GstSegment segment;
    bool has_sent_segment;
    bool is_live;
    GstClockTime last_arrival;
    guint32 last_timestamp; /* RTP's. */

    /* Set before the first block, and then the pulling thread's. */
    audio_format format;
    GstClockTime start; /* None until the first packet. */
    guint64 frames_out;
} GstTenutoDec;

/* caps.c. The first returns false for a codec that we do not have. */
bool read_rtp_caps(const GstCaps *caps, rtp_caps *stream);
/* Takes `allowed`, which is not empty, and returns the fixed caps in it that suit the stream. */
GstCaps *choose_audio_caps(GstCaps *allowed, const rtp_caps *stream, audio_format *format);

/* element.c. Under the object's lock. */
void apply_delays(GstTenutoDec *self);

/* output.c. Agrees a format, makes the receiver and sends a segment, unless that has been done. */
bool output_prepare(GstTenutoDec *self);
/* Forgets the receiver and its time. */
void output_reset(GstTenutoDec *self);
GstClockTime output_position(const GstTenutoDec *self);
GstFlowReturn output_block(GstTenutoDec *self);
GstFlowReturn output_until(GstTenutoDec *self, GstClockTime time);
void output_drain(GstTenutoDec *self);

/* pacing.c: the task. */
void pacing_start(GstTenutoDec *self);
void pacing_stop(GstTenutoDec *self);
void pacing_set_playing(GstTenutoDec *self, bool is_playing);
GstFlowReturn pacing_flow(GstTenutoDec *self);

/* statistics.c. `receiver` may be NULL. */
GstStructure *describe_statistics(const tenuto_receiver *receiver);

/* streaming.c */
void streaming_attach(GstTenutoDec *self);

#endif
