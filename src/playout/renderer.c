#include "playout/renderer.h"

#include "codec/opus_packet.h"

#include <string.h>

/* Opus conceals in multiples of this. */
#define FILL_UNIT MS(2.5)
#define FADE_OUT MS(5)

typedef struct {
    float *samples;
    uint8_t size_class;
} pooled_audio;

static size_t audio_bytes(const signal_format *format, size_t frames)
{
    return frames * format->channels * sizeof(float);
}

void tn_renderer_init(renderer *self, bump_arena *arena, const payload_table *payloads,
                      const signal_format *widest, uint32_t output_hz, bool is_voice)
{
    /* At most two are ever out: one decoded frame, taken first, and one of scratch. */
    const size_class_plan plans[] = {
        {audio_bytes(widest, frames_in(widest, MS(USUAL_FRAME_MS))), 1},
        {audio_bytes(widest, frames_in(widest, MS(LONGEST_FRAME_MS))), 1}};
    self->payloads = payloads;
    self->next_fill = FILL_SILENCE;
    tn_size_classes_init(&self->frame_pool, arena, plans, 2);
    tn_tape_init(&self->tape, arena, widest, RENDERER_TAPE_MS);
    tn_decoder_init(&self->decoder, arena, payloads, output_hz, widest->channels);
    tn_concealer_init(&self->concealer, arena, widest->channels, is_voice);
}

static pooled_audio take_audio(renderer *self, size_t bytes)
{
    pooled_audio audio = {0};
    audio.samples = tn_size_classes_take(&self->frame_pool, bytes, &audio.size_class);
    return audio;
}

static void release_audio(renderer *self, pooled_audio audio)
{
    if (audio.samples)
        tn_size_classes_release(&self->frame_pool, audio.samples, audio.size_class);
}

static const payload_format *format_of(const renderer *self, const queued_frame *frame)
{
    return &self->payloads->formats[frame->format];
}

uint32_t tn_renderer_rate_for(const renderer *self, const queued_frame *frame)
{
    const payload_format *format = format_of(self, frame);
    bool has_played = self->next_fill != FILL_SILENCE;
    if (format->codec == TENUTO_CODEC_COMFORT_NOISE && has_played)
        return self->tape.format.rate_hz;
    return tn_decoder_rate(format, self->decoder.output_hz);
}

bool tn_renderer_can_bridge(const renderer *self, const queued_frame *frame, ticks gap)
{
    return self->next_fill == FILL_EXTRAPOLATION && gap <= MS(CONCEALER_SCRATCH_MS) &&
           frame->duration >= MS(10) && frame->duration <= MS(USUAL_FRAME_MS) &&
           tn_renderer_rate_for(self, frame) == self->tape.format.rate_hz;
}

static void start_filling(renderer *self)
{
    if (!renderer_is_filling(self))
        tn_concealer_start(&self->concealer, &self->tape, self->next_fill);
}

static void decode(renderer *self, const queued_frame *frame, float *out, size_t frames)
{
    if (frame->ssrc != self->ssrc)
        tn_decoder_reset(&self->decoder);
    if (frame->origin == ORIGIN_OPUS_FEC)
        tn_decoder_recover(&self->decoder, frame_payload(frame), out, frames);
    else
        tn_decoder_decode(&self->decoder, format_of(self, frame), frame_payload(frame), out,
                          frames);
}

/* Opus predicts from the past, so it must be told of a loss, though its own guess is thrown away.
 * It is told only now, so that a packet that was merely late decodes perfectly.
 *
 * Its guess leaves SILK's pitch memory faint, and the voice would take several frames to return.
 * Decoding the new frame one extra time refills it. That would double CELT's steps in energy. */
static void catch_up_opus(renderer *self, const queued_frame *frame, ticks lost, float *scratch,
                          size_t frames)
{
    bool has_silk = tn_opus_packet_has_silk(frame_payload(frame));
    ticks left = min_i64(lost, has_silk ? MS(20) : MS(60));
    for (; left >= FILL_UNIT; left -= frame->duration) {
        ticks piece = min_i64(left / FILL_UNIT * FILL_UNIT, frame->duration);
        tn_decoder_conceal(&self->decoder, scratch, frames_in(&self->tape.format, piece));
    }
    if (has_silk)
        decode(self, frame, scratch, frames);
}

