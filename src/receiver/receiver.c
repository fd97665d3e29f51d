#include "receiver/receiver.h"

#include "receiver/config.h"
#include "receiver/mixing.h"
#include "rtp/keys.h"

#include <stdlib.h>

static custom_codec *take_codecs(bump_arena *arena, const tenuto_config *config)
{
    return tn_arena_take(arena, config->decoder_count * sizeof(custom_codec));
}

/* Runs twice: on a measuring arena, and then for real. `codecs` is room for the embedder's, which
 * is needed both times. */
static void lay_out(tenuto_receiver *self, bump_arena *arena, const tenuto_config *config,
                    custom_codec *codecs)
{
    self->custom = (custom_codecs){codecs, config->decoder_count};
    for (size_t i = 0; i < config->decoder_count; i++)
        self->custom.codecs[i] = tn_custom_codec(config->decoders[i], i);
    payload_table *payloads = &self->network.payloads;
    tn_payload_table_update(payloads, &self->custom, config->payloads, config->payload_count);
    codec_plan plan;
    tn_config_plan_codecs(config, payloads, &self->custom, &plan);
    self->highest_hz = plan.highest_hz;
    self->capacity_ms = config->capacity_ms;
    playout *audio = &self->audio;
    tn_playout_init(audio, arena, config, &plan, &self->custom, &self->supply);
    tn_supply_init(&self->supply, arena, tn_config_plan_pool(config, payloads));
    tn_network_init(
        &self->network, arena, config,
        (network_links){&self->supply, &audio->meter, &audio->controls, audio->profile.pacing});
}

static size_t measure(const tenuto_config *config)
{
    tenuto_receiver stand_in = {0};
    custom_codec codecs[TENUTO_MAX_DECODERS];
    bump_arena arena = ARENA_MEASURING;
    tn_arena_take_aligned(&arena, sizeof stand_in, alignof(tenuto_receiver));
    take_codecs(&arena, config);
    lay_out(&stand_in, &arena, config, codecs);
    return tn_arena_bytes_needed(&arena);
}

const char *tenuto_config_problem(const tenuto_config *config)
{
    resolved_config resolved;
    return tn_config_resolve(config, &resolved).problem;
}

size_t tenuto_receiver_size(const tenuto_config *config)
{
    resolved_config resolved;
    return tn_config_resolve(config, &resolved).problem ? 0 : measure(&resolved.config);
}

static tenuto_status start_srtp(tenuto_receiver *self, const tenuto_config *config)
{
    tn_crypto_expect_rollover(&self->network.unwrap.crypto, config->srtp_rollover);
    tenuto_keys keys = keys_of(config->srtp_suite, config->srtp_key, config->srtp_feedback_key);
    bool waits = config->srtp_suite && !config->srtp_key;
    return tn_network_set_keys(&self->network, waits ? NULL : &keys);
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
    lay_out(self, &arena, config, take_codecs(&arena, config));
    self->arena = arena;
    self->allocation = config->memory ? NULL : memory;
    *receiver = self;
    tenuto_receiver_set_delay(self, config->min_delay_ms, config->max_delay_ms);
    neural_use allowed = {config->neural_concealment != 0, config->neural_enhancer != 0};
    return tn_decoder_open(&self->audio.player.renderer.decoder, allowed) ? start_srtp(self, config)
                                                                          : TENUTO_ERROR_LIBRARY;
}

tenuto_status tenuto_receiver_create(const tenuto_config *config, tenuto_receiver **receiver)
{
    if (!receiver)
        return TENUTO_ERROR_ARGUMENT;
    *receiver = NULL;
    resolved_config resolved;
    tenuto_status status = tn_config_resolve(config, &resolved).status;
    if (status == TENUTO_OK)
        status = build(&resolved.config, receiver);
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
    tn_crypto_close(&receiver->network.unwrap.crypto);
    tn_decoder_close(&receiver->audio.player.renderer.decoder);
    tn_arena_retire(&receiver->arena);
    /* A mixer remakes receivers during a call, and promises not to enter the allocator. */
    if (receiver->allocation)
        free(receiver->allocation);
}

tenuto_status tenuto_receiver_push(tenuto_receiver *receiver, const void *datagram, size_t size,
                                   int64_t now_us)
{
    if (!datagram && size > 0)
        return TENUTO_ERROR_ARGUMENT;
    return tn_network_take_datagram(&receiver->network, (byte_span){datagram, size}, now_us);
}

void *tenuto_receiver_slot(tenuto_receiver *receiver, size_t *capacity)
{
    *capacity = receiver->network.slot_bytes;
    return receiver->network.slot;
}

tenuto_status tenuto_receiver_commit(tenuto_receiver *receiver, size_t size, int64_t now_us)
{
    if (size > receiver->network.slot_bytes)
        return count_drop(&receiver->network.counters.malformed);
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
    return tn_network_take_frame(&receiver->network, packet, now_us);
}

