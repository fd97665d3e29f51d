/* Which of a capture's SDP is about a stream, and what it says at a given time. */
#ifndef CAPTURE_STREAM_SDP_H
#define CAPTURE_STREAM_SDP_H

#include "capture/survey.h"

enum { MAX_STREAM_DESCRIPTIONS = 256 };

/* How a description is tied to a stream, from the weakest tie. */
typedef enum {
    TIE_TIME, /* Only by being near: a last resort. */
    TIE_HOSTS,
    TIE_CALL,
    TIE_SENDER_PORT, /* Behind NAT, the address differs. */
    TIE_RECEIVER_PORT,
    TIE_SENDER,
    TIE_RECEIVER /* The receiver's numbers are the ones that are sent (RFC 3264). */
} sdp_tie;

typedef struct {
    const captured_description *description;
    sdp_tie tie;
} tied_description;

typedef struct {
    tied_description items[MAX_STREAM_DESCRIPTIONS];
    size_t count;
    uint32_t call; /* An index plus one, or 0. */
    call_side sender;
} stream_sdp;

void stream_sdp_find(const signalling *signalling, const surveyed_stream *stream,
                     stream_sdp *found);

/* The audio description that declares `type` at `time_us`: the best tied, and of those the latest,
 * or failing that the next. NULL if none does. */
const tied_description *stream_sdp_settled(const stream_sdp *sdp, uint32_t type, int64_t time_us);

/* The latest to declare it from either side, such as an offer that has no answer yet. */
const tied_description *stream_sdp_offered(const stream_sdp *sdp, uint32_t type, int64_t time_us);

/* The audio description that is latest at `time_us`, and not a last resort, or NULL. */
const stream_description *stream_sdp_latest(const stream_sdp *sdp, int64_t time_us);

/* Whether the best tied description that declares `type` is not audio. */
bool stream_sdp_says_video(const stream_sdp *sdp, uint32_t type);

#endif
