#include "playout/concealer.h"

#include <math.h>
#include <string.h>

/* A guess is good for about a phoneme, so it dies away as a held vowel does: from the start, and
 * ever faster. It is 6 dB down after 100 ms, 28 after 300, and gone after 500. */
#define GUESS_DECAY_DB 5.0F /* In each 100 ms. */
#define GUESS_STEEPENING_DB 1.5F
#define GUESS_LIFE MS(540)
#define MUSIC_HOLD MS(20)
/* The room's noise goes too in the end, since the call may be over. */
#define NOISE_HOLD MS(2000)
#define NOISE_FADE MS(1000)
#define NOISE_LEARNING_INTERVAL MS(300)
/* How far ordinary background lies above its quietest moments. */
#define BACKGROUND_SPREAD 3.0F
#define FADE_IN MS(2)
/* A shift bends the rhythm, so it must gain this much similarity. */
#define WORTH_A_SHIFT 0.3F

void tn_concealer_init(concealer *self, bump_arena *arena, const signal_format *widest,
                       size_t store_channels, bool may_be_voice)
{
    *self = (concealer){.kind = FILL_SILENCE, .may_be_voice = may_be_voice};
    size_t frames = frames_in(widest, MS(USUAL_FRAME_MS));
    self->forward.cycle = self->store =
        tn_arena_take(arena, frames * store_channels * sizeof(float));
}

void tn_concealer_listen(concealer *self, const audio_tape *tape, size_t frames, float power,
                         const speech_activity *activity)
{
    self->is_voice = self->may_be_voice && !activity_is_sustained(activity);
    self->since_noise_learnt += duration_of(&tape->format, frames);
    bool is_background =
        activity->quiet_for >= MS(30) && power < BACKGROUND_SPREAD * activity->background_power;
    if (!is_background || self->since_noise_learnt < NOISE_LEARNING_INTERVAL)
        return;
    size_t window = frames_in(&tape->format, MS(20));
    tn_room_noise_learn(&self->noise, &tape->format,
                        tape_at_cursor(tape) - window * tape->format.channels, window);
    self->noise.power = fminf(self->noise.power, BACKGROUND_SPREAD * activity->background_power);
    self->since_noise_learnt = 0;
}

static void learn_from_tape(concealer *self, const audio_tape *tape)
{
    size_t history = min_size(frames_in(&tape->format, MS(TAPE_HISTORY_MS)), tape->end);
    tn_extrapolator_start(&self->forward, &tape->format,
                          tape_at_end(tape) - history * tape->format.channels, history,
                          self->is_voice);
}

void tn_concealer_start(concealer *self, const audio_tape *tape, fill_kind kind)
{
    self->kind = kind;
    self->elapsed = self->codec_guessed = 0;
    self->stored_from = self->stored_until = 0;
    if (kind == FILL_EXTRAPOLATION || kind == FILL_NOISE_PAUSE)
        learn_from_tape(self, tape);
}

/* 1 until `hold`, then down to 0 over `fade`, gently at the end. */
static float fading(ticks elapsed, ticks hold, ticks fade)
{
    float left = 1 - (float)clamp_i64(elapsed - hold, 0, fade) / (float)fade;
    return left * left;
}

static float dying(ticks elapsed)
{
    float time = (float)elapsed / MS(100);
    return elapsed < GUESS_LIFE
               ? powf(10, -(GUESS_DECAY_DB + GUESS_STEEPENING_DB * time) * time / 20)
               : 0;
}

static float guess_gain(const concealer *self)
{
    switch (self->kind) {
    case FILL_CODEC_PAUSE:
        return 1;
    case FILL_NOISE_PAUSE:
        return fading(self->elapsed, 0, MS(10));
    case FILL_SILENCE:
        return 0;
    default:
        return dying(self->is_voice ? self->elapsed : max_i64(self->elapsed - MUSIC_HOLD, 0));
    }
}

static float noise_gain(const concealer *self)
{
    if (self->kind == FILL_SILENCE)
        return 0;
    float guess = guess_gain(self);
    float rest = sqrtf(1 - guess * guess);
    if (self->kind == FILL_NOISE_PAUSE)
        return rest;
    return rest * fading(self->elapsed, NOISE_HOLD, NOISE_FADE);
}

bool tn_concealer_has_faded(const concealer *self)
{
    return guess_gain(self) < 0.01F;
}

/* Fades the guess in `audio` and mixes in the room. */
static void shape(concealer *self, const signal_format *format, float *audio, size_t frames)
{
    float first_guess = guess_gain(self);
    float first_noise = noise_gain(self);
    self->elapsed += duration_of(format, frames);
    tn_signal_ramp(format, audio, frames, first_guess, guess_gain(self));
    tn_room_noise_add(&self->noise, format, audio, frames, first_noise, noise_gain(self));
}

