#include "sdp/usual_payloads.h"

/* Each has an RTX type of its own, in this order, so that a receiver needs no SDP to tell. */
static const uint32_t RESENT_TYPES[] = {TYPE_OPUS, TYPE_RED, 0, 8, 9, TYPE_L16};

tenuto_payload usual_rtx_for(uint32_t original_type)
{
    uint32_t index = 0;
    while (RESENT_TYPES[index] != original_type)
        index++;
    return (tenuto_payload){
        .type = TYPE_FIRST_RTX + index, .codec = TENUTO_CODEC_RTX, .original_type = original_type};
}

bool usual_payload(uint32_t type, tenuto_payload *payload)
{
    static const tenuto_codec CODECS[128] = {[TYPE_OPUS] = TENUTO_CODEC_OPUS,
                                             [TYPE_RED] = TENUTO_CODEC_RED,
                                             [TYPE_DTMF] = TENUTO_CODEC_DTMF,
                                             [TYPE_REED_SOLOMON] = TENUTO_CODEC_REED_SOLOMON};
    *payload = (tenuto_payload){.type = type, .codec = CODECS[type]};
    if (type - TYPE_FIRST_RTX < sizeof RESENT_TYPES / sizeof *RESENT_TYPES)
        *payload = usual_rtx_for(RESENT_TYPES[type - TYPE_FIRST_RTX]);
    return payload->codec != 0;
}

void usual_payloads_add(stream_description *stream)
{
    for (uint32_t type = 0; type < 128; type++) {
        tenuto_payload payload;
        if (payload_from_static_type(type, &payload) || usual_payload(type, &payload))
            stream_offer_payload(stream, payload);
    }
}
