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

void usual_payloads_add(stream_description *stream)
{
    static const tenuto_payload USUAL[] = {
        {.type = TYPE_OPUS, .codec = TENUTO_CODEC_OPUS},
        {.type = TYPE_RED, .codec = TENUTO_CODEC_RED},
        {.type = TYPE_DTMF, .codec = TENUTO_CODEC_DTMF},
        {.type = TYPE_REED_SOLOMON, .codec = TENUTO_CODEC_REED_SOLOMON}};
    for (size_t i = 0; i < sizeof USUAL / sizeof *USUAL; i++)
        stream_offer_payload(stream, USUAL[i]);
    for (size_t i = 0; i < sizeof RESENT_TYPES / sizeof *RESENT_TYPES; i++)
        stream_offer_payload(stream, usual_rtx_for(RESENT_TYPES[i]));
    for (uint32_t type = 0; type < FIRST_DYNAMIC_TYPE; type++) {
        tenuto_payload payload;
        if (payload_from_static_type(type, &payload))
            stream_offer_payload(stream, payload);
    }
}
