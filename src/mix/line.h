/* What the network side knows of one talker. All of it is replaced when the place changes hands. */
#ifndef MIX_LINE_H
#define MIX_LINE_H

#include "mix/roster.h"
#include "rtp/rtp.h"

/* What routing needs to know of a payload type. */
typedef enum {
    CARRIES_UNKNOWN,
    CARRIES_AUDIO,
    CARRIES_SIGNALS,
    CARRIES_RESENDS,
    CARRIES_REPAIRS
} type_role;

typedef struct {
    uint8_t of_type[128];
} type_roles;

/* The part of an RTP header that SRTP leaves readable. */
typedef struct {
    uint32_t ssrc;
    uint32_t timestamp;
    uint16_t sequence;
    uint8_t type;
} clear_header;

typedef struct {
    talker_place *place;
    uint32_t level_id;
    uint32_t packets;
    bool states_level; /* In its last packet of audio. */
    bool has_packets;
    clear_header newest;
    uint64_t seen; /* Bit n is the packet n before the newest. */
    int64_t bye_us;
    bool ignores_stragglers; /* Since a BYE. */
    bool has_rtx_ssrc;
    bool is_rtx_declared;
    bool has_own_keys;
    bool has_own_payloads;
    bool is_encrypted;
    uint32_t rtx_ssrc;
    uint64_t byes;
    uint64_t last_rtcp; /* The number of the last compound packet that it was given. */
    type_roles roles;
} talker_line;

/* Types that are not listed keep their roles. */
void tn_roles_add(type_roles *roles, const tenuto_payload *payloads, size_t count);

static inline type_role role_of(const type_roles *roles, uint8_t type)
{
    return (type_role)roles->of_type[type & 0x7F];
}

static inline bool is_side_stream(type_role role)
{
    return role == CARRIES_RESENDS || role == CARRIES_REPAIRS;
}

/* `datagram` has at least RTP_HEADER_BYTES. */
static inline clear_header clear_header_of(byte_span datagram)
{
    return (clear_header){.ssrc = read_u32(datagram.data + 8),
                          .timestamp = read_u32(datagram.data + 4),
                          .sequence = read_u16(datagram.data + 2),
                          .type = datagram.data[1] & 0x7F};
}

/* These give the talker's receiver a packet, and tell the audio side what follows from it. */
tenuto_status tn_line_push_rtp(talker_line *line, byte_span datagram, int64_t now_us);
tenuto_status tn_line_push_rtcp(talker_line *line, byte_span datagram, int64_t now_us);
tenuto_status tn_line_push_frame(talker_line *line, clear_header header, byte_span frame,
                                 int64_t now_us);

tenuto_status tn_line_set_keys(talker_line *line, const tenuto_keys *keys);
tenuto_status tn_line_set_payloads(talker_line *line, const tenuto_payload *payloads, size_t count);

/* Whether an RTX packet could be a resend of one of this talker's. */
bool tn_line_awaits(const talker_line *line, byte_span resend);

#endif
