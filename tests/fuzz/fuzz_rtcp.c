#include "fuzz/fuzz.h"
#include "rtp/rtcp.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    rtcp_message message;
    if (!tn_rtcp_parse((byte_span){data, size}, 0, 0, &message))
        return 0;
    tn_rtcp_round_trip_us(message.reception.echo, 0);
    uint8_t written[TENUTO_MAX_RTCP_BYTES];
    rtcp_message again;
    require(tn_rtcp_parse((byte_span){written, tn_rtcp_write(&message, written)}, 0, message.ssrc,
                          &again));
    require(again.nacked_count <= message.nacked_count && again.says_bye == message.says_bye &&
            again.sender_ntp == message.sender_ntp);
    return 0;
}
