/* Works out what a surveyed stream carries: from the user first, then from the capture's SDP, then
 * from the static payload types and, where the packets bear them out, the usual dynamic ones. */
#ifndef CAPTURE_IDENTIFY_H
#define CAPTURE_IDENTIFY_H

#include "capture/capture_reader.h"
#include "capture/survey.h"

typedef enum { STREAM_OTHER, STREAM_UNKNOWN, STREAM_EVENTS, STREAM_AUDIO } stream_class;

typedef struct {
    stream_class class;
    char codecs[64];
    uint32_t clock_hz; /* 0 if unknown. */
} stream_identity;

/* Adds to `description`, which starts as what the user gave, what can be learnt about `stream`. */
void identify_payloads(const capture_survey *survey, const surveyed_stream *stream,
                       stream_description *description);

stream_identity identify_stream(const capture_survey *survey, const surveyed_stream *stream,
                                const stream_description *given);

/* Tries the key in `description`, and then the capture's own, on the stream's first packets. Keeps
 * the one that authenticates, and returns whether one did. Rewinds the reader. */
bool identify_key(const capture_survey *survey, const surveyed_stream *stream,
                  capture_reader *reader, uint32_t rollover, stream_description *description);

#endif
