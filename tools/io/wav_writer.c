#include "io/wav_writer.h"

#include "cli/messages.h"
#include "codec/pcm.h"
#include "util/ticks.h"

#define MAX_WAV_BYTES (UINT32_MAX - 1024U)

void wav_writer_open(wav_writer *wav, const char *path, uint32_t rate_hz, uint32_t channels)
{
    SF_INFO info = {.samplerate = (int)rate_hz,
                    .channels = (int)channels,
                    .format = SF_FORMAT_WAV | SF_FORMAT_PCM_16};
    *wav = (wav_writer){.file = output_file_open(path, false), .channels = channels};
    wav->sound = sf_open_fd(fileno(wav->file->stream), SFM_WRITE, &info, SF_FALSE);
    if (!wav->sound)
        fail("cannot write %s: %s", path, sf_strerror(NULL));
}

bool wav_writer_write(wav_writer *wav, const float *samples, size_t frames)
{
    enum { PIECE_SAMPLES = 2048 };
    for (size_t left = frames * wav->channels; left > 0;) {
        int16_t piece[PIECE_SAMPLES];
        size_t count = min_size(left, PIECE_SAMPLES);
        for (size_t i = 0; i < count; i++)
            piece[i] = sample_to_s16(*samples++);
        wav->bytes += count * sizeof *piece;
        if (wav->bytes > MAX_WAV_BYTES) {
            note("%s has reached WAV's limit of 4 GB; a lower --rate holds more", wav->file->path);
            return false;
        }
        if (sf_write_short(wav->sound, piece, (sf_count_t)count) != (sf_count_t)count) {
            note("cannot write %s: %s", wav->file->path, sf_strerror(wav->sound));
            return false;
        }
        left -= count;
    }
    return true;
}

void wav_writer_finish(wav_writer *wav)
{
    int error = sf_close(wav->sound);
    if (error)
        fail("cannot write %s: %s", wav->file->path, sf_error_number(error));
    output_file_finish(wav->file);
}
