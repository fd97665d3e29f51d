#include "playout/renderer.h"

#include <string.h>

/* Opus conceals in multiples of this. */
#define FILL_UNIT MS(2.5)
#define FADE_OUT MS(5)
#define EVEN_ODDS 0.5F

void tn_renderer_init(renderer *self, bump_arena *arena, const codec_plan *plan,
                      const custom_codecs *custom, const signal_format *widest, uint32_t output_hz,
                      bool is_voice)
{
    const codec_spec *codecs[64];
    size_t count = 0;
    size_t store_channels = widest->channels;
    for (int id = 0; id < TENUTO_CODEC_CUSTOM + TENUTO_MAX_DECODERS; id++) {
        const codec_spec *spec = tn_codec_among(custom, (tenuto_codec)id);
        if (spec && (plan->set & codec_bit(spec->id))) {
            codecs[count++] = spec;
            store_channels = max_size(store_channels, spec->min_channels);
        }
    }
    self->next_fill = FILL_SILENCE;
    self->short_losses = EVEN_ODDS;
    tn_tape_init(&self->tape, arena, widest, RENDERER_TAPE_MS);
    tn_decoder_init(&self->decoder, arena, codecs, count, output_hz, widest->channels);
    tn_concealer_init(&self->concealer, arena, widest, store_channels, is_voice);
}

void tn_renderer_forget_source(renderer *self)
{
    decoder_lose_track(&self->decoder);
    room_noise_forget(&self->concealer.noise);
}

void tn_renderer_fall_silent(renderer *self)
{
    tn_tape_restart(&self->tape, self->tape.format.rate_hz);
    self->concealer.kind = self->next_fill = FILL_SILENCE;
}

void tn_renderer_pre_roll(renderer *self, const queued_frame *frame, const payload_format *format)
{
    audio_tape *tape = &self->tape;
    tn_decoder_choose(&self->decoder, format);
    ticks needed = tn_renderer_room_for(self, frame, self->decoder.current_channels);
    tn_decoder_decode(&self->decoder, frame_payload(frame), frame->origin == ORIGIN_OPUS_FEC,
                      tn_tape_reserve(tape, frames_in(&tape->format, needed)),
                      frames_in(&tape->format, frame->duration));
}

uint32_t tn_renderer_rate_for(const renderer *self, const payload_format *format)
{
    bool has_played = self->next_fill != FILL_SILENCE;
    if (payload_has_role(format, ROLE_COMFORT_NOISE) && has_played)
        return self->tape.format.rate_hz;
    return tn_decoder_rate(format, self->decoder.output_hz);
}

static bool would_guess(const renderer *self)
{
    return self->next_fill == FILL_EXTRAPOLATION || self->next_fill == FILL_CODEC_GUESS;
}

bool tn_renderer_can_bridge(const renderer *self, const queued_frame *frame,
                            const payload_format *format, ticks gap)
{
    return would_guess(self) && gap <= MS(JOIN_MS) && frame->duration >= MS(10) &&
           frame->duration <= MS(USUAL_FRAME_MS) &&
           tn_renderer_rate_for(self, format) == self->tape.format.rate_hz;
}

ticks tn_renderer_room_for(const renderer *self, const queued_frame *frame, size_t channels)
{
    return channels > self->tape.format.channels ? 2 * frame->duration : frame->duration;
}

static void start_filling(renderer *self)
{
    if (!renderer_is_filling(self))
        tn_concealer_start(&self->concealer, &self->tape, self->next_fill);
}

static void add_comfort_noise(renderer *self, byte_span description, ticks duration)
{
    tn_room_noise_describe(&self->concealer.noise, description);
    if (self->concealer.kind != FILL_NOISE_PAUSE)
        tn_concealer_start(&self->concealer, &self->tape, FILL_NOISE_PAUSE);
    self->next_fill = FILL_NOISE_PAUSE;
    tn_renderer_add_fill(self, duration);
}

/* A codec whose guess is good only at first serves short losses better than ours, and bursts and
 * stalls worse. Which the next gap will be is judged from the last few. */
static void plan_fill(renderer *self, const queued_frame *frame, byte_span coded)
{
    ticks share = tn_decoder_guess_length(&self->decoder, coded);
    self->concealer.codec_share = share;
    if ((frame->flags & FRAME_STARTS_PAUSE) && self->decoder.current->spec->decoder.conceal)
        self->next_fill = FILL_CODEC_PAUSE;
    else if (share == WHOLE_GAP || (share > 0 && self->short_losses >= EVEN_ODDS))
        self->next_fill = FILL_CODEC_GUESS;
    else
        self->next_fill = FILL_EXTRAPOLATION;
}

