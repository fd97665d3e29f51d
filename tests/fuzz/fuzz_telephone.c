/* Payloads through each telephone codec, and through the guess at what they are. */
#include "capture/guess.h"
#include "codecs/telephone.h"
#include "fuzz/fuzz.h"

static void decode_payload(const tenuto_decoder *decoder, void *state, byte_span payload)
{
    tenuto_coded_frame frames[TENUTO_MAX_FRAMES_PER_PAYLOAD] = {0};
    size_t count = decoder->split(decoder->context, payload.data, payload.size, frames);
    for (const tenuto_coded_frame *frame = frames; frame < frames + count; frame++) {
        float samples[320];
        uint8_t whole[sizeof frame->prefix + UINT8_MAX];
        require(lies_within((byte_span){frame->data, frame->size}, payload) &&
                frame->frame_count > 0 && frame->frame_count <= decoder->sample_rate_hz / 50);
        memcpy(whole, frame->prefix, frame->prefix_bytes);
        memcpy(whole + frame->prefix_bytes, frame->data, frame->size);
        decoder->decode(decoder->context, state, whole, frame->prefix_bytes + frame->size, samples,
                        frame->frame_count);
        if (frame->starts_pause && decoder->conceal)
            decoder->conceal(decoder->context, state, samples, decoder->conceal_frames);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0)
        return 0;
    tenuto_codec codec = (tenuto_codec)(CODEC_G729 + data[0] % (CODEC_UNPLAYED - CODEC_G729));
    const tenuto_decoder *decoder = telephone_decoder(codec);
    void *state = NULL;
    require(!telephone_load(codec) && decoder->open(decoder->context, &state));
    type_clues clues = {0};
    rtp_packet packet = {0};
    for (byte_span rest = {data + 1, size - 1}; rest.size > 0; packet.sequence++) {
        packet.payload = copy_alone(take_packet(&rest));
        packet.timestamp += 4U * data[0];
        if (packet.payload.size > 0)
            decode_payload(decoder, &state, packet.payload);
        clues_add_to_type(&clues, &packet, packet.sequence * INT64_C(100000));
        free((void *)packet.payload.data);
    }
    decoder->close(decoder->context, &state);
    require(guess_codec(&clues).count <= MAX_CANDIDATES);
    return 0;
}
