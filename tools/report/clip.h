/* The opening of a call's audio, kept to go into the page. */
#ifndef REPORT_CLIP_H
#define REPORT_CLIP_H

#include "tenuto/tenuto.h"

#include <stdio.h>

/* Longer clips would make the page slow to write and to open. */
enum { CLIP_MAX_SECONDS = 300 };

typedef struct {
    uint32_t rate_hz; /* 0 for no clip. */
    size_t channels;
    int16_t *samples;
    size_t frames;
    size_t capacity;
} audio_clip;

typedef struct {
    audio_clip played;
    audio_clip original; /* These two only for a simulation of one talker. */
    audio_clip naive;
} report_clips;

void report_clips_free(report_clips *clips);

void clip_init(audio_clip *clip, uint32_t rate_hz, size_t channels);

/* Keeps what fits. NULL adds silence. */
void clip_add(audio_clip *clip, const float *samples, size_t frames);

/* The same for what was played in `space`. A clip is at most stereo, so more is folded down. */
void clip_add_space(audio_clip *clip, const float *samples, size_t frames, tenuto_space space);

/* Writes it as a data: URL of Ogg Vorbis. */
void clip_print_url(FILE *to, const audio_clip *clip);

#endif
