/* Reads any file that libsndfile knows, at the rate and with the channels that a codec wants. */
#ifndef IO_AUDIO_READER_H
#define IO_AUDIO_READER_H

#include "io/downmix.h"

#include <sndfile.h>
#include <speex/speex_resampler.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
    const char *path;
    SNDFILE *sound;
    SF_INFO info;
    size_t channels;
    stereo_share *shares; /* Of each of the file's channels. */
    SpeexResamplerState *resampler;
    float *unmixed;
    float *pending; /* From the file, mixed to `channels`. */
    size_t pending_start;
    size_t pending_end;
    int64_t frames_read;
    int64_t padding_left; /* Silence that flushes the resampler and the codec. */
} audio_reader;

/* Fails with a message for a missing, empty, truncated or non-audio file. */
void audio_reader_open(audio_reader *reader, const char *path);

/* Call once, before reading. `channels` is 1 or 2. */
void audio_reader_convert_to(audio_reader *reader, uint32_t rate_hz, uint32_t channels);

/* Fills `frames` frames, with silence after the end. Returns false if nothing was left. */
bool audio_reader_read(audio_reader *reader, float *samples, size_t frames);

/* From 0 to 1. */
double audio_reader_progress(const audio_reader *reader);

void audio_reader_close(audio_reader *reader);

#endif
