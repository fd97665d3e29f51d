#include "receiver/receiver.h"

#include "receiver/config.h"
#include "srtp/keys.h"
#include "util/sized.h"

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
    tn_plan_init(&self->plan, config, codecs);
    tn_admission_init(&self->terms, config, &self->plan.custom);
    controls_init(&self->controls, config);
    tn_stream_init(&self->stream, arena, &self->plan, &self->terms.payloads, &self->controls);
    self->slot = tn_arena_take(arena, config->max_datagram_bytes);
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
    return tn_stream_open(&self->stream, &self->plan)
               ? tn_admission_start_keys(&self->terms, config)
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
    tn_key_ring_close(&receiver->terms.keys);
    tn_stream_close(&receiver->stream);
    tn_arena_retire(&receiver->arena);
    if (receiver->allocation)
        free(receiver->allocation);
}

tenuto_status tenuto_receiver_push(tenuto_receiver *receiver, const void *datagram, size_t size,
                                   int64_t now_us)
{
    rtp_stream *stream = &receiver->stream;
    if (!datagram)
        return size > 0 ? TENUTO_ERROR_ARGUMENT : count_drop(&stream->counters.drops.malformed);
    byte_span bytes = {datagram, size};
    receiver->network_now_us = now_us;
    tenuto_status status = tn_admit_screen(bytes, &stream->counters.drops);
    if (status != TENUTO_OK)
        return status;
    bool is_rtcp = tn_admit_is_rtcp(&receiver->terms, stream_source(stream), bytes);
    if (!is_rtcp && stream_is_full(stream, bytes.data[1] & 0x7F, size - RTP_HEADER_BYTES))
        return TENUTO_FULL;
    incoming_packet packet;
    status = tn_admit_datagram(&receiver->terms, &stream->counters.drops, bytes, is_rtcp, now_us,
                               &packet);
    if (status != TENUTO_OK)
        return status;
    return is_rtcp ? tn_stream_take_rtcp(stream, &packet, &(bool){false})
                   : tn_stream_take_rtp(stream, &packet);
}

void *tenuto_receiver_slot(tenuto_receiver *receiver, size_t *capacity)
{
    *capacity = receiver->plan.config.max_datagram_bytes;
    return receiver->slot;
}

tenuto_status tenuto_receiver_commit(tenuto_receiver *receiver, size_t size, int64_t now_us)
{
    if (size > receiver->plan.config.max_datagram_bytes)
        return count_drop(&receiver->stream.counters.drops.malformed);
    return tenuto_receiver_push(receiver, receiver->slot, size, now_us);
}

tenuto_status tenuto_receiver_push_frame(tenuto_receiver *receiver, uint32_t payload_type,
                                         uint16_t sequence, uint32_t timestamp, const void *frame,
                                         size_t size, int64_t now_us)
{
    if (payload_type > 127 || (!frame && size > 0))
        return TENUTO_ERROR_ARGUMENT;
    rtp_stream *stream = &receiver->stream;
    rtp_packet bare = {0, timestamp, sequence, (uint8_t)payload_type, false, {frame, size}};
    incoming_packet packet;
    receiver->network_now_us = now_us;
    if (tn_admit_frame(&stream->counters.drops, bare, now_us, &packet) != TENUTO_OK)
        return TENUTO_DROPPED;
    return stream_is_full(stream, payload_type, size) ? TENUTO_FULL
                                                      : tn_stream_take_rtp(stream, &packet);
}

tenuto_status tenuto_receiver_set_payloads(tenuto_receiver *receiver,
                                           const tenuto_payload *payloads, size_t count)
{
    tenuto_status status =
        receiver ? tn_plan_check_payloads(&receiver->plan, payloads, count) : TENUTO_ERROR_ARGUMENT;
    if (status == TENUTO_OK)
        tn_payload_table_update(&receiver->terms.payloads, &receiver->plan.custom, payloads, count);
    return status;
}

