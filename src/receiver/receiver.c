#include "receiver/receiver.h"

#include "codec/pcm.h"
#include "receiver/config.h"

#include <stdlib.h>

static void lay_out_network_side(tenuto_receiver *self, bump_arena *arena,
                                 const tenuto_config *config)
{
    network_side *network = &self->network;
    network->payloads = &self->payloads;
    network->supply = &self->supply;
    network->playout = &self->audio.meter;
    network->controls = &self->audio.controls;
    network->local_ssrc = config->local_ssrc;
    network->slot_bytes = config->max_datagram_bytes;
    network->slot = tn_arena_take(arena, network->slot_bytes);
    tn_ring_init(&network->digits, arena, sizeof(heard_digit), DTMF_QUEUE);
    if (config->profile == TENUTO_PROFILE_QUEUE) {
        network->queue_capacity = MS(config->capacity_ms);
        network->timeline.trusts_early_packets = true;
    }
    if (config->nack)
        network->nack.missing = tn_arena_take(arena, RTCP_MAX_NACKED * sizeof(missing_packet));
#if TENUTO_WITH_REED_SOLOMON
    network->repairs_by_rs = tn_payload_table_has(&self->payloads, TENUTO_CODEC_REED_SOLOMON);
    if (network->repairs_by_rs)
        tn_rs_decoder_init(&network->rs, arena, config->rs_block_packets, network->slot_bytes);
#endif
}

/* Runs twice: on a measuring arena, and then for real. */
static void lay_out(tenuto_receiver *self, bump_arena *arena, const tenuto_config *config)
{
    self->capacity_ms = config->capacity_ms;
    tn_payload_table_init(&self->payloads, config->payloads, config->payload_count);
    tn_playout_init(&self->audio, arena, config, &self->payloads, &self->supply);
    size_class_plan plans[MAX_SIZE_CLASSES];
    tn_config_plan_pool(config, &self->payloads, plans);
    tn_supply_init(&self->supply, arena, plans, MAX_SIZE_CLASSES);
    lay_out_network_side(self, arena, config);
}

static size_t measure(const tenuto_config *config)
{
    tenuto_receiver stand_in = {0};
    bump_arena arena = ARENA_MEASURING;
    tn_arena_take_aligned(&arena, sizeof stand_in, alignof(tenuto_receiver));
    lay_out(&stand_in, &arena, config);
    return tn_arena_bytes_needed(&arena);
}

const char *tenuto_config_problem(const tenuto_config *config)
{
    tenuto_config resolved;
    return tn_config_resolve(config, &resolved).problem;
}

size_t tenuto_receiver_size(const tenuto_config *config)
{
    tenuto_config resolved;
    return tn_config_resolve(config, &resolved).problem ? 0 : measure(&resolved);
}

static tenuto_status build(const tenuto_config *config, tenuto_receiver **receiver)
{
    size_t bytes = measure(config);
    void *memory = config->memory ? config->memory : malloc(bytes);
    if (!memory || (config->memory && config->memory_bytes < bytes))
        return TENUTO_ERROR_MEMORY;
    bump_arena arena;
    tn_arena_init(&arena, memory, bytes);
    tenuto_receiver *self = tn_arena_take_aligned(&arena, sizeof *self, alignof(tenuto_receiver));
    lay_out(self, &arena, config);
    self->arena = arena;
    self->allocation = config->memory ? NULL : memory;
    *receiver = self;
    tenuto_receiver_set_delay(self, config->min_delay_ms, config->max_delay_ms);
    const uint8_t *feedback_key =
        config->srtp_feedback_key ? config->srtp_feedback_key : config->srtp_key;
    return tn_crypto_open(&self->network.crypto, config->srtp_suite, config->srtp_key, feedback_key,
                          config->srtp_rollover);
}

tenuto_status tenuto_receiver_create(const tenuto_config *config, tenuto_receiver **receiver)
{
    if (!receiver)
        return TENUTO_ERROR_ARGUMENT;
    *receiver = NULL;
    tenuto_config resolved;
    tenuto_status status = tn_config_resolve(config, &resolved).status;
    if (status == TENUTO_OK)
        status = build(&resolved, receiver);
    if (status != TENUTO_OK) {
        tenuto_receiver_destroy(*receiver);
        *receiver = NULL;
    }
    return status;
}

