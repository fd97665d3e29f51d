#include "report/naive_receiver.h"

#include "cli/messages.h"
#include "codec/decoder.h"
#include "dsp/signal.h"
#include "repair/red.h"
#include "rtp/rtp.h"
#include "srtp/keys.h"

#include <stdlib.h>

void naive_receiver_init(naive_receiver *self, const stream_description *stream,
                         const tenuto_sender_config *sender)
{
    *self = (naive_receiver){.sender = *sender};
    self->format = tn_payload_format(&stream->payloads[0]);
    tenuto_keys keys = keys_of(sender->srtp_suite, sender->srtp_key, NULL);
    tn_key_ring_set(&self->crypto, &keys, (ring_owner){.is_receiver = true});
}

static bool read_primary(naive_receiver *self, byte_span datagram, rtp_packet *packet)
{
    if (!was_let_through(
            tn_key_ring_unprotect(&self->crypto, &(srtp_peer){0}, &datagram, false, 0)) ||
        !tn_rtp_parse(datagram, packet) || packet->ssrc != self->sender.ssrc)
        return false;
    if (self->sender.red_depth == 0)
        return true;
    red_block blocks[RED_MAX_DEPTH + 1];
    size_t count = tn_red_parse(packet->payload, blocks);
    if (count > 0)
        packet->payload = blocks[count - 1].payload;
    return count > 0;
}

void naive_receiver_push(naive_receiver *self, byte_span datagram, int64_t now_us)
{
    if (now_us > CLIP_MAX_SECONDS * INT64_C(1000000) || tn_datagram_kind(datagram) != DATAGRAM_RTP)
        return;
    rtp_packet packet;
    if (!read_primary(self, datagram, &packet))
        return;
    self->bytes = reserve(self->bytes, &self->byte_capacity, self->byte_count + datagram.size, 1);
    memcpy(self->bytes + self->byte_count, packet.payload.data, packet.payload.size);
    self->packets = reserve(self->packets, &self->packet_capacity, self->packet_count + 1,
                            sizeof *self->packets);
    self->packets[self->packet_count++] =
        (naive_packet){packet.timestamp - self->sender.first_timestamp, now_us, self->byte_count,
                       packet.payload.size};
    self->byte_count += packet.payload.size;
}

static int compare_packets(const void *left, const void *right)
{
    const naive_packet *a = left;
    const naive_packet *b = right;
    int64_t difference = a->start != b->start ? a->start - b->start : a->arrival_us - b->arrival_us;
    return (difference > 0) - (difference < 0);
}

static int64_t transit_us(const naive_receiver *self, const naive_packet *packet)
{
    return packet->arrival_us - ticks_to_us(packet->start * self->format.clock_ticks);
}

static void decode_packet(const naive_receiver *self, const naive_packet *packet,
                          audio_decoder *decoder, audio_clip *clip)
{
    const payload_format *format = &self->format;
    coded_frame frames[MAX_FRAMES_PER_PAYLOAD];
    byte_span payload = {self->bytes + packet->offset, packet->size};
    size_t count = tn_payload_split(format, payload, frames);
    ticks duration = 0;
    for (size_t i = 0; i < count; i++)
        duration += frames[i].duration;
    static float samples[120 * MAX_FRAMES_PER_MS * MAX_CHANNELS];
    size_t length = (size_t)(duration * clip->rate_hz / TICKS_PER_SECOND);
    tn_decoder_choose(decoder, format);
    clip_add(clip, tn_decoder_decode(decoder, payload, false, samples, length) ? samples : NULL,
             length);
}

static void play(const naive_receiver *self, int64_t delay_us, audio_clip *clip)
{
    enum { DECODER_BYTES = 1 << 20 };
    void *memory = allocate(DECODER_BYTES, 1);
    bump_arena arena;
    tn_arena_init(&arena, memory, DECODER_BYTES);
    audio_decoder decoder;
    tn_decoder_init(&decoder, &arena, &self->format.spec, 1, clip->rate_hz, clip->channels);
    tn_decoder_open(&decoder, (neural_use){0});
    for (size_t i = 0; i < self->packet_count; i++) {
        const naive_packet *packet = &self->packets[i];
        ticks start = packet->start * self->format.clock_ticks;
        size_t due =
            (size_t)(start * clip->rate_hz / TICKS_PER_SECOND + delay_us * clip->rate_hz / 1000000);
        if (transit_us(self, packet) > delay_us || due < clip->frames)
            continue;
        clip_add(clip, NULL, due - clip->frames);
        decode_packet(self, packet, &decoder, clip);
    }
    free(memory);
}

void naive_receiver_finish(naive_receiver *self, double delay_ms, audio_clip *clip)
{
    clip_init(clip, self->sender.sample_rate_hz, self->sender.channels);
    if (self->packet_count > 0) {
        qsort(self->packets, self->packet_count, sizeof *self->packets, compare_packets);
        int64_t fastest_us = INT64_MAX;
        for (size_t i = 0; i < self->packet_count; i++)
            fastest_us = min_i64(fastest_us, transit_us(self, &self->packets[i]));
        play(self, max_i64(fastest_us, 0) + (int64_t)(1000 * delay_ms), clip);
    }
    tn_key_ring_close(&self->crypto);
    free(self->packets);
    free(self->bytes);
}
