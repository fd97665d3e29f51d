/* Turns the many packets of each key press (RFC 4733) into one digit. */
#ifndef RTP_DTMF_H
#define RTP_DTMF_H

#include "rtp/rtp.h"

enum { DTMF_REMEMBERED = 8 };

typedef struct {
    uint32_t ssrc;
    uint32_t timestamp;
    uint32_t duration;
    char digit;
    bool has_ended;
} dtmf_press;

typedef struct {
    dtmf_press presses[DTMF_REMEMBERED];
    size_t next;
} dtmf_tracker;

/* The digit, if this is the first sight of a press, by whichever of its packets. Otherwise 0. */
char tn_dtmf_read(dtmf_tracker *self, const rtp_packet *packet);

#endif
