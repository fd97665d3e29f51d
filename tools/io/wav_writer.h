/* Writes 16-bit WAV. */
#ifndef IO_WAV_WRITER_H
#define IO_WAV_WRITER_H

#include "io/output_file.h"

#include <sndfile.h>
#include <stdint.h>

typedef struct {
    output_file *file;
    SNDFILE *sound;
    size_t channels;
    uint64_t bytes;
} wav_writer;

/* `speakers` is a dwChannelMask. One or two channels, or a mask of 0, make a plain WAV. */
void wav_writer_open(wav_writer *wav, const char *path, uint32_t rate_hz, uint32_t channels,
                     uint32_t speakers);

/* Returns false, with a message, once the disk or the format is full. What was written stays
 * valid. */
bool wav_writer_write(wav_writer *wav, const float *samples, size_t frames);

void wav_writer_finish(wav_writer *wav);

#endif
