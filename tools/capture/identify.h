/* Works out what a payload type carries: from the user first, then from the capture's SDP, then
 * from the static types, and then from the packets themselves. */
#ifndef CAPTURE_IDENTIFY_H
#define CAPTURE_IDENTIFY_H

#include "capture/guess.h"
#include "capture/stream_sdp.h"

typedef enum {
    MEANING_UNKNOWN,
    MEANING_DECLARED, /* Or the usual one, and borne out. */
    MEANING_ASSUMED,
    MEANING_AMBIGUOUS,
    MEANING_LACKING,
    MEANING_VIDEO
} meaning_kind;

typedef struct {
    meaning_kind kind;
    tenuto_payload payload; /* If it is declared or assumed. */
    codec_guess guess;      /* If it is ambiguous. */
    payload_name lacking;
} type_meaning;

/* What is known of a stream, apart from its packets. */
typedef struct {
    const stream_description *given; /* By the user. */
    bool follows_another;            /* Its SSRC is one that our sender's repair streams have. */
    bool is_paced;                   /* It was sent in real time, as far as the user says. */
} stream_facts;

static inline bool meaning_is_known(const type_meaning *meaning)
{
    return meaning->kind == MEANING_DECLARED || meaning->kind == MEANING_ASSUMED;
}

/* `declared` is the description in force, or NULL. */
type_meaning identify_type(const type_clues *type, const tied_description *declared,
                           const stream_facts *facts);

/* From the least worth playing. */
typedef enum { STREAM_OTHER, STREAM_UNKNOWN, STREAM_EVENTS, STREAM_AUDIO } stream_class;

typedef struct {
    stream_class class;
    bool assists; /* It holds only repairs or digits for another stream. */
    bool follows_another;
    char codecs[96];
    uint32_t clock_hz; /* 0 if unknown. */
    uint32_t call;     /* An index plus one, or 0. */
    call_side sender;
} stream_identity;

/* One for each of the survey's streams, for the caller to free. `facts` says what is so of all. */
stream_identity *identify_streams(const capture_survey *survey, stream_facts facts);

#endif
