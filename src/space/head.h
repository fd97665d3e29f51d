/* A head's measured responses, in a form that can be blended and is cheap to play.
 *
 * Each is kept as a delay and the 3 ms that follow it, which hold the head and the outer ear.
 * Blending delays and bodies apart moves a sound between two measured directions, where blending
 * whole responses would play it from both. */
#ifndef SPACE_HEAD_H
#define SPACE_HEAD_H

#include "pool/arena.h"
#include "space/direction.h"
#include "util/verdict.h"

enum {
    EARS = 2,
    HEAD_MAX_BODY = 144,
    HEAD_SHIFT_TAPS = 8, /* Of the filter that delays a body by part of a sample. */
    HEAD_MAX_TAPS = HEAD_MAX_BODY + HEAD_SHIFT_TAPS,
    HEAD_MAX_DELAY = 72, /* Between the ears: 1.5 ms at the highest rate, or twice a person's. */
    HEAD_HISTORY = HEAD_MAX_TAPS + HEAD_MAX_DELAY
};

typedef struct {
    size_t count;
    size_t body_frames;
    direction *directions;
    float *delays; /* In frames, for each direction and ear. */
    float *bodies; /* Likewise. */
} head_responses;

typedef struct {
    size_t delay;
    float taps[HEAD_MAX_TAPS]; /* The last is for the newest sample. */
} ear_filter;

static inline size_t head_taps(const head_responses *head)
{
    return head->body_frames + HEAD_SHIFT_TAPS;
}

/* head_prepare.c */
verdict tn_head_check(const tenuto_hrtf *hrtf);
/* Scales the set so that speech from ahead is as loud as when it is panned to the centre. */
void tn_head_init(head_responses *head, bump_arena *arena, const tenuto_hrtf *hrtf,
                  uint32_t rate_hz);

/* head_filter.c. The result changes smoothly with `towards`. */
void tn_head_filter(const head_responses *head, direction towards, float gain,
                    ear_filter ears[EARS]);

#endif
