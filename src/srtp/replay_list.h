/* How far each SSRC has come under each key (RFC 3711, 3.3). It finds a packet's index, and sees to
 * it that none is accepted twice. libsrtp keeps the window of recent packets, but only while the
 * key is open, so this outlasts keys and talkers. Built with TENUTO_WITH_SRTP. */
#ifndef SRTP_REPLAY_LIST_H
#define SRTP_REPLAY_LIST_H

#include "srtp/master_key.h"

typedef struct {
    struct replay_entry *entries;
    size_t count;
    size_t capacity; /* Past this many, the one unheard for longest is forgotten. */
    uint64_t packets;
    int64_t guessing_paid_until_us;
} replay_list;

/* A packet of at least RTP_HEADER_BYTES, on its way through the keys. */
typedef struct {
    byte_span bytes; /* Becomes the plain ones, in `room`. */
    bool is_rtcp;
    srtp_peer *peer;
    int64_t now_us;
    uint8_t *room;
} srtp_attempt;

/* Returns false if there is no memory. */
bool tn_replay_list_open(replay_list *list, size_t capacity);
void tn_replay_list_close(replay_list *list);

/* Tries the index that follows from what `key` has read of this SSRC. That is nearly always right,
 * and cheap. FORGED if it has read nothing. */
unprotect_result tn_replay_list_follow(replay_list *list, master_key *key, srtp_attempt *packet);

/* Tries the indexes that the other function does not. */
unprotect_result tn_replay_list_search(replay_list *list, master_key *key, srtp_attempt *packet);

/* Before `key` is closed. */
void tn_replay_list_detach(replay_list *list, const master_key *key);

void tn_replay_list_tell(replay_list *list, uint32_t ssrc, uint32_t rollover);

/* Of its latest RTP under any key, or 0. */
uint32_t tn_replay_list_rollover(const replay_list *list, uint32_t ssrc);

#endif
