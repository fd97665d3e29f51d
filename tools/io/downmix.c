#include "io/downmix.h"

#include <math.h>
#include <stdbool.h>

enum { MAX_SPEAKERS = 18, MAX_USUAL_CHANNELS = 8 };

stereo_share downmix_share(char speaker)
{
    const float half_power = 0.70710678F;
    switch (speaker) {
    case 'L':
        return (stereo_share){1, 0};
    case 'R':
        return (stereo_share){0, 1};
    case 'C':
        return (stereo_share){half_power, half_power};
    case 'l':
        return (stereo_share){half_power, 0};
    case 'r':
        return (stereo_share){0, half_power};
    case 'c':
        return (stereo_share){0.5F, 0.5F};
    default:
        return (stereo_share){0, 0};
    }
}

/* 0 for a channel that the map does not place. */
static char speaker_at(int place)
{
    static const char SPEAKERS[SF_CHANNEL_MAP_MAX] = {[SF_CHANNEL_MAP_MONO] = 'C',
                                                      [SF_CHANNEL_MAP_LEFT] = 'L',
                                                      [SF_CHANNEL_MAP_RIGHT] = 'R',
                                                      [SF_CHANNEL_MAP_CENTER] = 'C',
                                                      [SF_CHANNEL_MAP_FRONT_LEFT] = 'L',
                                                      [SF_CHANNEL_MAP_FRONT_RIGHT] = 'R',
                                                      [SF_CHANNEL_MAP_FRONT_CENTER] = 'C',
                                                      [SF_CHANNEL_MAP_REAR_CENTER] = 'c',
                                                      [SF_CHANNEL_MAP_REAR_LEFT] = 'l',
                                                      [SF_CHANNEL_MAP_REAR_RIGHT] = 'r',
                                                      [SF_CHANNEL_MAP_LFE] = '-',
                                                      [SF_CHANNEL_MAP_FRONT_LEFT_OF_CENTER] = 'L',
                                                      [SF_CHANNEL_MAP_FRONT_RIGHT_OF_CENTER] = 'R',
                                                      [SF_CHANNEL_MAP_SIDE_LEFT] = 'l',
                                                      [SF_CHANNEL_MAP_SIDE_RIGHT] = 'r',
                                                      [SF_CHANNEL_MAP_TOP_CENTER] = 'c',
                                                      [SF_CHANNEL_MAP_TOP_FRONT_LEFT] = 'l',
                                                      [SF_CHANNEL_MAP_TOP_FRONT_RIGHT] = 'r',
                                                      [SF_CHANNEL_MAP_TOP_FRONT_CENTER] = 'c',
                                                      [SF_CHANNEL_MAP_TOP_REAR_LEFT] = 'l',
                                                      [SF_CHANNEL_MAP_TOP_REAR_RIGHT] = 'r',
                                                      [SF_CHANNEL_MAP_TOP_REAR_CENTER] = 'c'};
    if (place < 0 || place >= SF_CHANNEL_MAP_MAX)
        return 0;
    return SPEAKERS[place];
}

static bool read_map(SNDFILE *sound, int channels, stereo_share *shares)
{
    int map[MAX_SPEAKERS];
    if (channels > MAX_SPEAKERS ||
        !sf_command(sound, SFC_GET_CHANNEL_MAP_INFO, map, channels * (int)sizeof *map))
        return false;
    for (int i = 0; i < channels; i++) {
        if (!speaker_at(map[i]))
            return false;
        shares[i] = downmix_share(speaker_at(map[i]));
    }
    return true;
}

/* For a file that does not name its speakers. */
static char usual_speaker(SNDFILE *sound, const SF_INFO *info, int channel)
{
    static const char *const WAV_ORDER[] = {"C",     "LR",     "LRC",     "LRlr",
                                            "LRClr", "LRC-lr", "LRC-clr", "LRC-lrlr"};
    static const char *const OGG_ORDER[] = {"C",     "LR",     "LCR",     "LRlr",
                                            "LCRlr", "LCRlr-", "LCRlrc-", "LCRlrlr-"};
    /* The first channel of B-format hears every direction alike. */
    if (sf_command(sound, SFC_WAVEX_GET_AMBISONIC, NULL, 0) == SF_AMBISONIC_B_FORMAT)
        return channel == 0 ? 'C' : '-';
    if (info->channels > MAX_USUAL_CHANNELS)
        return "LR"[channel % 2];
    bool is_ogg = (info->format & SF_FORMAT_TYPEMASK) == SF_FORMAT_OGG;
    const char *order = is_ogg ? OGG_ORDER[info->channels - 1] : WAV_ORDER[info->channels - 1];
    return order[channel];
}

void downmix_of_file(SNDFILE *sound, const SF_INFO *info, stereo_share *shares)
{
    if (info->channels <= 2 || !read_map(sound, info->channels, shares))
        for (int i = 0; i < info->channels; i++)
            shares[i] = downmix_share(usual_speaker(sound, info, i));
    stereo_share sum = {0, 0};
    for (int i = 0; i < info->channels; i++)
        sum = (stereo_share){sum.left + shares[i].left, sum.right + shares[i].right};
    float most = fmaxf(fmaxf(sum.left, sum.right), 0.5F);
    for (int i = 0; i < info->channels; i++)
        shares[i] = (stereo_share){shares[i].left / most, shares[i].right / most};
}
