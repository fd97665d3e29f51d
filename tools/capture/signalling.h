/* The SDP in a capture, and the SIP calls that it belongs to. */
#ifndef CAPTURE_SIGNALLING_H
#define CAPTURE_SIGNALLING_H

#include "capture/udp_datagram.h"
#include "sdp/stream_description.h"

enum { MAX_CALLS = 16384, MAX_DESCRIPTIONS = 32768, SIP_NAME_BYTES = 128 };

typedef enum { SIDE_CALLER, SIDE_CALLEE } call_side;

/* Its texts are the capture's own bytes, cut to fit. */
typedef struct {
    char id[SIP_NAME_BYTES];
    char names[2][SIP_NAME_BYTES]; /* By call_side. */
    uint32_t id_hash;
    uint32_t caller_hash;
    int64_t ended_us;           /* INT64_MAX with no BYE. */
    uint32_t first_description; /* An index plus one, or 0. */
} sip_call;

/* One m= section. */
typedef struct {
    int64_t time_us;
    udp_flow carried_on;
    uint32_t call; /* These two are an index plus one, or 0. */
    uint32_t next_in_call;
    call_side side; /* Whose it is. */
    stream_description section;
} captured_description;

/* Starts as zeros. */
typedef struct {
    sip_call *calls;
    size_t call_count;
    size_t call_capacity;
    uint16_t call_after[2 * MAX_CALLS]; /* A hash table of indexes plus one. */
    captured_description *descriptions; /* Once finished, by port and then by time. */
    size_t description_count;
    size_t description_capacity;
    bool is_over_limit;
} signalling;

/* Whether signalling_add may find anything in it. */
bool may_be_signalling(byte_span payload);

void signalling_add(signalling *self, const udp_datagram *datagram);
void signalling_finish(signalling *self);
void signalling_free(signalling *self);

#endif
