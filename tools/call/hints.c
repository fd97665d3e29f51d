#include "call/hints.h"

#include "cli/messages.h"

enum { PACKETS_TO_JUDGE_BY = 25 };

static void judge(const live_hints *hints, const call *call, const stream_description *stream)
{
    tenuto_stats stats = call_stats(call, 0);
    const type_clues *type = clues_main_type(&hints->clues);
    const tenuto_payload *payload = stream_find_payload(stream, type->type);
    if (stats.packets_received == 0 && stats.packets_unauthenticated > 0)
        note(
            "packets are arriving, but none passes SRTP authentication; the key is probably wrong");
    else if (!payload || stats.packets_received == 0)
        note("payload type %u is not declared; add --pt %u=opus (or its real codec), or --sdp",
             type->type, type->type);
    else if (!stream->secret.suite && clues_suggest_encryption(type, payload->codec))
        note("the stream seems to be encrypted, and will play as noise; add --srtp-key or --sdp");
}

void hints_observe(live_hints *hints, const call *call, const stream_description *stream,
                   const udp_datagram *datagram)
{
    rtp_packet packet;
    if (hints->packets == PACKETS_TO_JUDGE_BY || !clues_read_header(datagram->payload, &packet))
        return;
    clues_add(&hints->clues, &packet, datagram->time_us);
    if (++hints->packets == PACKETS_TO_JUDGE_BY)
        judge(hints, call, stream);
}
