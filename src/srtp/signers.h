/* Who in this process writes SRTP, under which key and SSRC. A receiver is often given its own
 * sender's SSRC and key, and the two would then share a keystream for their RTCP. The list has
 * a lock, so only those who chose their own SSRC are on it. Built with TENUTO_WITH_SRTP. */
#ifndef SRTP_SIGNERS_H
#define SRTP_SIGNERS_H

#include "srtp/key_ring.h"

#include <stdatomic.h>

typedef struct signer {
    struct signer *next;
    bool is_listed;
    bool is_receiver;
    uint32_t ssrc;
    uint64_t key_digest;
    atomic_bool must_yield; /* Another has its key and SSRC, so it must use a random one. */
} signer;

/* Lists `self`, which starts as zeros, or lists it anew. */
void tn_signers_add(signer *self, ring_owner owner, uint64_t key_digest);
void tn_signers_remove(signer *self);

/* From the system. Returns false if it has none to give. */
bool tn_random_ssrc(uint32_t *ssrc);

#endif
