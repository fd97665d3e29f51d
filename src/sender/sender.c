#include "sender/sender.h"

#include "codec/opus_packet.h"
#include "repair/red.h"
#include "srtp/keys.h"
#include "util/sized.h"

#include <stdlib.h>

enum { RESEND_HISTORY_US = 2000000 };

/* A repair packet, the largest kind, wraps a whole media packet. */
static size_t outgoing_bytes(const tenuto_sender *self)
{
    return RTP_HEADER_BYTES + RS_HEADER_BYTES + RS_LENGTH_BYTES + self->max_media_bytes +
           SRTP_TRAILER_BYTES;
}

static payload_format format_of(const tenuto_sender_config *config)
{
    return tn_format_of(tn_codec_find(config->codec), config->sample_rate_hz, config->channels);
}

static bool start_encoder(codec_encoder *encoder, bump_arena *arena,
                          const tenuto_sender_config *config)
{
    payload_format format = format_of(config);
    const encoder_functions *functions = &format.spec->encoder;
    /* A packet is a whole number of units of the RTP clock. */
    size_t clocks = (size_t)(ticks_from_us(config->packet_us) / format.clock_ticks);
    *encoder = (codec_encoder){.spec = format.spec,
                               .channels = config->channels,
                               .frames = (size_t)((ticks)clocks * format.clock_ticks *
                                                  config->sample_rate_hz / TICKS_PER_SECOND),
                               .max_bytes = functions->max_bytes
                                                ? functions->max_bytes(config)
                                                : clocks * payload_bytes_per_clock(&format)};
    if (functions->state_bytes)
        encoder->state = tn_arena_take(arena, functions->state_bytes(config));
    return !encoder->state || functions->open(encoder->state, config);
}

/* Runs twice, as the receiver's does: to measure, and then for real. */
static bool lay_out(tenuto_sender *self, bump_arena *arena, const tenuto_sender_config *config)
{
    bool has_encoder = start_encoder(&self->encoder, arena, config);
    size_t max_payload = self->encoder.max_bytes;
    size_t max_copy = RED_BLOCK_HEADER_BYTES + min_size(max_payload, RED_MAX_BLOCK_BYTES);
    self->max_media_bytes = RTP_HEADER_BYTES + 1 + max_payload + config->red_depth * max_copy;
    self->outgoing = tn_arena_take(arena, outgoing_bytes(self));
    size_t kept = max_size(config->rs_media_packets, 1);
    if (config->nack)
        kept = max_size(kept, RESEND_HISTORY_US / config->packet_us);
    tn_history_init(&self->payloads, arena, max_payload, config->red_depth + 1);
    tn_history_init(&self->packets, arena, self->max_media_bytes, kept);
    return has_encoder;
}

/* What was kept under the old SSRC may yet be sent, so it takes the new one too. */
static void change_ssrc(tenuto_sender *self, uint32_t ssrc)
{
    self->config.ssrc = self->stats.ssrc = self->next.ssrc = self->repair.ssrc = ssrc;
    for (history_entry *packet = self->packets.oldest; packet; packet = packet->newer)
        write_u32(packet->bytes + 8, ssrc);
}

static tenuto_status use_keys(tenuto_sender *self, const tenuto_keys *keys)
{
    ring_owner owner = {.ssrc = self->config.ssrc, .now_us = self->last_write_us};
    tenuto_status status = tn_key_ring_set(&self->keys, keys, owner);
    if (status != TENUTO_OK)
        return status;
    owner.ssrc = tn_key_ring_ssrc(&self->keys, owner.ssrc, 0);
    if (owner.ssrc != self->config.ssrc)
        change_ssrc(self, owner.ssrc);
    return TENUTO_OK;
}

tenuto_status tenuto_sender_set_keys(tenuto_sender *sender, const tenuto_keys *keys)
{
    tenuto_keys resolved;
    tenuto_status status = sender ? tn_keys_resolve(keys, &resolved).status : TENUTO_ERROR_ARGUMENT;
    return status == TENUTO_OK ? use_keys(sender, &resolved) : status;
}

static tenuto_status start(tenuto_sender *self, const tenuto_sender_config *config)
{
    if (!lay_out(self, &self->arena, config))
        return TENUTO_ERROR_LIBRARY;
    self->config = *config;
    self->config.srtp_key = self->config.srtp_feedback_key = NULL;
    self->stats = (tenuto_send_stats){.size = sizeof self->stats, .ssrc = config->ssrc};
    self->clock_rate_hz = TICKS_PER_SECOND / format_of(config).clock_ticks;
    self->timestamp_step =
        (uint32_t)(self->encoder.frames * self->clock_rate_hz / config->sample_rate_hz);
    self->repair_sequence = self->rtx_sequence = (uint16_t)config->first_sequence;
    self->next = (rtp_packet){
        .ssrc = config->ssrc,
        .timestamp = config->first_timestamp,
        .sequence = (uint16_t)config->first_sequence,
        .type = (uint8_t)(config->red_depth ? config->red_payload_type : config->payload_type),
        .marker = true};
    tenuto_keys keys = keys_of(config->srtp_suite, config->srtp_key, config->srtp_feedback_key);
    return use_keys(self, &keys);
}

