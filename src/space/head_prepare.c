#include "space/head.h"

#include "util/ticks.h"

#include <math.h>

enum {
    /* Kept before a response's onset, for its rise and the ringing of a band limit. */
    LEAD_FRAMES = 8,
    MIN_BODY = 48,
    SINC_ZEROS = 16,
    SINC_STEPS = 64,
    SINC_POINTS = SINC_ZEROS * SINC_STEPS
};

/* A response begins where it first reaches this share of its peak. */
#define ONSET_SHARE 0.15F
#define CENTRE_POWER 0.5F

typedef struct {
    const float *samples;
    size_t frames;
} response;

/* Reads a response at the output's rate. */
typedef struct {
    double step; /* Input frames for each one of the output. */
    float sinc[SINC_POINTS + 2];
} rate_change;

static bool all_within(const float *values, size_t count, float limit)
{
    bool is_within = true;
    for (size_t i = 0; i < count; i++)
        is_within &= fabsf(values[i]) <= limit;
    return is_within;
}

verdict tn_head_check(const tenuto_hrtf *hrtf)
{
    const config_rule shape[] = {
        {outside(hrtf->sample_rate_hz, 8000, 192000),
         "the hrtf's sample_rate_hz must be 8000 to 192000"},
        {outside(hrtf->direction_count, 1, 65536), "the hrtf's direction_count must be 1 to 65536"},
        {outside(hrtf->response_frames, 1, 65536), "the hrtf's response_frames must be 1 to 65536"},
        {!hrtf->directions_deg || !hrtf->responses, "the hrtf needs directions_deg and responses"},
    };
    verdict result = first_broken(shape, sizeof shape / sizeof *shape);
    if (result.problem)
        return result;
    size_t pairs = (size_t)hrtf->direction_count * EARS;
    size_t samples = pairs * hrtf->response_frames;
    const config_rule values[] = {
        {!all_within(hrtf->directions_deg, pairs, 720),
         "the hrtf's directions_deg must be -720 to 720"},
        {!all_within(hrtf->responses, samples, 1e10F),
         "the hrtf's responses must be finite numbers, of at most 1e10"},
        {all_within(hrtf->responses, samples, 1e-10F), "the hrtf's responses are silent"},
        {hrtf->delays_s && !all_within(hrtf->delays_s, pairs, 1),
         "the hrtf's delays_s must be -1 to 1"},
    };
    return first_broken(values, sizeof values / sizeof *values);
}

static void start_rate_change(rate_change *change, uint32_t from_hz, uint32_t to_hz)
{
    *change = (rate_change){.step = (double)from_hz / to_hz, .sinc = {1}};
    for (size_t i = 1; i < SINC_POINTS; i++) {
        float angle = PI_F * (float)i / SINC_STEPS;
        change->sinc[i] = sinf(angle) / angle * (0.5F + 0.5F * cosf(angle / SINC_ZEROS));
    }
}

static float sample_at(const rate_change *change, response measured, int64_t output_frame)
{
    double centre = (double)output_frame * change->step;
    double width = fmax(change->step, 1);
    int64_t first = max_i64((int64_t)ceil(centre - SINC_ZEROS * width), 0);
    int64_t end = min_i64((int64_t)ceil(centre + SINC_ZEROS * width), (int64_t)measured.frames);
    double points_per_frame = SINC_STEPS / width;
    float sum = 0;
    for (int64_t i = first; i < end; i++) {
        float place = (float)(fabs((double)i - centre) * points_per_frame);
        const float *near = &change->sinc[(int)place];
        sum += measured.samples[i] * (near[0] + (near[1] - near[0]) * (place - (float)(int)place));
    }
    return sum;
}

static size_t onset_of(response measured)
{
    float peak = 0;
    for (size_t i = 0; i < measured.frames; i++)
        peak = fabsf(measured.samples[i]) > peak ? fabsf(measured.samples[i]) : peak;
    size_t onset = 0;
    while (fabsf(measured.samples[onset]) < ONSET_SHARE * peak)
        onset++;
    return onset;
}

/* Returns the frame at which the body starts. Its last quarter fades out. */
static int64_t cut_body(const rate_change *change, response measured, float *body, size_t frames)
{
    int64_t start = llround((double)onset_of(measured) / change->step) - LEAD_FRAMES;
    for (size_t i = 0; i < frames; i++) {
        float fade = fminf(4 * (float)(frames - i) / (float)frames, 1);
        body[i] = fade * sample_at(change, measured, start + (int64_t)i);
    }
    return start;
}

static float power_at(const float *taps, size_t count, float radians_per_frame)
{
    float real = 0;
    float imaginary = 0;
    for (size_t i = 0; i < count; i++) {
        real += taps[i] * cosf(radians_per_frame * (float)i);
        imaginary += taps[i] * sinf(radians_per_frame * (float)i);
    }
    return real * real + imaginary * imaginary;
}

/* In thirds of an octave from 200 Hz, weighted roughly as speech fills them. */
static float power_for_speech(const float *taps, size_t count, uint32_t rate_hz)
{
    float sum = 0;
    float weights = 0;
    for (int band = 0; band <= 12; band++) {
        float hz = 200 * exp2f((float)band / 3);
        float weight = 1 / (1 + hz * hz / (800 * 800));
        sum += weight * power_at(taps, count, 2 * PI_F * hz / (float)rate_hz);
        weights += weight;
    }
    return sum / weights;
}

static void set_level(head_responses *head, uint32_t rate_hz)
{
    size_t samples = head->count * EARS * head->body_frames;
    float peak = 0;
    for (size_t i = 0; i < samples; i++)
        peak = fmaxf(peak, fabsf(head->bodies[i]));
    ear_filter ears[EARS];
    tn_head_filter(head, (direction){1, 0, 0}, 1, ears);
    float power = 0;
    for (size_t ear = 0; ear < EARS; ear++)
        power += power_for_speech(ears[ear].taps, head_taps(head), rate_hz) / EARS;
    /* A set that is all but deaf ahead must not make its other directions boundless. */
    float gain = sqrtf(CENTRE_POWER / fmaxf(power, 1e-4F * peak * peak + 1e-30F));
    for (size_t i = 0; i < samples; i++)
        head->bodies[i] *= gain;
}

void tn_head_init(head_responses *head, bump_arena *arena, const tenuto_hrtf *hrtf,
                  uint32_t rate_hz)
{
    head->count = hrtf->direction_count;
    head->body_frames = max_size((size_t)HEAD_MAX_BODY * rate_hz / 48000, MIN_BODY);
    head->directions = tn_arena_take(arena, head->count * sizeof(direction));
    head->delays = tn_arena_take(arena, head->count * EARS * sizeof(float));
    head->bodies = tn_arena_take(arena, head->count * EARS * head->body_frames * sizeof(float));
    if (tn_arena_is_measuring(arena))
        return;
    rate_change change;
    start_rate_change(&change, hrtf->sample_rate_hz, rate_hz);
    for (size_t i = 0; i < head->count; i++)
        head->directions[i] =
            tn_direction_of(hrtf->directions_deg[2 * i], hrtf->directions_deg[2 * i + 1]);
    for (size_t i = 0; i < head->count * EARS; i++) {
        response measured = {hrtf->responses + i * hrtf->response_frames, hrtf->response_frames};
        int64_t start =
            cut_body(&change, measured, head->bodies + i * head->body_frames, head->body_frames);
        head->delays[i] = (float)start + (hrtf->delays_s ? hrtf->delays_s[i] * (float)rate_hz : 0);
    }
    set_level(head, rate_hz);
}
