/* How a file's channels fold into two. */
#ifndef IO_DOWNMIX_H
#define IO_DOWNMIX_H

#include <sndfile.h>

typedef struct {
    float left;
    float right;
} stereo_share;

/* A speaker is a letter: L and R in front, C in the centre, l, r and c around the listener, and a
 * dash for one that is left out. */
stereo_share downmix_share(char speaker);

/* Fills a share for each channel, as ITU-R BS.775 gives them: the centre and the surrounds at
 * -3 dB, and no LFE. They are scaled so that the sum cannot clip. */
void downmix_of_file(SNDFILE *sound, const SF_INFO *info, stereo_share *shares);

#endif
