#include "io/wav_writer.h"

#include "cli/messages.h"
#include "codec/pcm.h"
#include "util/ticks.h"

#define MAX_WAV_BYTES (UINT32_MAX - 1024U)

static void name_speakers(SNDFILE *sound, uint32_t speakers)
{
    static const int BY_BIT[] = {SF_CHANNEL_MAP_LEFT,
                                 SF_CHANNEL_MAP_RIGHT,
                                 SF_CHANNEL_MAP_CENTER,
                                 SF_CHANNEL_MAP_LFE,
                                 SF_CHANNEL_MAP_REAR_LEFT,
                                 SF_CHANNEL_MAP_REAR_RIGHT,
                                 SF_CHANNEL_MAP_FRONT_LEFT_OF_CENTER,
                                 SF_CHANNEL_MAP_FRONT_RIGHT_OF_CENTER,
                                 SF_CHANNEL_MAP_REAR_CENTER,
                                 SF_CHANNEL_MAP_SIDE_LEFT,
                                 SF_CHANNEL_MAP_SIDE_RIGHT};
    enum { BITS = sizeof BY_BIT / sizeof *BY_BIT };
    int map[BITS];
    int count = 0;
    for (size_t bit = 0; bit < BITS; bit++)
        if (speakers >> bit & 1)
            map[count++] = BY_BIT[bit];
    sf_command(sound, SFC_SET_CHANNEL_MAP_INFO, map, count * (int)sizeof *map);
}

void wav_writer_open(wav_writer *wav, const char *path, uint32_t rate_hz, uint32_t channels,
                     uint32_t speakers)
{
    bool has_mask = channels > 2 && speakers != 0;
    SF_INFO info = {.samplerate = (int)rate_hz,
                    .channels = (int)channels,
                    .format = (has_mask ? SF_FORMAT_WAVEX : SF_FORMAT_WAV) | SF_FORMAT_PCM_16};
    *wav = (wav_writer){.file = output_file_open(path, false), .channels = channels};
    wav->sound = sf_open_fd(fileno(wav->file->stream), SFM_WRITE, &info, SF_FALSE);
    if (!wav->sound)
        fail("cannot write %s: %s", path, sf_strerror(NULL));
    if (has_mask)
        name_speakers(wav->sound, speakers);
}

bool wav_writer_write(wav_writer *wav, const float *samples, size_t frames)
{
    enum { PIECE_SAMPLES = 2048 };
    for (size_t left = frames * wav->channels; left > 0;) {
        int16_t piece[PIECE_SAMPLES];
        size_t count = min_size(left, PIECE_SAMPLES - PIECE_SAMPLES % wav->channels);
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