static bool has_room_for(const tenuto_receiver *self, const tenuto_payload *payload)
{
    payload_format format = tn_payload_format_among(&self->custom, payload);
    if (payload_has_role(&format, ROLE_REED_SOLOMON))
        return self->network.unwrap.rs.max_bytes > 0;
    return !payload_is_audio(&format) ||
           (tn_decoder_rate(&format, self->audio.output_hz) <= self->highest_hz &&
            (payload_has_role(&format, ROLE_COMFORT_NOISE) ||
             tn_decoder_has(&self->audio.player.renderer.decoder, format.spec)));
}

tenuto_status tenuto_receiver_set_payloads(tenuto_receiver *receiver,
                                           const tenuto_payload *payloads, size_t count)
{
    if (!receiver || count == 0)
        return TENUTO_ERROR_ARGUMENT;
    tenuto_status status = tn_payloads_check(payloads, count, receiver->custom.count).status;
    for (size_t i = 0; status == TENUTO_OK && i < count; i++)
        status = has_room_for(receiver, &payloads[i]) ? TENUTO_OK : TENUTO_ERROR_MEMORY;
    if (status == TENUTO_OK)
        tn_payload_table_update(&receiver->network.payloads, &receiver->custom, payloads, count);
    return status;
}

tenuto_status tenuto_receiver_set_keys(tenuto_receiver *receiver, const tenuto_keys *keys)
{
    tenuto_keys resolved;
    tenuto_status status =
        receiver ? tn_keys_resolve(keys, &resolved).status : TENUTO_ERROR_ARGUMENT;
    return status == TENUTO_OK ? tn_network_set_keys(&receiver->network, &resolved) : status;
}

tenuto_status tenuto_receiver_set_rollover(tenuto_receiver *receiver, uint32_t ssrc,
                                           uint32_t rollover)
{
    return receiver ? tn_crypto_set_rollover(&receiver->network.unwrap.crypto, ssrc, rollover)
                    : TENUTO_ERROR_ARGUMENT;
}

size_t tenuto_receiver_feedback(tenuto_receiver *receiver, void *rtcp, size_t capacity,
                                int64_t now_us)
{
    if (!rtcp || capacity < TENUTO_MAX_RTCP_BYTES)
        return 0;
    return tn_network_write_rtcp(&receiver->network, rtcp, false, now_us);
}

size_t tenuto_receiver_bye(tenuto_receiver *receiver, void *rtcp, size_t capacity, int64_t now_us)
{
    if (!rtcp || capacity < TENUTO_MAX_RTCP_BYTES)
        return 0;
    return tn_network_write_rtcp(&receiver->network, rtcp, true, now_us);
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
    enum { PIECE_FRAMES = 480 };
    if (frame_count == 0)
        return;
    size_t channels = receiver->audio.channels;
    tn_playout_begin(&receiver->audio, frame_count, now_us);
    while (frame_count > 0) {
        float piece[PIECE_FRAMES * MAX_CHANNELS];
        size_t frames = min_size(frame_count, PIECE_FRAMES);
        tn_playout_read(&receiver->audio, piece, frames);
        receiver->audio.resampler.kernels->to_s16(samples, piece, frames * channels);
        samples += frames * channels;
        frame_count -= frames;
    }
    tn_playout_end(&receiver->audio);
}

void tn_receiver_skip(tenuto_receiver *receiver, size_t frame_count, int64_t now_us)
{
    tn_playout_begin(&receiver->audio, frame_count, now_us);
    tn_playout_skip(&receiver->audio, frame_count);
    tn_playout_end(&receiver->audio);
}

double tn_receiver_buffered_ms(const tenuto_receiver *receiver)
{
    const playout_meter *meter = &receiver->audio.meter;
    ticks sent = 0;
    /* A read fails only because a frame has just been sent across. */
    ticks in_ring = shared_try_get(&receiver->network.counters.sent_across, &sent)
                        ? sent - shared_get(&meter->taken_in)
                        : MS(USUAL_FRAME_MS);
    return ticks_to_ms(max_i64(in_ring, 0) + shared_get(&meter->buffered));
}

void tn_receiver_expect_silence(tenuto_receiver *receiver)
{
    controls_note_sender(&receiver->audio.controls, true);
}

tenuto_status tenuto_receiver_set_delay(tenuto_receiver *receiver, uint32_t min_delay_ms,
                                        uint32_t max_delay_ms)
{
    if (max_delay_ms == 0)
        max_delay_ms = receiver->capacity_ms;
    if (min_delay_ms > max_delay_ms || max_delay_ms > receiver->capacity_ms)
        return TENUTO_ERROR_ARGUMENT;
    atomic_store(&receiver->audio.controls.max_delay_ms, max_delay_ms);
    atomic_store(&receiver->audio.controls.min_delay_ms, min_delay_ms);
    return TENUTO_OK;
}

void tenuto_receiver_flush(tenuto_receiver *receiver)
{
    atomic_fetch_add(&receiver->audio.controls.flush_count, 1);
}
