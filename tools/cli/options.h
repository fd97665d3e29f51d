/* The command line, read into one struct. A number that was not given is NAN. */
#ifndef CLI_OPTIONS_H
#define CLI_OPTIONS_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

enum { MAX_REPEATS = 32, MAX_FILES = 1024 };

#define SPACE_NAMES "stereo|binaural|ambix|5.1|7.1"

typedef struct {
    const char *items[MAX_REPEATS];
    size_t count;
} text_list;

typedef struct {
    const char *file; /* The first of `files`. */
    const char *files[MAX_FILES];
    size_t file_count;
    bool has_network_option;

    const char *network, *trace;
    double loss, burst, latency, jitter, duplicate, reorder, stall, stall_every, drift, seed;

    const char *codec, *bitrate, *rs;
    double ptime, red;
    bool dtx, opus_fec, nack, rtx, srtp;

    const char *sdp, *srtp_key, *srtp_key_file, *srtp_suite;
    text_list pt;
    double srtp_rollover;

    const char *profile, *neural;
    double min_delay, max_delay;

    const char *output, *device, *report, *pcap;
    double rate, channels;
    bool play, json;

    const char *space, *azimuth, *elevation, *distance, *hrtf;
    double room, max_talkers;
    bool mix; /* Any of those implies it. */

    const char *ssrc, *listen, *to, *sdp_out, *interface;
    double duration, wait, flow, call;
    bool list, both, mic, quick, all;
    const char *speech, *libopus;
} options;

/* Sets of options. */
enum {
    FOR_NETWORK = 1 << 0,
    FOR_SENDER = 1 << 1,
    FOR_STREAM = 1 << 2,
    FOR_PLAYOUT = 1 << 3,
    FOR_OUTPUT = 1 << 4,
    FOR_REPLAY = 1 << 5,
    FOR_RECEIVE = 1 << 6,
    FOR_SEND = 1 << 7,
    FOR_RELAY = 1 << 8,
    FOR_BENCH = 1 << 9,
    FOR_MIXING = 1 << 10
};

typedef struct {
    const char *name;
    const char *arguments;
    const char *summary;
    const char *example;
    unsigned groups;
    unsigned max_files;
    int (*run)(const options *options);
} command;

/* Reads the words after the command's name. Exits for --help and for wrong usage. */
void options_parse(options *parsed, const command *command, char **words);

static inline double number_or(double number, double fallback)
{
    return isnan(number) ? fallback : number;
}

/* The place of `word` in a list such as "a|b|c", ignoring case. Fails if it is not there. */
size_t options_choose(const char *option, const char *word, const char *choices);

#endif