/* A codec makes whole frames of its own, so some may be left for the next fill. */
static void ask_codec(concealer *self, const signal_format *format, audio_decoder *decoder,
                      float *out, size_t frames)
{
    size_t channels = format->channels;
    while (frames > 0) {
        if (self->stored_from == self->stored_until) {
            self->stored_from = 0;
            self->stored_until =
                tn_decoder_conceal(decoder, self->kind == FILL_CODEC_GUESS, self->store, frames);
            self->codec_guessed += duration_of(format, self->stored_until);
        }
        size_t count = min_size(frames, self->stored_until - self->stored_from);
        if (count == 0)
            break;
        memcpy(out, self->store + self->stored_from * channels, count * channels * sizeof(float));
        self->stored_from += count;
        out += count * channels;
        frames -= count;
    }
    memset(out, 0, frames * channels * sizeof(float));
}

static bool is_the_codecs(fill_kind kind)
{
    return kind == FILL_CODEC_GUESS || kind == FILL_CODEC_PAUSE;
}

static void make_fill(concealer *self, const signal_format *format, audio_decoder *decoder,
                      float *out, size_t frames)
{
    if (guess_gain(self) == 0)
        memset(out, 0, frames * format->channels * sizeof(float));
    else if (is_the_codecs(self->kind))
        ask_codec(self, format, decoder, out, frames);
    else
        tn_extrapolator_run(&self->forward, format, out, frames);
    shape(self, format, out, frames);
}

void tn_concealer_fill(concealer *self, audio_tape *tape, audio_decoder *decoder, size_t frames)
{
    if (self->kind == FILL_CODEC_GUESS && self->elapsed >= self->codec_share) {
        self->kind = FILL_EXTRAPOLATION;
        learn_from_tape(self, tape);
    }
    make_fill(self, &tape->format, decoder, tn_tape_extend(tape, frames), frames);
}

/* Lets the guess run on for up to a period, if that brings it into phase with `audio`. */
static void crossfade_in_phase(concealer *self, audio_tape *tape, float *audio, size_t overlap)
{
    const signal_format *format = &tape->format;
    float *guess = tape_at_end(tape);
    bool has_faded = tn_concealer_has_faded(self);
    size_t before = (size_t)(audio - guess) / format->channels;
    size_t room = min_size(before, frames_in(format, MS(JOIN_MS))) - overlap;
    size_t reach =
        has_faded || self->forward.periodic < 1 ? 0 : min_size(self->forward.period, room);
    make_fill(self, format, NULL, guess, reach + overlap);
    /* Out of silence there is no level to make up, and the word should fade in evenly. */
    signal_match match = {0, has_faded ? 1 : tn_signal_similarity(format, audio, guess, overlap)};
    if (reach > 0) {
        signal_match shifted = tn_match_find(format, audio, overlap, guess, reach);
        if (shifted.similarity > match.similarity + WORTH_A_SHIFT)
            match = shifted;
    }
    tape->end += match.offset;
    tn_signal_crossfade(format, audio, tape_at_end(tape), audio, overlap, match.similarity);
}

void tn_concealer_merge(concealer *self, audio_tape *tape, float *audio, size_t frames)
{
    const signal_format *format = &tape->format;
    /* The codec has moved on to `audio`, so the seam is made from the tape. */
    if (self->kind == FILL_NONE || is_the_codecs(self->kind))
        tn_concealer_start(self, tape, FILL_EXTRAPOLATION);
    if (self->kind == FILL_SILENCE)
        tn_signal_ramp(format, audio, min_size(frames, frames_in(format, FADE_IN)), 0, 1);
    else
        crossfade_in_phase(self, tape, audio,
                           min_size(frames, frames_in(format, MS(MERGE_OVERLAP_MS))));
    self->kind = FILL_NONE;
}

static void extrapolate_backwards(const signal_format *format, float *audio, size_t frames,
                                  float *out, size_t out_frames)
{
    float cycle[MAX_CYCLE_FRAMES * MAX_CHANNELS];
    extrapolator backward = {.cycle = cycle, .seed = 1};
    tn_signal_reverse(format, audio, frames);
    tn_extrapolator_start(&backward, format, audio, frames, false);
    tn_signal_reverse(format, audio, frames);
    tn_extrapolator_run(&backward, format, out, out_frames);
    tn_signal_reverse(format, out, out_frames);
}

void tn_concealer_bridge(concealer *self, audio_tape *tape, size_t gap_frames, float *audio,
                         size_t frames)
{
    const signal_format *format = &tape->format;
    float *scratch = audio + frames * format->channels;
    float *gap = tape_at_end(tape) - gap_frames * format->channels;
    extrapolate_backwards(format, audio, frames, scratch, gap_frames);
    /* Where the two disagree the sound dips, as a voice may. Music must keep its level. */
    tn_signal_crossfade(format, gap, gap, scratch, gap_frames,
                        self->is_voice ? 1
                                       : tn_signal_similarity(format, gap, scratch, gap_frames));
    self->kind = FILL_NONE;
}
