/* Turns the many packets of each key press (RFC 4733) into one digit. */
#ifndef RTP_DTMF_H
#define RTP_DTMF_H

#include "rtp/rtp.h"

enum { DTMF_REMEMBERED = 8, DTMF_MAX_EVENTS = DTMF_REMEMBERED };

/* A long press has segments, each with a timestamp of its own. Some senders give one to each
 * packet. */
typedef struct {
    uint32_t ssrc;
    uint32_t first_timestamp;
    uint32_t timestamp; /* These four are of its newest packet. */
    uint16_t duration;
    uint16_t sequence;
    bool marker : 1;
    bool has_ended : 1;
    bool awaits_start : 1; /* These two are what a replay of it has yet to show. */
    bool awaits_end : 1;
    char digit;
    uint16_t arrival; /* Of its last packet, on a coarse clock that wraps. */
} dtmf_press;

/* Starts as zeros. */
typedef struct {
    dtmf_press presses[DTMF_REMEMBERED]; /* Newest first. */
} dtmf_tracker;

/* Writes the digit of each press that this is the first sight of, by whichever of its packets, and
 * returns how many. `is_redundant` says that RED brought it, under a later packet's number. */
size_t tn_dtmf_read(dtmf_tracker *self, const rtp_packet *packet, bool is_redundant,
                    int64_t arrival_us, char digits[DTMF_MAX_EVENTS]);

/* Moves what `self` knows of one SSRC to `heir`. */
void tn_dtmf_hand_over(dtmf_tracker *self, uint32_t ssrc, dtmf_tracker *heir);

#endif
