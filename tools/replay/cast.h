/* Who is played. A party is one direction of a call, followed from stream to stream. */
#ifndef REPLAY_CAST_H
#define REPLAY_CAST_H

#include "cli/options.h"
#include "replay/catalogue.h"

enum { MAX_PARTIES = 1024, MAX_PARTY_STREAMS = 256 };

typedef struct {
    uint32_t streams[MAX_PARTY_STREAMS]; /* Indexes. The first is the one that was chosen. */
    size_t count;
} party;

typedef struct {
    const catalogue *catalogue;
    party *parties;
    size_t count;
    size_t capacity;
    bool has_way_back;  /* The second party is the first one's other direction. */
    uint32_t *party_of; /* By stream: an index plus one, or 0. */
} cast;

/* By --ssrc, --stream or --call, or else the longest audio stream; with --both, its other direction
 * too; with --mix, everyone. Fails with a message. */
void cast_choose(cast *self, const catalogue *catalogue, const options *options);

void cast_free(cast *self);

/* In follow.c. Adds a party of `stream` and those that carry it on. Among many, a stream that
 * merely takes another's place is somebody else. */
void cast_add_party(cast *self, size_t stream, bool is_among_many);

#endif
