#include "space/layout.h"

#include <math.h>

typedef struct {
    size_t channel;
    float azimuth_deg;
} speaker;

static void pan_stereo(direction towards, float *gains)
{
    float angle = (1 - towards.left) * PI_F / 4;
    gains[0] = cosf(angle);
    gains[1] = sinf(angle);
}

static void pan_ambix(direction towards, float *gains)
{
    gains[0] = 1;
    gains[1] = towards.left;
    gains[2] = towards.up;
    gains[3] = towards.ahead;
}

/* Vector base amplitude panning between the two speakers on either side. `ring` starts ahead and
 * goes round to the left. A level ring cannot place a sound above it, so height spreads the sound
 * over all of it, and one that passes overhead does not flip from front to back. */
static void pan_on_ring(const speaker *ring, size_t count, direction towards, float *gains)
{
    float azimuth = atan2f(towards.left, towards.ahead) / RADIANS_PER_DEGREE;
    azimuth += azimuth < 0 ? 360 : 0;
    size_t before = count - 1;
    while (before > 0 && ring[before].azimuth_deg > azimuth)
        before--;
    size_t after = (before + 1) % count;
    float of_before = sinf((ring[after].azimuth_deg - azimuth) * RADIANS_PER_DEGREE);
    float of_after = sinf((azimuth - ring[before].azimuth_deg) * RADIANS_PER_DEGREE);
    float spread = fminf(towards.up * towards.up, 1);
    float scale = (1 - spread) / (of_before * of_before + of_after * of_after);
    gains[ring[before].channel] = scale * of_before * of_before;
    gains[ring[after].channel] = scale * of_after * of_after;
    for (size_t i = 0; i < count; i++)
        gains[ring[i].channel] = sqrtf(gains[ring[i].channel] + spread / (float)count);
}

static void pan_5_1(direction towards, float *gains)
{
    static const speaker ring[] = {{2, 0}, {0, 30}, {4, 110}, {5, 250}, {1, 330}};
    pan_on_ring(ring, sizeof ring / sizeof *ring, towards, gains);
}

static void pan_7_1(direction towards, float *gains)
{
    static const speaker ring[] = {{2, 0},   {0, 30},  {6, 90}, {4, 150},
                                   {5, 210}, {7, 270}, {1, 330}};
    pan_on_ring(ring, sizeof ring / sizeof *ring, towards, gains);
}

/* The gains that share a power out equally. */
#define OF_2 0.70710678F
#define OF_3 0.57735027F
#define OF_5 0.44721360F
#define OF_7 0.37796447F

static const output_layout LAYOUTS[] = {
    [TENUTO_SPACE_STEREO] = {2, 0x3, pan_stereo, {OF_2, OF_2}},
    [TENUTO_SPACE_BINAURAL] = {2, 0x3, NULL, {OF_2, OF_2}},
    [TENUTO_SPACE_AMBIX] = {4, 0, pan_ambix, {1, OF_3, OF_3, OF_3}},
    [TENUTO_SPACE_5_1] = {6, 0x3F, pan_5_1, {OF_5, OF_5, OF_5, 0, OF_5, OF_5}},
    [TENUTO_SPACE_7_1] = {8, 0x63F, pan_7_1, {OF_7, OF_7, OF_7, 0, OF_7, OF_7, OF_7, OF_7}},
};

const output_layout *tn_layout_of(tenuto_space space)
{
    bool is_known = (size_t)space < sizeof LAYOUTS / sizeof *LAYOUTS;
    return is_known && space != TENUTO_SPACE_NONE ? &LAYOUTS[space] : NULL;
}

uint32_t tenuto_space_channel_mask(tenuto_space space)
{
    const output_layout *layout = tn_layout_of(space);
    return layout ? layout->channel_mask : 0;
}
