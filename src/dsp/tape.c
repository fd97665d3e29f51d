#include "dsp/tape.h"

#include <string.h>

static size_t history_frames(const audio_tape *tape)
{
    return frames_in(&tape->format, MS(TAPE_HISTORY_MS));
}

void tn_tape_init(audio_tape *tape, bump_arena *arena, const signal_format *format, size_t ahead_ms)
{
    tape->format = *format;
    tape->capacity = frames_in(format, MS(TAPE_LEAST_HISTORY_MS + (ticks)ahead_ms));
    tape->samples = tn_arena_take_aligned(arena, tape->capacity * format->channels * sizeof(float),
                                          CACHE_LINE_BYTES);
    tape->cursor = tape->end = history_frames(tape);
}

void tn_tape_restart(audio_tape *tape, uint32_t rate_hz)
{
    set_format_rate(&tape->format, rate_hz);
    tape->cursor = tape->end = history_frames(tape);
    memset(tape->samples, 0, tape->end * tape->format.channels * sizeof(float));
}

static void drop_history_beyond(audio_tape *tape, size_t kept)
{
    size_t dropped = tape->cursor - min_size(kept, tape->cursor);
    tape->cursor -= dropped;
    tape->end -= dropped;
    memmove(tape->samples, tape->samples + dropped * tape->format.channels,
            tape->end * tape->format.channels * sizeof(float));
}

float *tn_tape_reserve(audio_tape *tape, size_t frames)
{
    if (tape->end + frames <= tape->capacity)
        return tape_at_end(tape);
    size_t needed = tape_ahead(tape) + frames;
    if (needed + frames_in(&tape->format, MS(TAPE_LEAST_HISTORY_MS)) > tape->capacity)
        return NULL;
    drop_history_beyond(tape, min_size(history_frames(tape), tape->capacity - needed));
    return tape_at_end(tape);
}

float *tn_tape_extend(audio_tape *tape, size_t frames)
{
    float *added = tn_tape_reserve(tape, frames);
    tape->end += added ? frames : 0;
    return added;
}