tenuto_status tenuto_sender_create(const tenuto_sender_config *config, tenuto_sender **sender)
{
    if (!sender)
        return TENUTO_ERROR_ARGUMENT;
    *sender = NULL;
    tenuto_sender_config resolved;
    tenuto_status status = tn_sender_resolve_config(config, &resolved).status;
    if (status != TENUTO_OK)
        return status;
    tenuto_sender stand_in = {.arena = ARENA_MEASURING};
    lay_out(&stand_in, &stand_in.arena, &resolved);
    size_t arena_bytes = tn_arena_bytes_needed(&stand_in.arena);
    tenuto_sender *self = calloc(1, sizeof *self + arena_bytes);
    if (!self)
        return TENUTO_ERROR_MEMORY;
    tn_arena_init(&self->arena, self + 1, arena_bytes);
    status = start(self, &resolved);
    if (status == TENUTO_OK)
        *sender = self;
    else
        tenuto_sender_destroy(self);
    return status;
}

void tenuto_sender_destroy(tenuto_sender *sender)
{
    if (!sender)
        return;
    tn_key_ring_close(&sender->keys);
    tn_arena_retire(&sender->arena);
    free(sender);
}

size_t tenuto_sender_packet_frames(const tenuto_sender *sender)
{
    return sender->encoder.frames;
}

size_t tenuto_sender_max_datagram_bytes(const tenuto_sender *sender)
{
    return outgoing_bytes(sender);
}

static size_t write_red(const tenuto_sender *self, uint8_t *out)
{
    red_block blocks[RED_MAX_DEPTH + 1];
    size_t count = 0;
    for (const history_entry *entry = self->payloads.oldest; entry; entry = entry->newer) {
        red_block block = {history_bytes(entry), self->next.timestamp - (uint32_t)entry->note,
                           (uint8_t)self->config.payload_type};
        if (!entry->newer || tn_red_can_carry(&block))
            blocks[count++] = block;
    }
    return tn_red_write(blocks, count, out);
}

static void make_media_packet(tenuto_sender *self, byte_span payload)
{
    history_entry *kept = tn_history_add(&self->payloads);
    kept->note = self->next.timestamp;
    kept->size = payload.size;
    memcpy(kept->bytes, payload.data, payload.size);

    history_entry *packet = tn_history_add(&self->packets);
    uint8_t *body = packet->bytes + RTP_HEADER_BYTES;
    tn_rtp_write_header(packet->bytes, &self->next);
    if (self->config.red_depth)
        payload.size = write_red(self, body);
    else
        memcpy(body, payload.data, payload.size);
    packet->size = RTP_HEADER_BYTES + payload.size;
    self->payload_bytes_sent += (uint32_t)payload.size;
    self->has_unread_media = true;
    tn_protection_add_media(self, self->next.sequence++, self->is_silent);
}

tenuto_status tenuto_sender_write(tenuto_sender *sender, const float *samples, size_t frame_count,
                                  int64_t now_us)
{
    if (!samples || frame_count != sender->encoder.frames)
        return TENUTO_ERROR_ARGUMENT;
    if (sender->has_unread_media || sender->block_is_closed)
        return TENUTO_FULL;
    size_t size = sender->encoder.spec->encoder.encode(&sender->encoder, samples, sender->outgoing);
    if (size == 0)
        return TENUTO_ERROR_LIBRARY;
    /* As browsers do, send the first frame of a silence, which announces it, and no more. */
    bool was_silent = sender->is_silent;
    sender->is_silent = sender->config.dtx && size <= OPUS_DTX_MAX_BYTES;
    if (!was_silent || !sender->is_silent)
        make_media_packet(sender, (byte_span){sender->outgoing, size});
    sender->next.marker = sender->is_silent;
    sender->next.timestamp += sender->timestamp_step;
    sender->last_write_us = now_us;
    return TENUTO_OK;
}

static size_t next_datagram(tenuto_sender *self)
{
    if (!self->has_unread_media)
        return tn_protection_next(self);
    const history_entry *packet = self->packets.newest;
    memcpy(self->outgoing, packet->bytes, packet->size);
    self->has_unread_media = false;
    self->stats.packets_sent++;
    return packet->size;
}

size_t tenuto_sender_read(tenuto_sender *sender, void *datagram, size_t capacity)
{
    size_t size = capacity < outgoing_bytes(sender) ? 0 : next_datagram(sender);
    if (size == 0)
        return 0;
    size = tn_key_ring_protect(&sender->keys, sender->outgoing, size, false);
    memcpy(datagram, sender->outgoing, size);
    sender->stats.bytes_sent += size;
    return size;
}

tenuto_status tenuto_sender_stats(const tenuto_sender *sender, tenuto_send_stats *stats)
{
    return copy_sized(stats, &sender->stats) ? TENUTO_OK : TENUTO_ERROR_ARGUMENT;
}