void tenuto_receiver_destroy(tenuto_receiver *receiver)
{
    if (!receiver)
        return;
    tn_crypto_close(&receiver->network.crypto);
    tn_arena_retire(&receiver->arena);
    free(receiver->allocation);
}

tenuto_status tenuto_receiver_push(tenuto_receiver *receiver, const void *datagram, size_t size,
                                   int64_t now_us)
{
    if (!datagram && size > 0)
        return TENUTO_ERROR_ARGUMENT;
    return tn_ingress_datagram(&receiver->network, (byte_span){datagram, size}, now_us);
}

void *tenuto_receiver_slot(tenuto_receiver *receiver, size_t *capacity)
{
    *capacity = receiver->network.slot_bytes;
    return receiver->network.slot;
}

tenuto_status tenuto_receiver_commit(tenuto_receiver *receiver, size_t size, int64_t now_us)
{
    return tenuto_receiver_push(receiver, receiver->network.slot, size, now_us);
}

tenuto_status tenuto_receiver_push_frame(tenuto_receiver *receiver, uint32_t payload_type,
                                         uint16_t sequence, uint32_t timestamp, const void *frame,
                                         size_t size, int64_t now_us)
{
    if (payload_type > 127 || (!frame && size > 0))
        return TENUTO_ERROR_ARGUMENT;
    rtp_packet packet = {.timestamp = timestamp,
                         .sequence = sequence,
                         .type = (uint8_t)payload_type,
                         .payload = {frame, size}};
    return tn_ingress_frame(&receiver->network, packet, now_us);
}

size_t tenuto_receiver_feedback(tenuto_receiver *receiver, void *rtcp, size_t capacity,
                                int64_t now_us)
{
    if (capacity < TENUTO_MAX_RTCP_BYTES)
        return 0;
    return tn_feedback_write(&receiver->network, rtcp, false, now_us);
}

size_t tenuto_receiver_bye(tenuto_receiver *receiver, void *rtcp, size_t capacity, int64_t now_us)
{
    if (capacity < TENUTO_MAX_RTCP_BYTES)
        return 0;
    return tn_feedback_write(&receiver->network, rtcp, true, now_us);
}

void tenuto_receiver_pull(tenuto_receiver *receiver, float *samples, size_t frame_count,
                          int64_t now_us)
{
    if (frame_count == 0)
        return;
    tn_playout_begin(&receiver->audio, frame_count, now_us);
    tn_playout_read(&receiver->audio, samples, frame_count);
    tn_playout_end(&receiver->audio);
}

void tenuto_receiver_pull_s16(tenuto_receiver *receiver, int16_t *samples, size_t frame_count,
                              int64_t now_us)
{
    enum { PIECE_FRAMES = 240 };
    if (frame_count == 0)
        return;
    size_t channels = receiver->audio.renderer.tape.format.channels;
    tn_playout_begin(&receiver->audio, frame_count, now_us);
    while (frame_count > 0) {
        float piece[PIECE_FRAMES * MAX_CHANNELS];
        size_t frames = min_size(frame_count, PIECE_FRAMES);
        tn_playout_read(&receiver->audio, piece, frames);
        for (size_t i = 0; i < frames * channels; i++)
            *samples++ = sample_to_s16(piece[i]);
        frame_count -= frames;
    }
    tn_playout_end(&receiver->audio);
}

tenuto_status tenuto_receiver_set_delay(tenuto_receiver *receiver, uint32_t min_delay_ms,
                                        uint32_t max_delay_ms)
{
    if (max_delay_ms == 0)
        max_delay_ms = receiver->capacity_ms;
    if (min_delay_ms > max_delay_ms || max_delay_ms > receiver->capacity_ms)
        return TENUTO_ERROR_ARGUMENT;
    atomic_store(&receiver->audio.controls.limits_ms, (uint64_t)min_delay_ms << 32 | max_delay_ms);
    return TENUTO_OK;
}

void tenuto_receiver_flush(tenuto_receiver *receiver)
{
    atomic_fetch_add(&receiver->audio.controls.flush_count, 1);
}
