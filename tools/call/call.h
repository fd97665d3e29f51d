/* A receiver, and everything that a run makes of it: the WAV, the capture, the report and the
 * summary. simulate, replay and receive differ only in the feed that brings its packets. */
#ifndef CALL_CALL_H
#define CALL_CALL_H

#include "capture/capture_writer.h"
#include "cli/options.h"
#include "io/wav_writer.h"
#include "report/journal.h"
#include "sdp/stream_description.h"

typedef struct {
    const options *options;
    tenuto_receiver *receiver;
    uint32_t rate_hz;
    uint32_t channels;
    bool has_wav;
    wav_writer wav;
    capture_writer capture;
    output_file *report;
    journal *journal; /* Only with a report. */
    char *digits;
    size_t digit_count;
    size_t digit_capacity;
    int64_t frames_played;
    bool has_failed; /* A message has said why. */
    bool is_live;    /* What was recorded cannot be made again, so it is kept after a failure. */
    tenuto_send_stats sender; /* If its size is not 0. */
} call;

/* Where a call's packets come from. Times count from the start of the output. */
typedef struct {
    void *self;
    /* Network thread. Pushes all that has arrived by `until_us`. Returns false after the last. */
    bool (*advance)(void *self, call *call, int64_t until_us);
    /* Network thread. Returns by `until_us` on the system clock, or sooner if a packet comes. NULL
     * for a feed that makes its own time, and so can run faster than the clock. */
    void (*wait)(void *self, int64_t until_us);
    /* From 0 to 1. Needed if `wait` is NULL. */
    double (*progress)(const void *self);
    int64_t epoch_us; /* With `wait`: the system time at which the output starts. */
} call_feed;

/* Fails with a message, before any work is done, if an output cannot be made. */
void call_open(call *self, const options *options, const stream_description *stream);

/* Network thread. */
tenuto_status call_push(call *call, const udp_datagram *datagram);

/* Main thread. Takes what was played. */
void call_record(call *call, const float *samples, size_t frames);

tenuto_stats call_stats(const call *call);

/* In run.c. Plays the feed to its end, or until Ctrl-C or a failure. */
void call_run(call *call, call_feed *feed);

/* Finishes the files, prints the result, and returns the exit status. `title` names the call. */
int call_close(call *call, const char *title);

#endif