static void learn_from_gap(renderer *self, ticks lost)
{
    bool was_short_loss = lost > 0 && lost <= MS(USUAL_FRAME_MS);
    if (would_guess(self) && renderer_is_filling(self))
        self->short_losses += ((float)was_short_loss - self->short_losses) / 4;
}

static bool has_seam(const renderer *self, frame_join join, bool goes_on)
{
    const concealer *gap = &self->concealer;
    if (!goes_on || join.overlap > 0)
        return true;
    /* A codec goes on from its own noise without one. */
    if (gap->kind == FILL_CODEC_PAUSE)
        return gap->stored_from != gap->stored_until;
    return renderer_is_filling(self) || join.is_cut;
}

/* Makes room on the tape, and returns where the frame is to be decoded: at its end, or far enough
 * past it to leave room for a merge. */
static float *place_for(renderer *self, const queued_frame *frame, frame_join join, bool merges)
{
    audio_tape *tape = &self->tape;
    ticks room = max_i64(tn_renderer_room_for(self, frame, self->decoder.current_channels),
                         join.bridge > 0 ? frame->duration + MS(JOIN_MS) : 0);
    size_t lead =
        merges ? frames_in(&tape->format, min_i64(MS(JOIN_MS), MS(RENDERER_TAPE_MS) - room)) : 0;
    return tn_tape_reserve(tape, lead + frames_in(&tape->format, room)) +
           lead * tape->format.channels;
}

static bool add_audio(renderer *self, const queued_frame *frame, byte_span coded, frame_join join,
                      bool goes_on)
{
    audio_tape *tape = &self->tape;
    concealer *gap = &self->concealer;
    size_t bridged = frames_in(&tape->format, join.bridge);
    if (bridged > 0) {
        start_filling(self);
        tn_concealer_fill(gap, tape, &self->decoder, bridged);
    }
    learn_from_gap(self, join.lost);
    bool merges = bridged == 0 && has_seam(self, join, goes_on);
    float *audio = place_for(self, frame, join, merges);
    size_t frames = frames_in(&tape->format, frame->duration);
    loss_notice loss = {join.lost, renderer_is_filling(self) ? gap->codec_guessed : 0, coded,
                        frame->origin == ORIGIN_OPUS_FEC};
    if (join.lost > 0 && would_guess(self) && goes_on)
        tn_decoder_catch_up(&self->decoder, &loss, audio, frames);
    if (!tn_decoder_decode(&self->decoder, coded, loss.from_fec, audio, frames))
        return false;

    size_t skipped = frames_in(&tape->format, join.overlap);
    audio += skipped * tape->format.channels;
    frames -= skipped;
    if (bridged > 0)
        tn_concealer_bridge(gap, tape, bridged, audio, frames);
    else if (merges)
        tn_concealer_merge(gap, tape, audio, frames);
    if (audio != tape_at_end(tape))
        memmove(tape_at_end(tape), audio, frames * tape->format.channels * sizeof(float));
    tape->end += frames;
    gap->kind = FILL_NONE;
    return true;
}

static void conceal_in_place(renderer *self, ticks duration)
{
    const signal_format *format = &self->tape.format;
    start_filling(self);
    for (size_t left = frames_in(format, duration); left > 0;) {
        size_t frames = min_size(left, frames_in(format, MS(USUAL_FRAME_MS)));
        tn_concealer_fill(&self->concealer, &self->tape, &self->decoder, frames);
        left -= frames;
    }
}

/* A fill must not be asked of a codec that did not begin it. */
static void take_fill_from_codec(renderer *self)
{
    if (self->next_fill != FILL_CODEC_GUESS && self->next_fill != FILL_CODEC_PAUSE)
        return;
    self->next_fill = FILL_EXTRAPOLATION;
    self->concealer.kind = FILL_NONE;
}

bool tn_renderer_add_frame(renderer *self, const queued_frame *frame, const payload_format *format,
                           frame_join join)
{
    byte_span coded = frame_payload(frame);
    if (payload_has_role(format, ROLE_COMFORT_NOISE)) {
        add_comfort_noise(self, coded, frame->duration);
        return true;
    }
    if (join.lost > LONG_LOSS)
        decoder_lose_track(&self->decoder);
    bool goes_on = tn_decoder_choose(&self->decoder, format);
    if (!goes_on)
        take_fill_from_codec(self);
    if (!add_audio(self, frame, coded, join, goes_on)) {
        conceal_in_place(self, frame->duration - join.overlap);
        return false;
    }
    plan_fill(self, frame, coded);
    return true;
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
