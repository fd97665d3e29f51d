#include "sdp/sdp.h"

#include "io/udp.h"
#include "sdp/base64.h"

static void write_payload(FILE *to, const tenuto_payload *payload, const tenuto_payload *audio,
                          const tenuto_sender_config *sender)
{
    /* Repair formats run on the audio's clock, and RFC 7587 has Opus always claim two channels. */
    unsigned clock_hz = payload_clock_hz(audio);
    bool names_channels = payload == audio || payload->codec == TENUTO_CODEC_RED;
    bool has_two = audio->codec == TENUTO_CODEC_OPUS || sender->channels == 2;
    fprintf(to, "a=rtpmap:%u %s/%u%s\r\n", payload->type, codec_name(payload->codec), clock_hz,
            names_channels && has_two ? "/2" : "");
    if (payload->codec == TENUTO_CODEC_OPUS) {
        fprintf(to, "a=fmtp:%u sprop-stereo=%d;useinbandfec=%d;usedtx=%d\r\n", payload->type,
                sender->channels == 2, sender->opus_fec_percent > 0, sender->dtx != 0);
    } else if (payload->codec == TENUTO_CODEC_RTX) {
        fprintf(to, "a=fmtp:%u apt=%u\r\n", payload->type, payload->original_type);
    } else if (payload->codec == TENUTO_CODEC_RED) {
        fprintf(to, "a=fmtp:%u %u", payload->type, audio->type);
        for (uint32_t i = 0; i < sender->red_depth; i++)
            fprintf(to, "/%u", audio->type);
        fputs("\r\n", to);
    }
}

void sdp_write(FILE *to, const stream_description *stream, const tenuto_sender_config *sender)
{
    endpoint_name address = endpoint_address_text(&stream->place);
    unsigned version = stream->place.version;
    /* An IPv4 group is followed by the packets' time to live, and an origin is never a group. */
    bool is_group = udp_is_multicast(&stream->place);
    const char *own_address = version == 4 ? "127.0.0.1" : "::1";
    fprintf(to, "v=0\r\no=- %u 1 IN IP%u %s\r\ns=Tenuto\r\nc=IN IP%u %s%s\r\nt=0 0\r\n",
            sender->ssrc, version, is_group ? own_address : address.text, version, address.text,
            is_group && version == 4 ? "/1" : "");
    /* a=rtcp-fb means something only under a profile with feedback (RFC 4585, section 4.2). */
    fprintf(to, "m=audio %u RTP/%s%s", stream->place.port, stream->secret.suite ? "SAVP" : "AVP",
            stream->nack ? "F" : "");
    for (size_t i = 0; i < stream->payload_count; i++)
        fprintf(to, " %u", stream->payloads[i].type);
    fputs("\r\n", to);
    /* The audio's goes last, since ffmpeg takes the number of channels from the last a=rtpmap. */
    for (size_t i = stream->payload_count; i-- > 0;)
        write_payload(to, &stream->payloads[i], &stream->payloads[0], sender);
    fprintf(to, "a=ptime:%g\r\na=rtcp-mux\r\n", stream->ptime_ms);
    if (stream->nack)
        fputs("a=rtcp-fb:* nack\r\n", to);
    if (stream->secret.suite) {
        fprintf(to, "a=crypto:1 %s inline:", srtp_suite_name(stream->secret.suite));
        base64_print(to, (byte_span){stream->secret.key, sender->srtp_key_bytes});
        fputs("\r\n", to);
    }
}
