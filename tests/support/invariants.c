#include "support/invariants.h"

#include "receiver/receiver.h"

#include <string.h>

static const tenuto_payload PAYLOADS[] = {
    {.type = 0, .codec = TENUTO_CODEC_PCMU},
    {.type = 1, .codec = TENUTO_CODEC_OPUS},
    {.type = 2, .codec = TENUTO_CODEC_G722},
    {.type = 3, .codec = TENUTO_CODEC_L16, .clock_rate_hz = 44100, .channels = 2},
    {.type = 4, .codec = TENUTO_CODEC_COMFORT_NOISE},
    {.type = 5, .codec = TENUTO_CODEC_DTMF},
    {.type = 6, .codec = TENUTO_CODEC_RED},
    {.type = 7, .codec = TENUTO_CODEC_RTX},
#if TENUTO_WITH_REED_SOLOMON
    {.type = 8, .codec = TENUTO_CODEC_REED_SOLOMON},
#endif
    {.type = 9, .codec = TENUTO_CODEC_L16, .clock_rate_hz = 11025},
    {.type = 10, .codec = TENUTO_CODEC_L24, .clock_rate_hz = 48000, .channels = 2},
    {.type = 11, .codec = TENUTO_CODEC_OPUS, .clock_rate_hz = 48000, .channels = 2},
    {.type = 12, .codec = TENUTO_CODEC_PCMA, .clock_rate_hz = 16000, .channels = 2}};

typedef struct {
    byte_span script;
    tenuto_receiver *receiver;
    size_t channels;
    rtp_packet header;
    size_t payload_bytes;
    int64_t now_us;
    uint64_t pushes;
} actor;

static uint8_t next_byte(actor *self)
{
    if (self->script.size == 0)
        return 0;
    self->script = span_after(self->script, 1);
    return self->script.data[-1];
}

/* Mostly the next packet of a steady stream, so that scripts get past the front door. */
static void push_next(actor *self)
{
    uint8_t datagram[RTP_HEADER_BYTES + 1024];
    self->header.sequence++;
    bool is_opus = self->header.type == 1 || self->header.type == 11;
    self->header.timestamp += is_opus ? 960 : (uint32_t)self->payload_bytes;
    tn_rtp_write_header(datagram, &self->header);
    size_t fresh = min_size(self->script.size, 14);
    for (size_t i = 0; i < self->payload_bytes; i++)
        datagram[RTP_HEADER_BYTES + i] = fresh ? self->script.data[i % fresh] : 0;
    self->pushes +=
        tenuto_receiver_push(self->receiver, datagram, RTP_HEADER_BYTES + self->payload_bytes,
                             self->now_us) != TENUTO_FULL;
}

static void push_raw(actor *self, size_t size)
{
    size = min_size(size, self->script.size);
    self->pushes +=
        tenuto_receiver_push(self->receiver, self->script.data, size, self->now_us) != TENUTO_FULL;
    self->script = span_after(self->script, size);
}

static void disturb(actor *self, int kind, uint8_t amount)
{
    uint8_t rtcp[TENUTO_MAX_RTCP_BYTES];
    if (kind == 0)
        self->header.sequence =
            (uint16_t)(self->header.sequence + (int8_t)amount * (amount % 16 ? 1 : 200) / 8);
    else if (kind == 1)
        self->header.timestamp += (uint32_t)(int8_t)amount << amount % 25;
    else if (kind == 2)
        self->header.type = amount % 14;
    else if (kind == 3)
        self->payload_bytes = amount % 2 ? amount / 2U : 4U * amount;
    else if (kind == 4)
        self->now_us += (int64_t)amount << amount % 23;
    else if (kind == 5)
        push_raw(self, amount % 64U);
    else if (kind == 6)
        tenuto_receiver_feedback(self->receiver, rtcp, sizeof rtcp, self->now_us);
    else if (amount < 32)
        tenuto_receiver_flush(self->receiver);
    else if (amount < 128)
        self->header.ssrc = amount % 3;
    else
        tenuto_receiver_set_delay(self->receiver, amount % 8 * 20U, (amount - 128U) * 3);
}

