#include "dsp/stretch.h"

#include "dsp/match.h"

#include <string.h>

/* Long enough to hide a change of waveform, short enough that the pitch holds still. */
#define OVERLAP MS(10)
#define MIN_OVERLAP MS(5)
#define NOISE_EDGE MS(1)

static size_t jump_ahead(audio_tape *tape, size_t jump, size_t overlap, float similarity)
{
    float *here = tape_at_cursor(tape);
    float *there = here + jump * tape->format.channels;
    size_t blended = overlap * tape->format.channels;
    tn_signal_crossfade(&tape->format, here, here, there, overlap, similarity);
    memmove(here + blended, there + blended,
            (tape_ahead(tape) - jump - overlap) * tape->format.channels * sizeof(float));
    tape->end -= jump;
    return jump;
}

static size_t jump_back(audio_tape *tape, size_t jump, size_t overlap, float similarity)
{
    size_t ahead = tape_ahead(tape);
    if (!tn_tape_extend(tape, jump))
        return 0;
    size_t channels = tape->format.channels;
    float *here = tape_at_cursor(tape);
    float leaving[MAX_MATCH_MS * MAX_FRAMES_PER_MS * MAX_CHANNELS];
    memcpy(leaving, here, overlap * channels * sizeof(float));
    memmove(here, here - jump * channels, (ahead + jump) * channels * sizeof(float));
    tn_signal_crossfade(&tape->format, here, leaving, here, overlap, similarity);
    return jump;
}

size_t tn_stretch_accelerate(audio_tape *tape, size_t max_frames, float min_similarity)
{
    const signal_format *format = &tape->format;
    size_t ahead = tape_ahead(tape);
    size_t overlap = frames_in(format, OVERLAP);
    size_t shortest = frames_in(format, MIN_PERIOD);
    if (ahead < 2 * overlap || max_frames < shortest)
        return 0;
    size_t longest = min_size(min_size(max_frames, ahead - overlap), frames_in(format, MAX_PERIOD));
    /* Any period has a multiple in the upper half of the range, and fewer splices sound better. */
    shortest = max_size(shortest, longest / 2);
    const float *here = tape_at_cursor(tape);
    signal_match match = tn_match_find(format, here, overlap, here + shortest * format->channels,
                                       longest - shortest);
    if (match.similarity < min_similarity)
        return 0;
    return jump_ahead(tape, shortest + match.offset, overlap, match.similarity);
}

size_t tn_stretch_slow(audio_tape *tape, size_t max_frames, float min_similarity)
{
    const signal_format *format = &tape->format;
    size_t overlap = min_size(tape_ahead(tape), frames_in(format, OVERLAP));
    size_t shortest = frames_in(format, MIN_PERIOD);
    size_t longest = min_size(max_frames, frames_in(format, MAX_PERIOD));
    if (overlap < frames_in(format, MIN_OVERLAP) || longest < shortest)
        return 0;
    const float *here = tape_at_cursor(tape);
    signal_match match =
        tn_match_find(format, here, overlap, here - longest * format->channels, longest - shortest);
    if (match.similarity < min_similarity)
        return 0;
    return jump_back(tape, longest - match.offset, overlap, match.similarity);
}

size_t tn_stretch_shorten_pause(audio_tape *tape, size_t frames)
{
    size_t overlap = frames_in(&tape->format, PAUSE_OVERLAP);
    if (tape_ahead(tape) <= overlap || frames == 0)
        return 0;
    size_t jump = min_size(frames, tape_ahead(tape) - overlap);
    const float *here = tape_at_cursor(tape);
    const float *there = here + jump * tape->format.channels;
    return jump_ahead(tape, jump, overlap,
                      tn_signal_similarity(&tape->format, here, there, overlap));
}

/* Repeating the pause itself would turn its noise into a hum. */
size_t tn_stretch_lengthen_pause(audio_tape *tape, size_t frames, room_noise *noise)
{
    const signal_format *format = &tape->format;
    size_t channels = format->channels;
    size_t edge = frames_in(format, NOISE_EDGE);
    size_t ahead = tape_ahead(tape);
    if (frames < 2 * edge || ahead < edge || !tn_tape_extend(tape, frames))
        return 0;
    float *added = tape_at_cursor(tape);
    float *after = added + frames * channels;
    memmove(after, added, ahead * channels * sizeof(float));
    memset(added, 0, frames * channels * sizeof(float));
    tn_room_noise_add(noise, format, added, frames, 1, 1);
    /* It begins as what was to come, and ends as what came before, so neither join has a step. */
    float *last = after - edge * channels;
    tn_signal_crossfade(format, added, after, added, edge, 0);
    tn_signal_crossfade(format, last, last, added - edge * channels, edge, 0);
    return frames;
}
