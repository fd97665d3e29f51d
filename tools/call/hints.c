#include "call/hints.h"

#include "capture/guess.h"
#include "cli/messages.h"

enum { PACKETS_TO_JUDGE_BY = 25, TIME_TO_JUDGE_BY_US = 400000 };

static void suggest_flags(const type_clues *type)
{
    codec_guess guess = guess_codec(type);
    char flags[PROBLEM_BYTES] = "";
    for (size_t i = 0; i < guess.count; i++) {
        size_t used = strlen(flags);
        snprintf(flags + used, sizeof flags - used, "--pt %u=%s, or ", type->type,
                 payload_flag(&guess.candidates[i]).text);
    }
    if (guess.count == 0)
        snprintf(flags, sizeof flags, "--pt %u=CODEC, or ", type->type);
    note("payload type %u is not declared; add %s--sdp", type->type, flags);
}

static void judge(const watched_stream *watched, const call *call, const stream_description *stream,
                  size_t talker)
{
    tenuto_stats stats = call_stats(call, talker);
    tenuto_mix_stats mix = call_mix_stats(call);
    const type_clues *type = clues_main_type(&watched->clues);
    const tenuto_payload *payload = stream_find_payload(stream, type->type);
    if (stats.packets_received == 0 &&
        stats.packets_unauthenticated + mix.packets_unauthenticated > 0)
        note(
            "packets are arriving, but none passes SRTP authentication; the key is probably wrong");
    else if (!payload || (stats.packets_received == 0 && !mix.size))
        suggest_flags(type);
    else if (!stream->secret.suite && clues_suggest_encryption(type, payload->codec))
        note("the stream seems to be encrypted, and will play as noise; add --srtp-key or --sdp");
}

/* NULL once there are too many. */
static watched_stream *watch(live_hints *hints, uint32_t ssrc)
{
    for (size_t i = 0; i < hints->count; i++)
        if (hints->streams[i].ssrc == ssrc)
            return &hints->streams[i];
    if (hints->count == WATCHED_STREAMS)
        return NULL;
    hints->streams[hints->count].ssrc = ssrc;
    return &hints->streams[hints->count++];
}

void hints_observe(live_hints *hints, const call *call, const stream_description *stream,
                   byte_span datagram, int64_t arrival_us, size_t talker)
{
    rtp_packet packet;
    if (!clues_read_header(datagram, &packet))
        return;
    watched_stream *watched = watch(hints, call_mix_stats(call).size ? packet.ssrc : 0);
    if (!watched || watched->is_judged)
        return;
    if (watched->packets++ == 0)
        watched->first_us = arrival_us;
    clues_add(&watched->clues, &packet, arrival_us);
    watched->is_judged = watched->packets >= PACKETS_TO_JUDGE_BY &&
                         arrival_us - watched->first_us >= TIME_TO_JUDGE_BY_US;
    if (watched->is_judged)
        judge(watched, call, stream, talker);
}
