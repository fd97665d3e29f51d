#include "io/audio_reader.h"

#include "cli/messages.h"
#include "dsp/kernels.h"
#include "util/ticks.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { PENDING_FRAMES = 1024, RESAMPLER_QUALITY = 7, MAX_FILE_RATE_HZ = 768000 };

/* Opus holds back 6.5 ms. */
enum { CODEC_FLUSH_MS = 7 };

/* libsndfile quietly reads what there is of a cut file, and says so only in its log. */
static bool is_truncated(SNDFILE *sound)
{
    static const char *const CHUNKS[] = {"\ndata : ", " SSND : ", "Data Size   : "};
    /* A file written to a pipe has a huge size in its header, and is whole. */
    const long long unknown_size = 0x7FF00000;
    char log[8192] = "";
    sf_command(sound, SFC_GET_LOG_INFO, log, sizeof log);
    for (size_t i = 0; i < sizeof CHUNKS / sizeof *CHUNKS; i++) {
        const char *line = strstr(log, CHUNKS[i]);
        char *rest = NULL;
        long long declared = line ? strtoll(line + strlen(CHUNKS[i]), &rest, 10) : 0;
        if (line && strncmp(rest, " (should be ", 12) == 0 && declared < unknown_size &&
            declared > strtoll(rest + 12, NULL, 10) + 1)
            return true;
    }
    return false;
}

void audio_reader_open(audio_reader *reader, const char *path)
{
    *reader = (audio_reader){.path = path};
    struct stat status = {0};
    if (strcmp(path, "-") != 0 && stat(path, &status) != 0)
        fail("cannot open %s: %s", path, strerror(errno));
    if (S_ISDIR(status.st_mode))
        fail("%s is a folder; give an audio file", path);
    if (S_ISREG(status.st_mode) && status.st_size == 0)
        fail("%s is empty; give an audio file", path);
    reader->sound = sf_open(path, SFM_READ, &reader->info);
    if (!reader->sound && sf_error(NULL) == SF_ERR_UNRECOGNISED_FORMAT)
        fail("%s is not an audio file in a known format; convert it to WAV or FLAC", path);
    if (!reader->sound && sf_error(NULL) == SF_ERR_SYSTEM)
        fail("cannot open %s: %s", path, sf_strerror(NULL));
    if (!reader->sound)
        fail("%s is truncated or damaged: %s", path, sf_strerror(NULL));
    if (is_truncated(reader->sound))
        fail("%s is truncated: it holds less audio than its header says; copy or save it again",
             path);
    if (reader->info.frames == 0)
        fail("%s is empty: it holds no audio", path);
    if (reader->info.samplerate < 1000 || reader->info.samplerate > MAX_FILE_RATE_HZ)
        fail("%s has a sample rate of %d Hz; it must be 1000 to %d", path, reader->info.samplerate,
             MAX_FILE_RATE_HZ);
}

void audio_reader_convert_to(audio_reader *reader, uint32_t rate_hz, uint32_t channels)
{
    uint32_t file_hz = (uint32_t)reader->info.samplerate;
    reader->channels = channels;
    reader->unmixed = allocate(PENDING_FRAMES * (size_t)reader->info.channels, sizeof(float));
    reader->pending = allocate(PENDING_FRAMES * (size_t)channels, sizeof(float));
    reader->shares = allocate((size_t)reader->info.channels, sizeof *reader->shares);
    downmix_of_file(reader->sound, &reader->info, reader->shares);
    reader->padding_left = file_hz * CODEC_FLUSH_MS / 1000;
    if (rate_hz == file_hz)
        return;
    reader->resampler = speex_resampler_init(channels, file_hz, rate_hz, RESAMPLER_QUALITY, NULL);
    if (!reader->resampler)
        fail("cannot resample %s from %u to %u Hz", reader->path, file_hz, rate_hz);
    speex_resampler_skip_zeros(reader->resampler);
    reader->padding_left += speex_resampler_get_input_latency(reader->resampler);
}

static void mix_down(const audio_reader *reader, size_t frames)
{
    size_t from = (size_t)reader->info.channels;
    size_t to = reader->channels;
    for (size_t i = 0; i < frames; i++) {
        float sums[2] = {0};
        for (size_t channel = 0; channel < from; channel++) {
            float sample = reader->unmixed[i * from + channel];
            sample = isnan(sample) ? 0 : clip_sample(sample);
            sums[0] += sample * reader->shares[channel].left;
            sums[1] += sample * reader->shares[channel].right;
        }
        if (to == 1)
            sums[0] = (sums[0] + sums[1]) / 2;
        memcpy(reader->pending + i * to, sums, to * sizeof *sums);
    }
}

static void check_end(const audio_reader *reader)
{
    /* Lossy formats and pipes only estimate their length. */
    bool is_flac = (reader->info.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_FLAC;
    bool is_short =
        is_flac && reader->info.frames < INT32_MAX && reader->frames_read < reader->info.frames;
    if (is_short || sf_error(reader->sound) || reader->frames_read == 0)
        fail("%s is truncated or damaged after %.1f s; copy or save it again", reader->path,
             (double)reader->frames_read / reader->info.samplerate);
}

static bool refill(audio_reader *reader)
{
    size_t frames = (size_t)sf_readf_float(reader->sound, reader->unmixed, PENDING_FRAMES);
    reader->frames_read += (int64_t)frames;
    mix_down(reader, frames);
    if (frames == 0) {
        check_end(reader);
        frames = min_size((size_t)reader->padding_left, PENDING_FRAMES);
        reader->padding_left -= (int64_t)frames;
        memset(reader->pending, 0, frames * reader->channels * sizeof(float));
    }
    reader->pending_start = 0;
    reader->pending_end = frames;
    return frames > 0;
}

bool audio_reader_read(audio_reader *reader, float *samples, size_t frames)
{
    size_t channels = reader->channels;
    size_t done = 0;
    while (done < frames && (reader->pending_start < reader->pending_end || refill(reader))) {
        const float *from = reader->pending + reader->pending_start * channels;
        spx_uint32_t used = (spx_uint32_t)(reader->pending_end - reader->pending_start);
        spx_uint32_t made = (spx_uint32_t)(frames - done);
        if (reader->resampler) {
            speex_resampler_process_interleaved_float(reader->resampler, from, &used,
                                                      samples + done * channels, &made);
        } else {
            used = made = used < made ? used : made;
            memcpy(samples + done * channels, from, made * channels * sizeof(float));
        }
        reader->pending_start += used;
        done += made;
    }
    memset(samples + done * channels, 0, (frames - done) * channels * sizeof(float));
    return done > 0;
}

double audio_reader_progress(const audio_reader *reader)
{
    return (double)reader->frames_read / (double)reader->info.frames;
}

void audio_reader_close(audio_reader *reader)
{
    if (reader->resampler)
        speex_resampler_destroy(reader->resampler);
    sf_close(reader->sound);
    free(reader->unmixed);
    free(reader->pending);
    free(reader->shares);
}
