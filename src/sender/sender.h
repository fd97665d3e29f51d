/* A sender's state. sender.c makes media packets, protection.c their repairs and resends, and
 * reports.c reads and writes RTCP. */
#ifndef SENDER_SENDER_H
#define SENDER_SENDER_H

#include "codec/payload.h"
#include "repair/history.h"
#include "repair/reed_solomon.h"
#include "rtp/rtcp.h"
#include "rtp/rtp.h"
#include "srtp/key_ring.h"
#include "util/verdict.h"

struct tenuto_sender {
    tenuto_sender_config config; /* Without its keys. */
    tenuto_send_stats stats;
    bump_arena arena;
    key_ring keys;
    srtp_peer receiver;
    codec_encoder encoder;
    size_t max_media_bytes;
    uint8_t *outgoing; /* Aligned for libsrtp. */

    packet_history payloads; /* For RED, each noted with its timestamp. */
    packet_history packets;  /* For resends and repairs, each noted with its last resend. */
    rtp_packet next;         /* The header of the next media packet. */
    uint32_t clock_rate_hz;
    uint32_t timestamp_step;
    bool is_silent;
    bool has_unread_media;
    int64_t last_write_us;
    uint32_t payload_bytes_sent;

    rs_header repair; /* Of the block being filled, or of the next repair packet. */
    bool block_is_closed;
    uint16_t repair_sequence;
    uint16_t rtx_sequence;
    uint16_t resends[RTCP_MAX_NACKED];
    size_t resend_count;
    size_t resend_credit;

    bool has_reported;
    int64_t next_report_us;
    uint32_t receiver_ssrc;
    rtcp_kept_time receiver_time;
};

/* config.c. Copies `given`, which may be an older or a newer struct. */
verdict tn_sender_resolve_config(const tenuto_sender_config *given, tenuto_sender_config *config);

/* protection.c */
void tn_protection_add_media(tenuto_sender *self, uint16_t sequence, bool ends_block);
void tn_protection_queue_resend(tenuto_sender *self, uint16_t sequence, int64_t now_us);
/* Writes the next resend or repair packet to `outgoing`, and returns its size, or 0. */
size_t tn_protection_next(tenuto_sender *self);

#endif
