#include "admit/admit.h"

#include "rtp/audio_level.h"
#include "rtp/rtcp.h"
#include "srtp/keys.h"

enum { RTCP_HEADER_BYTES = 8 };

void tn_admission_init(admission *terms, const tenuto_config *config, const custom_codecs *custom)
{
    *terms = (admission){.peer.rollover = config->srtp_rollover};
    tn_payload_table_update(&terms->payloads, custom, config->payloads, config->payload_count);
}

tenuto_status tn_admission_start_keys(admission *terms, const tenuto_config *config)
{
    tenuto_keys keys = keys_of(config->srtp_suite, config->srtp_key, config->srtp_feedback_key);
    bool waits = config->srtp_suite && !config->srtp_key;
    return tn_key_ring_set(&terms->keys, waits ? NULL : &keys,
                           (ring_owner){.is_receiver = true, .ssrc = config->local_ssrc});
}

tenuto_status tn_admit_screen(byte_span datagram, drop_counters *drops)
{
    datagram_kind kind = tn_datagram_kind(datagram);
    if (kind == DATAGRAM_OTHER_PROTOCOL) {
        shared_add(&drops->not_rtp, 1);
        return TENUTO_NOT_RTP;
    }
    size_t least = kind == DATAGRAM_RTCP ? RTCP_HEADER_BYTES : RTP_HEADER_BYTES;
    bool is_junk = kind == DATAGRAM_JUNK || datagram.size < least || datagram.size > UINT16_MAX;
    return is_junk ? count_drop(&drops->malformed) : TENUTO_OK;
}

/* With its marker bit, a payload type from 64 to 95 reads as RTCP (RFC 5761). Where such a type was
 * declared, the place of the source's SSRC tells the two apart, or else RTCP's lengths do. */
bool tn_admit_is_rtcp(const admission *terms, const uint32_t *source, byte_span datagram)
{
    if (tn_datagram_kind(datagram) != DATAGRAM_RTCP)
        return false;
    if (datagram.size < RTP_HEADER_BYTES ||
        !payload_table_find(&terms->payloads, datagram.data[1] & 0x7F))
        return true;
    bool fits_rtcp = source && *source == read_u32(datagram.data + 4);
    bool fits_rtp = source && *source == read_u32(datagram.data + 8);
    rtcp_message message;
    return fits_rtcp != fits_rtp ? fits_rtcp : tn_rtcp_parse(datagram, 0, 0, &message);
}

tenuto_status tn_admit_datagram(admission *terms, drop_counters *drops, byte_span datagram,
                                bool is_rtcp, int64_t now_us, incoming_packet *packet)
{
    unprotect_result result =
        tn_key_ring_unprotect(&terms->keys, &terms->peer, &datagram, is_rtcp, now_us);
    if (!was_let_through(result))
        return count_drop(result == REPLAYED ? &drops->replayed : &drops->unauthenticated);
    *packet = (incoming_packet){.datagram = datagram,
                                .arrival_us = now_us,
                                .level = LEVEL_UNSTATED,
                                .is_authenticated = result == UNPROTECTED,
                                .is_on_wire = true};
    if (is_rtcp)
        return TENUTO_OK;
    if (!tn_rtp_parse(datagram, &packet->rtp))
        return count_drop(&drops->malformed);
    int level = terms->level_id ? tn_audio_level_read(datagram, terms->level_id) : -1;
    packet->level = level < 0 ? LEVEL_UNSTATED : (uint8_t)level;
    return TENUTO_OK;
}

tenuto_status tn_admit_frame(drop_counters *drops, rtp_packet frame, int64_t now_us,
                             incoming_packet *packet)
{
    *packet = (incoming_packet){.rtp = frame,
                                .arrival_us = now_us,
                                .level = LEVEL_UNSTATED,
                                .is_authenticated = true,
                                .is_on_wire = true};
    return frame.payload.size > UINT16_MAX ? count_drop(&drops->malformed) : TENUTO_OK;
}
