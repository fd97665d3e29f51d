/* Codecs by the names that SDP and --pt give them: the library's own, and the telephone codecs. */
#ifndef SDP_PAYLOAD_NAMES_H
#define SDP_PAYLOAD_NAMES_H

#include "codec/payload.h"

#include <string.h>

#define CODEC_NAMES                                                                                \
    "opus, pcmu[/RATE], pcma[/RATE], g722, l16/RATE/CHANNELS, l24/RATE/CHANNELS, g729, gsm, amr, " \
    "amr-wb, [aal2-]g726-KBPS, cn, telephone-event, red, rtx/ORIGINAL_TYPE or tenuto-rs"

enum { FIRST_DYNAMIC_TYPE = 35 };

typedef struct {
    char text[32];
} payload_name;

/* Reads NAME[/RATE[/CHANNELS]], as in a=rtpmap. For RTX, a "rate" under 128 is the original type.
 */
bool payload_from_name(const char *text, tenuto_payload *payload);

/* What RFC 3551 assigns, whether or not it can be played, or NULL. */
const char *static_type_name(uint32_t type);
bool payload_from_static_type(uint32_t type, tenuto_payload *payload);

/* As SDP spells it. */
const char *codec_name(tenuto_codec codec);

/* As --pt takes it. */
payload_name payload_flag(const tenuto_payload *payload);

/* Whether this build, on this machine, can play it. Loads its library. */
bool codec_is_at_hand(tenuto_codec codec);

/* Writes "NAME, which ..." for a codec that cannot be played, with the remedy if there is one. */
void codec_explain_lack(const char *name, char *problem);

payload_role codec_role(tenuto_codec codec);

/* Of its RTP timestamp. */
uint32_t payload_clock_hz(const tenuto_payload *payload);

/* How long the audio in `bytes` lasts, or 0 if they are no audio of this codec. */
ticks payload_duration(const tenuto_payload *payload, byte_span bytes);

static inline bool payload_equals(const tenuto_payload *a, const tenuto_payload *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

#endif
