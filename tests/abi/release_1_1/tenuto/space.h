/* Where a mixer's talkers are heard. Include <tenuto/tenuto.h>.
 *
 * Angles are in degrees. Azimuth is 0 ahead and positive to the left, and elevation is positive
 * upwards, as in SOFA and AmbiX. */
#ifndef TENUTO_SPACE_H
#define TENUTO_SPACE_H

#include "common.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The output's channels, in the order given. */
typedef enum tenuto_space {
    TENUTO_SPACE_NONE = 0,     /* Talkers keep their one or two channels, and are not placed. */
    TENUTO_SPACE_STEREO = 1,   /* Left and right, panned. */
    TENUTO_SPACE_BINAURAL = 2, /* Left and right, for headphones. Needs a tenuto_hrtf. */
    TENUTO_SPACE_AMBIX = 3,    /* First-order Ambisonics: W, Y, Z, X, with SN3D. */
    TENUTO_SPACE_5_1 = 4,      /* Left, right, centre, LFE, back left, back right. */
    TENUTO_SPACE_7_1 = 5       /* Those, then side left and side right. */
} tenuto_space;

/* Measured head-related impulse responses, laid out as in a SOFA file. They may have any rate and
 * level. The mixer takes what it needs at creation, and keeps no pointer. */
typedef struct tenuto_hrtf {
    uint32_t size;
    uint32_t sample_rate_hz;     /* 8000 to 192000. */
    uint32_t direction_count;    /* 1 to 65536. */
    uint32_t response_frames;    /* Of each response: 1 to 65536. */
    const float *directions_deg; /* For each direction, its azimuth and then its elevation. */
    const float *responses;      /* For each direction, the left ear's and then the right ear's. */
    const float *delays_s; /* Optional. For each direction, what to add to the left and right. */
} tenuto_hrtf;

#define TENUTO_HRTF_INIT TENUTO_SIZED(tenuto_hrtf)

/* The speakers, as a WAV file's dwChannelMask. 0 for AmbiX and for none. Any thread. */
TENUTO_API uint32_t tenuto_space_channel_mask(tenuto_space space);

#ifdef __cplusplus
}
#endif

#endif
