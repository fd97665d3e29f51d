/* The level that a sender states for each packet (RFC 6464), in a header extension (RFC 8285). */
#ifndef RTP_AUDIO_LEVEL_H
#define RTP_AUDIO_LEVEL_H

#include "util/bytes.h"

/* In dB below overload, from 0 to 127, or -1 if the packet states none. Any bytes are safe. */
int tn_audio_level_read(byte_span datagram, uint32_t id);

#endif
