/* The form that SIP, RTSP and HTTP share: a start line, headers, a blank line and a body. */
#ifndef CAPTURE_TEXT_MESSAGE_H
#define CAPTURE_TEXT_MESSAGE_H

#include "util/bytes.h"

#include <stdbool.h>

typedef enum { TEXT_NONE, TEXT_UNFINISHED, TEXT_SIP, TEXT_RTSP, TEXT_HTTP } text_protocol;

/* By the start line. TEXT_UNFINISHED if that may be one, and has not ended. */
text_protocol text_message_protocol(byte_span message);

/* With the blank line, or 0 if that has not come. */
size_t text_message_head_bytes(byte_span message);

/* The value of a header, without the space around it, or nothing. `letter` is SIP's short name for
 * it. */
byte_span text_message_header(byte_span head, const char *name, char letter);

#endif
