#ifdef _WIN32
#define _CRT_RAND_S
#endif
#include "srtp/signers.h"

#include <stdlib.h>
#ifndef _WIN32
#include <sys/random.h>
#endif

static signer *signers;
static atomic_flag is_busy = ATOMIC_FLAG_INIT;

static void lock(void)
{
    while (atomic_flag_test_and_set(&is_busy))
        continue;
}

void tn_signers_add(signer *self, ring_owner owner, uint64_t key_digest)
{
    tn_signers_remove(self);
    self->is_listed = true;
    self->is_receiver = owner.is_receiver;
    self->ssrc = owner.ssrc;
    self->key_digest = key_digest;
    lock();
    for (signer *other = signers; other; other = other->next) {
        signer *receiver = self->is_receiver ? self : other;
        if (other->ssrc == self->ssrc && other->key_digest == self->key_digest &&
            receiver->is_receiver)
            receiver->must_yield = true;
    }
    self->next = signers;
    signers = self;
    atomic_flag_clear(&is_busy);
}

void tn_signers_remove(signer *self)
{
    if (!self->is_listed)
        return;
    lock();
    signer **link = &signers;
    while (*link != self)
        link = &(*link)->next;
    *link = self->next;
    atomic_flag_clear(&is_busy);
    self->is_listed = false;
}

bool tn_random_ssrc(uint32_t *ssrc)
{
#ifdef _WIN32
    return rand_s(ssrc) == 0;
#else
    return getentropy(ssrc, sizeof *ssrc) == 0;
#endif
}
