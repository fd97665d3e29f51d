/* One or more talkers, and everything that a run makes of them: the WAV, the capture, the report
 * and the summary. simulate, replay and receive differ only in the feed that brings the packets. */
#ifndef CALL_CALL_H
#define CALL_CALL_H

#include "call/talker.h"
#include "capture/capture_writer.h"
#include "cli/options.h"
#include "io/wav_writer.h"
#include "report/clip.h"
#include "sdp/stream_description.h"

/* Without a mixer, each talker has a channel of the output. */
enum { MAX_UNMIXED_TALKERS = 2, MAX_TALKERS = 1024 };

#define NO_TALKER SIZE_MAX

typedef struct {
    const char *name;                 /* Any bytes, or NULL. */
    const stream_description *stream; /* As it begins. */
} talker_plan;

/* It is copied, but for the decoders' contexts. */
typedef struct {
    const talker_plan *talkers; /* Each is known from then on by its place here. */
    size_t talker_count;
    const stream_description *anyone;      /* With no talkers: mixes whoever sends such a stream. */
    const tenuto_decoder *const *decoders; /* As in tenuto_config. */
    size_t decoder_count;
} call_plan;

typedef struct call_engine call_engine;

typedef struct {
    const options *options;
    const call_engine *engine;
    void *engine_state;
    talker *talkers;
    size_t talker_count; /* It grows as talkers join a mix. */
    size_t talker_capacity;
    uint32_t rate_hz;
    uint32_t channels;
    tenuto_space space;
    bool has_wav;
    wav_writer wav;
    capture_writer capture;
    output_file *report;
    report_clips clips; /* Only with a report. */
    int64_t frames_played;
    bool has_noticed_stereo;
    bool has_failed; /* A message has said why. */
    bool is_live;    /* What was recorded cannot be made again, so it is kept after a failure. */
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
void call_open_talkers(call *self, const options *options, const call_plan *plan);

/* In run.c. Plays the feed to its end, or until Ctrl-C or a failure. */
void call_run(call *call, call_feed *feed);

/* Finishes the files, prints the result, and returns the exit status. `title` names the call. */
int call_close(call *call, const char *title);

/* ---- For a feed, on the network thread ---- */

/* With no talkers planned, sets `*talker` to whoever sent it, or NO_TALKER. Those who join are
 * numbered from 0. */
tenuto_status call_route(call *call, size_t *talker, const udp_datagram *datagram);

static inline tenuto_status call_push_to(call *call, size_t talker, const udp_datagram *datagram)
{
    return call_route(call, &talker, datagram);
}

/* Nothing more comes from this talker, so the silence after its audio is not a loss. */
void call_end_talker(call *call, size_t talker);

/* As the receiver's. */
tenuto_status call_set_payloads(call *call, size_t talker, const tenuto_payload *payloads,
                                size_t count);
tenuto_status call_set_keys(call *call, size_t talker, const tenuto_keys *keys);
tenuto_status call_set_rollover(call *call, size_t talker, uint32_t ssrc, uint32_t rollover);

/* Writes RTCP that is due, says whom it is for, and returns its size. Call it until that is 0. */
size_t call_feedback(call *call, size_t *talker, uint8_t rtcp[TENUTO_MAX_RTCP_BYTES],
                     int64_t now_us);
size_t call_bye(call *call, size_t talker, uint8_t rtcp[TENUTO_MAX_RTCP_BYTES], int64_t now_us);

tenuto_stats call_stats(const call *call, size_t talker);

/* Its size is 0 if there is no mixer. Any thread. */
tenuto_mix_stats call_mix_stats(const call *call);

/* ---- For whatever runs it ---- */

/* Network thread. Advances the feed, and returns false after its last packet. */
bool call_advance(call *call, call_feed *feed, int64_t until_us);

/* Audio thread. Fills `frames` frames, and returns how many of them are the call's: fewer only if
 * the feed has ended and so has the audio. */
size_t call_pull(call *call, float *samples, size_t frames, bool feed_has_ended, int64_t now_us);

/* Main thread. Takes up to 10 ms of what was played. */
void call_record(call *call, const float *samples, size_t frames);

#endif
