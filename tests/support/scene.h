/* A call as a list of packets that a test can edit, and what a receiver makes of it. */
#ifndef SUPPORT_SCENE_H
#define SUPPORT_SCENE_H

#include "netsim/model.h"
#include "rtp/rtp.h"
#include "support/sound.h"
#include "support/suite.h"
#include "tenuto/tenuto.h"

#define LOST INT64_MAX
#define SECONDS(s) ((int64_t)((s)*1e6))

typedef struct {
    int64_t arrival_us; /* Or LOST. */
    size_t size;
    uint8_t *bytes;
} scene_packet;

typedef struct {
    scene_packet *packets; /* In the order sent. */
    size_t count;
    tenuto_config config;
    const size_t *pull_sizes; /* Used in turn, up to a 0. NULL pulls 10 ms. */
    double seconds;           /* To play. */
    /* Runs before each pull, and returns whether to make it. May be NULL. */
    bool (*before_pull)(tenuto_receiver *receiver, int64_t now_us);
} scene;

typedef struct {
    sound heard; /* Sample 0 is time 0. */
    tenuto_stats stats;
    sound delay_ms; /* The receiver's own figure, 100 times a second. */
    char digits[64];
} outcome;

tenuto_sender_config sender_of(tenuto_codec codec);

/* Each packet arrives the moment its audio is complete. The output has the sound's format, and
 * playing stops just before the audio does. */
scene scene_of(sound spoken, tenuto_sender_config sender);

/* `seconds` of speech as 20 ms of mu-law, which can be found sample for sample in the output. */
scene scene_of_speech(double seconds, sound *spoken);

scene_packet *scene_add(scene *call, int64_t arrival_us, const void *bytes, size_t size);
scene_packet *scene_add_rtp(scene *call, int64_t arrival_us, rtp_packet packet);

void scene_send_through(scene *call, netsim_conditions conditions, uint64_t seed);

/* Holds up all that would arrive in that time, until its end. */
void scene_stall(scene *call, double from_s, double to_s);

/* Adds to the header fields and the arrival of packet `first` and all after it. */
void scene_shift(scene *call, size_t first, rtp_packet change, double later_s);

outcome scene_play(const scene *call);

/* Sends through netsim, with feedback, for as long as the sound lasts. */
outcome play_two_way(sound spoken, tenuto_sender_config sender, tenuto_config config,
                     netsim_conditions conditions, uint64_t seed);

/* What became of each loud 5 ms of mu-law speech spoken in that time, found in order. */
typedef struct {
    double missing_percent;
    double mean_delay_ms;
    double most_delay_ms;
    size_t played_twice;
} speech_fate;

speech_fate follow_speech(sound spoken, sound heard, double from_s, double to_s);

double mean_of(sound values);
double concealed_percent(const tenuto_stats *stats);
double mean_wait_ms(const tenuto_stats *stats);
tenuto_stats stats_of(const tenuto_receiver *receiver);
tenuto_receiver *receiver_of(const tenuto_config *config);

/* Opus, PCMU, RED, RTX on 112 and Reed-Solomon on 120, with NACK. */
tenuto_config config_with_every_repair(void);

extern const uint8_t TEST_KEY[44];
void use_srtp(tenuto_sender_config *sender, tenuto_config *config, tenuto_srtp_suite suite);

#endif
