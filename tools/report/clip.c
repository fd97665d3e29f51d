#include "report/clip.h"

#include "cli/messages.h"
#include "codec/pcm.h"
#include "io/downmix.h"
#include "sdp/base64.h"
#include "util/ticks.h"

#include <sndfile.h>
#include <stdlib.h>
#include <string.h>

/* High enough that the codec does not hide, or add to, what the network did. */
#define VORBIS_QUALITY 0.4

void report_clips_free(report_clips *clips)
{
    free(clips->played.samples);
    free(clips->original.samples);
    free(clips->naive.samples);
}

void clip_init(audio_clip *clip, uint32_t rate_hz, size_t channels)
{
    *clip = (audio_clip){.rate_hz = rate_hz, .channels = channels};
}

void clip_add(audio_clip *clip, const float *samples, size_t frames)
{
    frames = min_size(frames, (size_t)CLIP_MAX_SECONDS * clip->rate_hz - clip->frames);
    size_t used = clip->frames * clip->channels;
    size_t count = frames * clip->channels;
    clip->samples = reserve(clip->samples, &clip->capacity, used + count, sizeof *clip->samples);
    for (size_t i = 0; i < count; i++)
        clip->samples[used + i] = sample_to_s16(samples ? samples[i] : 0);
    clip->frames += frames;
}

void clip_add_space(audio_clip *clip, const float *samples, size_t frames, tenuto_space space)
{
    /* Two cardioids, to the left and to the right. */
    static const stereo_share AMBIX[] = {{0.5F, 0.5F}, {0.5F, -0.5F}, {0, 0}, {0, 0}};
    const char *speakers = space == TENUTO_SPACE_5_1   ? "LRC-lr"
                           : space == TENUTO_SPACE_7_1 ? "LRC-lrlr"
                                                       : NULL;
    if (!speakers && space != TENUTO_SPACE_AMBIX) {
        clip_add(clip, samples, frames);
        return;
    }
    size_t channels = speakers ? strlen(speakers) : sizeof AMBIX / sizeof *AMBIX;
    for (size_t i = 0; i < frames; i++) {
        float folded[2] = {0};
        for (size_t channel = 0; channel < channels; channel++) {
            stereo_share share = speakers ? downmix_share(speakers[channel]) : AMBIX[channel];
            folded[0] += share.left * samples[i * channels + channel];
            folded[1] += share.right * samples[i * channels + channel];
        }
        clip_add(clip, folded, 1);
    }
}

static void encode(const audio_clip *clip, FILE *ogg)
{
    enum { PIECE_FRAMES = 4096 };
    SF_INFO info = {.samplerate = (int)clip->rate_hz,
                    .channels = (int)clip->channels,
                    .format = SF_FORMAT_OGG | SF_FORMAT_VORBIS};
    SNDFILE *sound = ogg ? sf_open_fd(fileno(ogg), SFM_WRITE, &info, SF_FALSE) : NULL;
    if (!sound)
        fail("cannot encode the report's audio in a temporary file: %s", sf_strerror(NULL));
    double quality = VORBIS_QUALITY;
    sf_command(sound, SFC_SET_VBR_ENCODING_QUALITY, &quality, sizeof quality);
    /* In pieces, since libvorbis takes stack in proportion. */
    for (size_t done = 0; done < clip->frames; done += PIECE_FRAMES)
        sf_writef_short(sound, clip->samples + done * clip->channels,
                        (sf_count_t)min_size(PIECE_FRAMES, clip->frames - done));
    sf_close(sound);
}

void clip_print_url(FILE *to, const audio_clip *clip)
{
    FILE *ogg = tmpfile();
    encode(clip, ogg);
    rewind(ogg);
    fputs("data:audio/ogg;base64,", to);
    uint8_t bytes[3 * 4096];
    size_t size = 0;
    while ((size = fread(bytes, 1, sizeof bytes, ogg)) > 0)
        base64_print(to, (byte_span){bytes, size});
    fclose(ogg);
}
