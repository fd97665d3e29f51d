/* What is known about one RTP stream, from SDP, from options, or from our own sender. */
#ifndef SDP_STREAM_DESCRIPTION_H
#define SDP_STREAM_DESCRIPTION_H

#include "codec/payload.h"
#include "io/endpoint.h"
#include "sdp/srtp_secret.h"

#define CODEC_NAMES                                                                                \
    "opus, pcmu, pcma, g722, l16/RATE/CHANNELS, cn, telephone-event, red, rtx/ORIGINAL_TYPE or "   \
    "tenuto-rs"

enum { FIRST_DYNAMIC_TYPE = 35 };

typedef struct {
    endpoint place;      /* Where it is received. The address, the port or both may be 0. */
    endpoint rtcp_place; /* From a=rtcp (RFC 3605), likewise. */
    bool is_audio;
    tenuto_payload payloads[MAX_PAYLOAD_FORMATS];
    size_t payload_count;
    bool is_declared[128]; /* Includes the types of codecs that we lack. */
    char unsupported[40];  /* The first such codec. */
    bool is_stereo;
    double ptime_ms; /* 0 if unknown. */
    bool nack;
    bool rtcp_mux;
    bool is_encrypted; /* By its profile, whether or not there is a key. */
    srtp_secret secret;
} stream_description;

const tenuto_payload *stream_find_payload(const stream_description *stream, uint32_t type);

/* Adds or replaces. Returns false if there is no room. */
bool stream_set_payload(stream_description *stream, tenuto_payload payload);

/* Adds it only if its type is undeclared and this build can play it. */
void stream_offer_payload(stream_description *stream, tenuto_payload payload);

/* Whether any of its payloads is sound, as opposed to events or repair. */
bool stream_has_audio(const stream_description *stream);

/* Reads NAME[/RATE[/CHANNELS]], as in a=rtpmap. For RTX, a "rate" under 128 is the original type.
 */
bool payload_from_name(const char *text, tenuto_payload *payload);

/* The assignments of RFC 3551. */
bool payload_from_static_type(uint32_t type, tenuto_payload *payload);

/* As SDP spells it. */
const char *codec_name(tenuto_codec codec);

#endif
