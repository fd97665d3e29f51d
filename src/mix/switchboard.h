/* The network side of a mixer. A datagram passes through:
 *
 *   switchboard.c  finds its talker, by SSRC or for a repair stream by what it repairs
 *   applicants.c   or else makes its SSRC prove itself, after which
 *   seating.c      gives it a place
 *   line.c         hands it to the talker's receiver */
#ifndef MIX_SWITCHBOARD_H
#define MIX_SWITCHBOARD_H

#include "mix/applicants.h"
#include "mix/events.h"
#include "mix/seating.h"
#include "rtp/crypto.h"

typedef struct {
    shared_int talkers_refused;
    shared_int refused;
    shared_int stray;
    shared_int malformed;
    shared_int unknown_type;
    shared_int not_rtp;
    shared_int unauthenticated;
} switchboard_counters;

typedef struct {
    event_queue events;
    switchboard_counters counters;
    seating seating;
    applicant_list applicants;
    bool added_only;
    bool has_private_keys;
    int64_t crowded_until_us;

    /* Under the shared keys, it vouches for new SSRCs and reads whom RTCP is for. */
    crypto_session crypto;
    uint64_t rtcp_count;

    talker_line *last;    /* That accepted the last push. */
    talker_line *unasked; /* The same, until it has been asked for feedback. */
    size_t unswept;       /* Places still to ask, while all are being asked. */
    int64_t last_sweep_us;
} switchboard;

/* As tn_crypto_set_keys. */
static inline tenuto_status switchboard_set_keys(switchboard *self, const tenuto_keys *keys)
{
    crypto_party party = {.is_receiver = true, .ssrc = DEFAULT_RECEIVER_SSRC};
    return tn_crypto_set_keys(&self->crypto, keys, party);
}

/* With no line, the packet's SSRC says whose it is. */
tenuto_status tn_switchboard_push(switchboard *self, talker_line *line, byte_span datagram,
                                  int64_t now_us);
tenuto_status tn_switchboard_push_frame(switchboard *self, clear_header header, byte_span frame,
                                        int64_t now_us);

#endif
