#include "codec/payload.h"
#include "fuzz/fuzz.h"
#include "rtp/dtmf.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    byte_span datagram = {data, size};
    rtp_packet packet;
    tn_datagram_kind(datagram);
    if (!tn_rtp_parse(datagram, &packet))
        return 0;
    require(lies_within(packet.payload, datagram));
    tn_dtmf_read(&(dtmf_tracker){0}, &packet, false, 0, (char[DTMF_MAX_EVENTS]){0});
    payload_format format =
        tn_payload_format(&(tenuto_payload){.codec = 1 + packet.type % 11U, .channels = 2});
    if (!payload_is_audio(&format))
        return 0;
    coded_frame frames[MAX_FRAMES_PER_PAYLOAD];
    for (size_t i = tn_payload_split(&format, packet.payload, frames); i-- > 0;) {
        require(lies_within(frames[i].bytes, packet.payload));
        require(frames[i].duration > 0 && frames[i].duration <= MS(LONGEST_FRAME_MS));
        tn_payload_seems_quiet(&format, frames[i].bytes);
    }
    return 0;
}
