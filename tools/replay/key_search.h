/* Finds the key of each packet of a stream by trying them, since SDP says which keys there are, but
 * not which the sender chose, nor the packet at which it changed. */
#ifndef REPLAY_KEY_SEARCH_H
#define REPLAY_KEY_SEARCH_H

#include "capture/stream_sdp.h"
#include "srtp/key_ring.h"

typedef struct {
    srtp_secret secret;
    int64_t offered_us;
} candidate_key;

/* The keys of all the streams that are played. A key is known by its index plus one. */
typedef struct {
    candidate_key *items;
    size_t count;
    size_t capacity;
} key_store;

typedef struct {
    size_t first; /* This stream's keys in the store. */
    size_t end;
    key_ring session;
    uint32_t key; /* The last that opened a packet, or 0. */
    uint32_t rollover;
    uint32_t failures; /* In a row. */
} key_search;

void key_search_begin(key_search *self, key_store *store, const stream_sdp *sdp,
                      const stream_description *given, uint32_t rollover);

/* Returns the key that opens an RTP packet, and points it at its plain bytes; or returns 0. */
uint32_t key_search_open(key_search *self, const key_store *store, byte_span *packet,
                         int64_t time_us);

void key_search_end(key_search *self);

#endif
