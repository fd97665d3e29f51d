#include "mix/repair_owner.h"

/* From the audio's SSRC. The first is our sender's habit, and the second is the format. */
enum { RTX_SSRC_OFFSET = 1, REPAIR_SSRC_OFFSET = 2 };

static const payload_format *format_for(const talker *who, const rtp_packet *header)
{
    return who && stream_of(who) ? payload_table_find(&who->link.terms.payloads, header->type)
                                 : NULL;
}

static talker *owner_by_offset(const talker_table *table, const rtp_packet *header, uint32_t offset,
                               payload_role role)
{
    talker *who = tn_talkers_find(table, header->ssrc - offset);
    return payload_has_role(format_for(who, header), role) ? who : NULL;
}

/* RFC 4588 keeps the original's timestamp in the header. */
static talker *owner_of_resend(const talker_table *table, const rtp_packet *header)
{
    talker *awaiting = NULL;
    size_t awaiting_count = 0;
    for (talker *who = table->talkers; who < talkers_end(table); who++) {
        if (!talker_is_open(who) || !payload_has_role(format_for(who, header), ROLE_RTX))
            continue;
        if (who->link.has_rtx_ssrc && who->link.rtx_ssrc == header->ssrc)
            return who;
        if (!who->link.is_rtx_declared && tn_stream_lacks(stream_of(who), header->timestamp)) {
            awaiting = who;
            awaiting_count++;
        }
    }
    if (awaiting_count == 1)
        return awaiting;
    talker *neighbour = owner_by_offset(table, header, RTX_SSRC_OFFSET, ROLE_RTX);
    return neighbour && !neighbour->link.is_rtx_declared ? neighbour : NULL;
}

talker *tn_repair_owner(const talker_table *table, talker *named, byte_span datagram)
{
    rtp_packet header = {.ssrc = read_u32(datagram.data + 8),
                         .timestamp = read_u32(datagram.data + 4),
                         .type = datagram.data[1] & 0x7F};
    if (named && !payload_is_repair(format_for(named, &header)))
        return named;
    talker *owner = owner_by_offset(table, &header, REPAIR_SSRC_OFFSET, ROLE_REED_SOLOMON);
    if (!owner)
        owner = owner_of_resend(table, &header);
    return owner ? owner : named;
}

tenuto_status tn_repair_deliver(talker *who, incoming_packet *packet)
{
    talker_link *link = &who->link;
    rtp_stream *stream = stream_of(who);
    const rtp_packet *rtp = &packet->rtp;
    bool was_awaited = !link->is_rtx_declared && payload_has_role(format_for(who, rtp), ROLE_RTX) &&
                       tn_stream_lacks(stream, rtp->timestamp);
    packet->is_known_rtx = link->is_rtx_declared && link->rtx_ssrc == rtp->ssrc;
    tenuto_status status = tn_stream_take_rtp(stream, packet);
    if (was_awaited && !tn_stream_lacks(stream, rtp->timestamp)) {
        link->has_rtx_ssrc = true;
        link->rtx_ssrc = rtp->ssrc;
    }
    return status;
}
