/* One contiguous stretch of decoded audio, with a cursor between what has been played and what is
 * ahead. The DSP reads the past and edits what is ahead. */
#ifndef DSP_TAPE_H
#define DSP_TAPE_H

#include "dsp/signal.h"
#include "pool/arena.h"

/* Two of the longest pitch periods, and a little more. It is silence at first. Half of it may be
 * given up while a long frame is ahead, since that frame is then the past that concealment needs.
 */
enum { TAPE_HISTORY_MS = 40, TAPE_LEAST_HISTORY_MS = 20 };

typedef struct {
    signal_format format;
    float *samples;
    size_t capacity;
    size_t cursor;
    size_t end;
} audio_tape;

/* Has room for `ahead_ms`, of 40 or more, at rates up to that of `format`. */
void tn_tape_init(audio_tape *tape, bump_arena *arena, const signal_format *format,
                  size_t ahead_ms);

/* Forgets everything. */
void tn_tape_restart(audio_tape *tape, uint32_t rate_hz);

/* Makes room for `frames` frames past the end, and returns the first, or NULL if it cannot. Earlier
 * pointers into the tape are no longer valid. */
float *tn_tape_reserve(audio_tape *tape, size_t frames);

/* The same, and adds them to the tape for the caller to fill. */
float *tn_tape_extend(audio_tape *tape, size_t frames);

static inline size_t tape_ahead(const audio_tape *tape)
{
    return tape->end - tape->cursor;
}

static inline float *tape_at_cursor(const audio_tape *tape)
{
    return tape->samples + tape->cursor * tape->format.channels;
}

static inline float *tape_at_end(const audio_tape *tape)
{
    return tape->samples + tape->end * tape->format.channels;
}

#endif
