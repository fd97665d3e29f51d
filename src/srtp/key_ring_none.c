/* Stands in for key_ring.c without TENUTO_WITH_SRTP. Keys are refused before they get here. */
#include "srtp/key_ring.h"

// NOLINTBEGIN(readability-non-const-parameter): the signatures are key_ring.h's.
tenuto_status tn_key_ring_set(key_ring *ring, const tenuto_keys *keys, ring_owner owner)
{
    (void)ring, (void)owner;
    return keys && keys->suite == TENUTO_SRTP_NONE ? TENUTO_OK : TENUTO_ERROR_NOT_BUILT;
}

void tn_key_ring_revoke_old(key_ring *ring)
{
    (void)ring;
}

void tn_key_ring_close(key_ring *ring)
{
    (void)ring;
}

bool tn_key_ring_is_plain(key_ring *ring)
{
    (void)ring;
    return true;
}

tenuto_status tn_key_ring_set_rollover(key_ring *ring, uint32_t ssrc, uint32_t rollover)
{
    (void)ring, (void)ssrc, (void)rollover;
    return TENUTO_ERROR_NOT_BUILT;
}

uint32_t tn_key_ring_rollover(const key_ring *ring, uint32_t ssrc)
{
    (void)ring, (void)ssrc;
    return 0;
}

uint32_t tn_key_ring_ssrc(key_ring *ring, uint32_t wanted, uint32_t peer)
{
    (void)ring, (void)peer;
    return wanted;
}

unprotect_result tn_key_ring_unprotect(key_ring *ring, srtp_peer *peer, byte_span *packet,
                                       bool is_rtcp, int64_t now_us)
{
    (void)ring, (void)peer, (void)packet, (void)is_rtcp, (void)now_us;
    return TAKEN_AS_PLAIN;
}

size_t tn_key_ring_protect(key_ring *ring, uint8_t *packet, size_t size, bool is_rtcp)
{
    (void)ring, (void)packet, (void)is_rtcp;
    return size;
}
// NOLINTEND(readability-non-const-parameter)
