#include "dsp/tape.h"

#include <string.h>

static size_t history_frames(const audio_tape *tape)
{
    return frames_in(&tape->format, MS(TAPE_HISTORY_MS));
}

void tn_tape_init(audio_tape *tape, bump_arena *arena, const signal_format *format, size_t ahead_ms)
{
    tape->format = *format;
    tape->capacity = frames_in(format, MS(TAPE_HISTORY_MS + (ticks)ahead_ms));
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

static void drop_old_history(audio_tape *tape)
{
    size_t dropped = tape->cursor - history_frames(tape);
    tape->cursor -= dropped;
    tape->end -= dropped;
    memmove(tape->samples, tape->samples + dropped * tape->format.channels,
            tape->end * tape->format.channels * sizeof(float));
}

float *tn_tape_extend(audio_tape *tape, size_t frames)
{
    if (tape->end + frames > tape->capacity)
        drop_old_history(tape);
    if (tape->end + frames > tape->capacity)
        return NULL;
    float *added = tape_at_end(tape);
    tape->end += frames;
    return added;
}