/* With no scratch to be had, the join goes unsmoothed. */
static void join_on(renderer *self, frame_join join, float *audio, size_t frames, bool from_opus)
{
    const signal_format *format = &self->tape.format;
    pooled_audio scratch =
        take_audio(self, audio_bytes(format, frames_in(format, MS(CONCEALER_SCRATCH_MS))));
    if (!scratch.samples) {
        self->concealer.kind = FILL_NONE;
    } else if (join.bridge > 0) {
        start_filling(self);
        tn_concealer_bridge(&self->concealer, &self->tape, frames_in(format, join.bridge), audio,
                            frames, scratch.samples);
    } else {
        tn_concealer_merge(&self->concealer, &self->tape, audio, frames, from_opus,
                           scratch.samples);
    }
    release_audio(self, scratch);
}

static void add_comfort_noise(renderer *self, const queued_frame *frame)
{
    tn_room_noise_describe(&self->concealer.noise, frame_payload(frame));
    if (self->concealer.kind != FILL_NOISE_PAUSE)
        tn_concealer_start(&self->concealer, &self->tape, FILL_NOISE_PAUSE);
    self->next_fill = FILL_NOISE_PAUSE;
    tn_renderer_add_fill(self, frame->duration);
}

static fill_kind fill_after(const payload_format *format, const queued_frame *frame)
{
    bool is_dtx = format->codec == TENUTO_CODEC_OPUS && (frame->flags & FRAME_STARTS_PAUSE);
    return is_dtx ? FILL_OPUS_PAUSE : FILL_EXTRAPOLATION;
}

static void add_audio(renderer *self, const queued_frame *frame, frame_join join, float *audio)
{
    const signal_format *format = &self->tape.format;
    size_t frames = frames_in(format, frame->duration);
    bool is_opus = format_of(self, frame)->codec == TENUTO_CODEC_OPUS;
    size_t skipped = frames_in(format, join.overlap);
    if (join.lost > 0 && self->next_fill == FILL_EXTRAPOLATION && is_opus)
        catch_up_opus(self, frame, join.lost, audio, frames);
    decode(self, frame, audio, frames);
    audio += skipped * format->channels;
    frames -= skipped;

    bool same_stream = frame->ssrc == self->ssrc && skipped == 0;
    if (renderer_is_filling(self) || join.bridge > 0 || join.is_cut || !same_stream)
        join_on(self, join, audio, frames, is_opus && same_stream);
    memcpy(tn_tape_extend(&self->tape, frames), audio, audio_bytes(format, frames));
}

void tn_renderer_add_frame(renderer *self, const queued_frame *frame, frame_join join)
{
    const payload_format *payload = format_of(self, frame);
    if (payload->codec == TENUTO_CODEC_COMFORT_NOISE) {
        add_comfort_noise(self, frame);
        return;
    }
    const signal_format *format = &self->tape.format;
    size_t samples =
        frames_in(format, frame->duration) * max_size(format->channels, payload->channels);
    pooled_audio audio = take_audio(self, samples * sizeof(float));
    if (!audio.samples) {
        tn_renderer_add_fill(self, frame->duration);
        return;
    }
    add_audio(self, frame, join, audio.samples);
    release_audio(self, audio);
    self->next_fill = fill_after(payload, frame);
    self->ssrc = frame->ssrc;
}

void tn_renderer_add_fill(renderer *self, ticks duration)
{
    start_filling(self);
    ticks units = clamp_i64((duration + FILL_UNIT / 2) / FILL_UNIT, 1, MS(20) / FILL_UNIT);
    tn_concealer_fill(&self->concealer, &self->tape, &self->decoder,
                      frames_in(&self->tape.format, units * FILL_UNIT));
}

void tn_renderer_fade_out(renderer *self)
{
    audio_tape *tape = &self->tape;
    size_t frames = frames_in(&tape->format, FADE_OUT);
    if (tape_ahead(tape) < frames)
        tn_renderer_add_fill(self, FADE_OUT);
    frames = min_size(frames, tape_ahead(tape));
    tape->end = tape->cursor + frames;
    tn_signal_ramp(&tape->format, tape_at_cursor(tape), frames, 1, 0);
    self->concealer.kind = self->next_fill = FILL_SILENCE;
    /* A resampler still holds the end of the fade, and silence pushes it out. */
    tn_concealer_fill(&self->concealer, tape, &self->decoder, frames_in(&tape->format, FADE_OUT));
}
