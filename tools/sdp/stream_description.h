/* What is known about one RTP stream, from SDP, from options, or from our own sender. */
#ifndef SDP_STREAM_DESCRIPTION_H
#define SDP_STREAM_DESCRIPTION_H

#include "io/endpoint.h"
#include "sdp/payload_names.h"
#include "sdp/srtp_secret.h"

enum { MAX_LACKING_CODECS = 8, KEY_PROBLEM_BYTES = 192 };

/* A payload type whose codec cannot be played. */
typedef struct {
    uint8_t type;
    char name[31];
} lacking_codec;

typedef struct {
    endpoint place;      /* Where it is received. The address, the port or both may be 0. */
    endpoint rtcp_place; /* From a=rtcp (RFC 3605), likewise. */
    bool is_audio;
    tenuto_payload payloads[MAX_PAYLOAD_FORMATS];
    size_t payload_count;
    bool is_declared[128]; /* Includes the types of codecs that we lack. */
    lacking_codec lacking[MAX_LACKING_CODECS];
    size_t lacking_count;
    bool is_stereo;
    double ptime_ms; /* 0 if unknown. */
    bool nack;
    bool rtcp_mux;
    bool is_encrypted; /* By its profile, whether or not there is a key. */
    srtp_secret secret;
    secret_list other_secrets;           /* Under other MKIs, or from later a=crypto lines. */
    char key_problem[KEY_PROBLEM_BYTES]; /* Why an a=crypto line was refused, or empty. */
} stream_description;

const tenuto_payload *stream_find_payload(const stream_description *stream, uint32_t type);

/* Adds or replaces. Returns false if there is no room. */
bool stream_set_payload(stream_description *stream, tenuto_payload payload);

/* Adds it only if its type is undeclared and it can be played. */
void stream_offer_payload(stream_description *stream, tenuto_payload payload);

/* Declares `type` as a codec that cannot be played. */
void stream_set_lacking(stream_description *stream, uint32_t type, const char *name);

/* NULL unless `type` is one of those, and there was room for its name. */
const char *stream_find_lacking(const stream_description *stream, uint32_t type);

/* Whether any of its payloads is sound, as opposed to events or repair. */
bool stream_has_audio(const stream_description *stream);

/* The first becomes `secret`, and the rest `other_secrets`. */
void stream_set_secrets(stream_description *stream, const secret_list *secrets);

/* The keys to set, in this order, on a receiver that was made with the suite and key of `secret`.
 * Returns how many, which is 0 if that says it all. They point into `stream`. */
size_t stream_list_keys(const stream_description *stream, tenuto_keys keys[MAX_LIVE_SECRETS]);

#endif
