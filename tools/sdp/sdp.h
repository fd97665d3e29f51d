/* Session descriptions (RFC 8866), as far as receiving audio needs them. */
#ifndef SDP_SDP_H
#define SDP_SDP_H

#include "sdp/stream_description.h"

#include <stdio.h>

enum { SDP_MAX_BYTES = 256 << 10, SDP_MAX_SECTIONS = 16 };

/* Reads `text`, whose lines end in \n, and changes it. Returns the number of m= sections, of which
 * those past SDP_MAX_SECTIONS are left out, or 0 with a `problem`. */
size_t sdp_parse(char *text, stream_description sections[SDP_MAX_SECTIONS], char *problem);

/* The same, but gives the first audio section that we can play, or failing that any audio one.
 * It is refused if it has a=crypto lines and none can be used. */
bool sdp_parse_audio(char *text, stream_description *stream, char *problem);

/* Describes what `sender` sends to `stream->place`. This is the only place that writes a key. */
void sdp_write(FILE *to, const stream_description *stream, const tenuto_sender_config *sender);

#endif
