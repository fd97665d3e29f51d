/* The payload types that the tool's own sender uses, and so assumes when nothing says otherwise. */
#ifndef SDP_USUAL_PAYLOADS_H
#define SDP_USUAL_PAYLOADS_H

#include "sdp/stream_description.h"

enum { TYPE_RED = 63, TYPE_L16 = 96, TYPE_DTMF = 101, TYPE_OPUS = 111 };
enum { TYPE_FIRST_RTX = 112, TYPE_REED_SOLOMON = 120 };

/* `original_type` is one that the tool sends. */
tenuto_payload usual_rtx_for(uint32_t original_type);

/* What `type` means to the tool's own sender, if it is dynamic and needs no rate. */
bool usual_payload(uint32_t type, tenuto_payload *payload);

/* Adds the usual meaning of each payload type that `stream` leaves open. */
void usual_payloads_add(stream_description *stream);

#endif
