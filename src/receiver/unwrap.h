/* The network side's first stage: takes a datagram out of SRTP, RTX and Reed-Solomon. */
#ifndef RECEIVER_UNWRAP_H
#define RECEIVER_UNWRAP_H

#include "receiver/gate.h"
#include "repair/rs_decoder.h"
#include "rtp/crypto.h"

typedef struct {
    const payload_table *payloads;
    network_counters *counters;
    source_gate *gate;
    crypto_session crypto;
    rs_decoder rs; /* Has no room unless the config listed its payload. */
} unwrapper;

/* As tn_datagram_kind, but it knows which payload types were declared. */
datagram_kind tn_unwrap_kind(const unwrapper *self, byte_span datagram);

/* Points `*datagram` at its plain bytes, which last until the next call. */
tenuto_status tn_unwrap_decrypt(unwrapper *self, byte_span *datagram, bool is_rtcp, int64_t now_us);

/* Takes plain RTP. `stamp` has only its arrival and flush count. */
tenuto_status tn_unwrap_rtp(unwrapper *self, byte_span datagram, incoming_packet stamp);

#endif