tenuto_status tenuto_receiver_set_keys(tenuto_receiver *receiver, const tenuto_keys *keys)
{
    tenuto_keys resolved;
    tenuto_status status =
        receiver ? tn_keys_resolve(keys, &resolved).status : TENUTO_ERROR_ARGUMENT;
    if (status != TENUTO_OK)
        return status;
    return tn_key_ring_set(&receiver->terms.keys, &resolved,
                           (ring_owner){.is_receiver = true,
                                        .ssrc = receiver->stream.feedback.local_ssrc,
                                        .now_us = receiver->network_now_us});
}

void tenuto_receiver_revoke_old_keys(tenuto_receiver *receiver)
{
    tn_key_ring_revoke_old(&receiver->terms.keys);
}

tenuto_status tenuto_receiver_set_rollover(tenuto_receiver *receiver, uint32_t ssrc,
                                           uint32_t rollover)
{
    return receiver ? tn_key_ring_set_rollover(&receiver->terms.keys, ssrc, rollover)
                    : TENUTO_ERROR_ARGUMENT;
}

size_t tenuto_receiver_feedback(tenuto_receiver *receiver, void *rtcp, size_t capacity,
                                int64_t now_us)
{
    receiver->network_now_us = now_us;
    stream_expire(&receiver->stream, now_us);
    return tn_stream_write_rtcp(&receiver->stream, &receiver->terms.keys, rtcp, capacity, false,
                                now_us);
}

size_t tenuto_receiver_bye(tenuto_receiver *receiver, void *rtcp, size_t capacity, int64_t now_us)
{
    return tn_stream_write_rtcp(&receiver->stream, &receiver->terms.keys, rtcp, capacity, true,
                                now_us);
}

void tenuto_receiver_pull(tenuto_receiver *receiver, float *samples, size_t frame_count,
                          int64_t now_us)
{
    playout *audio = &receiver->stream.audio;
    if (frame_count == 0)
        return;
    tn_playout_begin(audio, frame_count, now_us);
    tn_playout_read(audio, samples, frame_count);
    tn_playout_end(audio);
}

void tenuto_receiver_pull_s16(tenuto_receiver *receiver, int16_t *samples, size_t frame_count,
                              int64_t now_us)
{
    enum { PIECE_FRAMES = 480 };
    playout *audio = &receiver->stream.audio;
    if (frame_count == 0)
        return;
    tn_playout_begin(audio, frame_count, now_us);
    while (frame_count > 0) {
        float piece[PIECE_FRAMES * MAX_CHANNELS];
        size_t frames = min_size(frame_count, PIECE_FRAMES);
        tn_playout_read(audio, piece, frames);
        audio->resampler.kernels->to_s16(samples, piece, frames * audio->channels);
        samples += frames * audio->channels;
        frame_count -= frames;
    }
    tn_playout_end(audio);
}

tenuto_status tenuto_receiver_set_delay(tenuto_receiver *receiver, uint32_t min_delay_ms,
                                        uint32_t max_delay_ms)
{
    return controls_set_delay(&receiver->controls, min_delay_ms, max_delay_ms,
                              receiver->plan.config.capacity_ms);
}

void tenuto_receiver_flush(tenuto_receiver *receiver)
{
    atomic_fetch_add(&receiver->controls.flush_count, 1);
}

tenuto_status tenuto_receiver_stats(const tenuto_receiver *receiver, tenuto_stats *stats)
{
    return receiver ? tn_stream_stats(&receiver->stream, stats) : TENUTO_ERROR_ARGUMENT;
}

bool tenuto_receiver_playing(const tenuto_receiver *receiver, uint32_t *ssrc, uint32_t *timestamp)
{
    return tn_stream_playing(&receiver->stream, ssrc, timestamp);
}

bool tenuto_receiver_sender_time(const tenuto_receiver *receiver, int64_t *unix_us)
{
    int64_t time_us = shared_get(&receiver->stream.audio.meter.sender_time_us);
    if (time_us && unix_us)
        *unix_us = time_us;
    return time_us != 0;
}

bool tenuto_receiver_poll_event(tenuto_receiver *receiver, tenuto_event *event)
{
    tenuto_event next = TENUTO_EVENT_INIT;
    return copy_sized(event, &next) && tn_stream_poll_event(&receiver->stream, &next) &&
           copy_sized(event, &next);
}