static const char *check_buffer(const jitter_buffer *buffer)
{
    ticks held = 0;
    const queued_frame *last = NULL;
    for (const queued_frame *frame = buffer->first; frame; last = frame, frame = frame->next) {
        if (last && last->start >= frame->start)
            return "the buffer is out of order";
        held += frame->duration;
    }
    return held == buffer->held && last == buffer->last ? NULL : "the buffer's totals are wrong";
}

static const char *pull(actor *self, size_t frames)
{
    static float samples[2 * 2048];
    for (size_t i = 0; i < frames * self->channels; i++)
        samples[i] = 2;
    tenuto_receiver_pull(self->receiver, samples, frames, self->now_us);
    self->now_us += (int64_t)frames * 1000000 / self->receiver->stream.audio.output_hz;
    for (size_t i = 0; i < frames * self->channels; i++)
        if (!(samples[i] >= -1 && samples[i] <= 1))
            return "a sample is unwritten, out of range or not finite";
    return check_buffer(&self->receiver->stream.audio.intake.buffer);
}

static const char *check_the_end(actor *self)
{
    tenuto_receiver *receiver = self->receiver;
    tenuto_receiver_flush(receiver);
    for (size_t i = 0; i < 8; i++)
        pull(self, 100);
    tn_supply_reclaim(&receiver->stream.supply);
    size_t out = tn_pool_in_use(&receiver->stream.supply.pool);
    tenuto_receiver_feedback(receiver, NULL, 0, self->now_us + 3000000);
    out = tn_pool_in_use(&receiver->stream.supply.pool);
    size_t held = 0;
    tenuto_stats stats = TENUTO_STATS_INIT;
    tenuto_receiver_stats(receiver, &stats);
    if (out != held || stats.pool_slots_in_use != out || stats.buffered_ms != 0)
        return "a slot did not return to its pool";
    if (stats.packets_received + stats.packets_not_rtp + stats.rtcp_packets_received >
            self->pushes ||
        stats.silent_concealed_samples > stats.concealed_samples ||
        stats.pool_high_water > stats.pool_slots ||
        stats.concealed_samples + stats.comfort_noise_samples >
            stats.total_samples_received + 4800 ||
        !(stats.jitter_buffer_delay_s >= 0 && stats.total_audio_energy >= 0))
        return "the counters do not add up";
    return NULL;
}

const char *run_script(byte_span script)
{
    static const uint32_t RATES[] = {8000, 16000, 44100, 48000};
    actor self = {.script = script, .payload_bytes = 160};
    uint8_t choice = next_byte(&self);
    tenuto_config config = TENUTO_CONFIG_INIT;
    config.sample_rate_hz = RATES[choice & 3];
    config.channels = 1 + (choice >> 2 & 1U);
    config.profile = (tenuto_profile)(choice >> 3 & 3);
    config.capacity_ms = 400;
    config.trace_capacity = 16;
    config.nack = true;
    config.payloads = PAYLOADS;
    config.payload_count = sizeof PAYLOADS / sizeof *PAYLOADS;
    self.channels = config.channels;
    if (tenuto_receiver_create(&config, &self.receiver) != TENUTO_OK)
        return "the receiver could not be made";
    const char *broken = NULL;
    while (self.script.size > 0 && !broken) {
        uint8_t action = next_byte(&self);
        if (action < 80)
            push_next(&self);
        else if (action < 216)
            broken =
                pull(&self, action < 200 ? config.sample_rate_hz / 100 : 1 + 8U * next_byte(&self));
        else
            disturb(&self, action % 8, next_byte(&self));
    }
    broken = broken ? broken : check_the_end(&self);
    tenuto_receiver_destroy(self.receiver);
    return broken;
}
