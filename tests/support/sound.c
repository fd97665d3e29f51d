#include "support/sound.h"

#include "io/audio_reader.h"
#include "support/suite.h"

#include <math.h>
#include <string.h>

sound sound_silence(uint32_t rate_hz, double seconds)
{
    size_t frames = (size_t)lround(seconds * rate_hz);
    return (sound){test_memory(frames * sizeof(float)), frames, rate_hz, 1};
}

sound sound_tone(uint32_t rate_hz, double seconds, double pitch_hz)
{
    sound tone = sound_silence(rate_hz, seconds);
    for (size_t i = 0; i < tone.frames; i++)
        tone.samples[i] = (float)(0.5 * sin(2 * M_PI * pitch_hz * (double)i / rate_hz));
    return tone;
}

sound sound_speech(uint32_t rate_hz, double seconds)
{
    sound speech = sound_silence(rate_hz, seconds);
    size_t length = min_size(speech.frames, (size_t)(10.7 * rate_hz));
    audio_reader reader;
    audio_reader_open(&reader, TEST_SPEECH);
    audio_reader_convert_to(&reader, rate_hz, 1);
    audio_reader_read(&reader, speech.samples, length);
    audio_reader_close(&reader);
    for (size_t i = length; i < speech.frames; i++)
        speech.samples[i] = speech.samples[i - length];
    uint32_t seed = 1;
    for (size_t i = 0; i < speech.frames; i++)
        speech.samples[i] = 0.8F * speech.samples[i] + 3e-4F * next_noise(&seed);
    return speech;
}

sound sound_stereo(sound left, sound right)
{
    sound both = {test_memory(2 * left.frames * sizeof(float)), left.frames, left.rate_hz, 2};
    for (size_t i = 0; i < both.frames; i++) {
        both.samples[2 * i] = left.samples[i];
        both.samples[2 * i + 1] = right.samples[i];
    }
    return both;
}

sound sound_channel(sound stereo, size_t channel)
{
    sound one = {test_memory(stereo.frames * sizeof(float)), stereo.frames, stereo.rate_hz, 1};
    for (size_t i = 0; i < one.frames; i++)
        one.samples[i] = stereo.samples[2 * i + channel];
    return one;
}

sound sound_part(sound whole, double from_s, double to_s)
{
    size_t from = (size_t)lround(from_s * whole.rate_hz);
    size_t to = (size_t)lround(to_s * whole.rate_hz);
    if (from > to || to > whole.frames)
        ck_abort_msg("%g to %g s is outside the sound", from_s, to_s);
    return (sound){whole.samples + from * whole.channels, to - from, whole.rate_hz, whole.channels};
}

static double dot(const float *a, const float *b, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += (double)a[i] * b[i];
    return sum;
}

static double similarity(const float *a, const float *b, size_t count)
{
    return dot(a, b, count) / sqrt(dot(a, a, count) * dot(b, b, count) + 1e-30);
}

double level_db(sound heard)
{
    return 10 *
           log10(dot(heard.samples, heard.samples, heard.frames) / (double)heard.frames + 1e-20);
}

double pitch_hz(sound heard)
{
    size_t longest = heard.rate_hz / 70;
    size_t best = 0;
    double best_score = 0.6;
    for (size_t lag = heard.rate_hz / 500; lag <= longest; lag++) {
        double score = similarity(heard.samples, heard.samples + lag, heard.frames - longest);
        /* A multiple of the period must be clearly better to win. */
        if (score > best_score + (best && lag > best * 3 / 2 ? 0.05 : 0)) {
            best_score = score;
            best = lag;
        }
    }
    return best ? (double)heard.rate_hz / (double)best : 0;
}

double largest_step(sound heard)
{
    double largest = 0;
    for (size_t i = 1; i < heard.frames; i++)
        largest = fmax(largest, fabsf(heard.samples[i] - heard.samples[i - 1]));
    return largest;
}

double purity_db(sound heard, double hz)
{
    double along = 0;
    double across = 0;
    for (size_t i = 0; i < heard.frames; i++) {
        along += heard.samples[i] * sin(2 * M_PI * hz * (double)i / heard.rate_hz);
        across += heard.samples[i] * cos(2 * M_PI * hz * (double)i / heard.rate_hz);
    }
    double tone = 2 * (along * along + across * across) / (double)heard.frames;
    return 10 * log10(tone / fmax(dot(heard.samples, heard.samples, heard.frames) - tone, 1e-12));
}

static sound contour_of(sound heard)
{
    size_t hop = heard.rate_hz / 100;
    sound contour = sound_silence(100, (double)(heard.frames - 5 * hop) / heard.rate_hz);
    double mean = 0;
    for (size_t i = 0; i < contour.frames; i++) {
        contour.samples[i] =
            (float)sqrt(dot(heard.samples + i * hop, heard.samples + i * hop, 4 * hop));
        mean += contour.samples[i] / (double)contour.frames;
    }
    for (size_t i = 0; i < contour.frames; i++)
        contour.samples[i] -= (float)mean;
    return contour;
}

double contour_match(sound spoken, sound heard)
{
    sound a = contour_of(spoken);
    sound b = contour_of(heard);
    double best = 0;
    for (size_t shift = 0; shift < 50; shift++)
        best = fmax(best,
                    similarity(a.samples, b.samples + shift, min_size(a.frames, b.frames - shift)));
    return best;
}

bump_arena test_arena(size_t bytes)
{
    bump_arena arena;
    tn_arena_init(&arena, test_memory(bytes), bytes);
    return arena;
}

audio_tape tape_of(sound source, double cursor_s, double ahead_s)
{
    signal_format format = {tn_kernels_select(KERNELS_BEST), 1, 0, 0};
    set_format_rate(&format, source.rate_hz);
    bump_arena arena = test_arena(1 << 16);
    audio_tape tape;
    tn_tape_init(&tape, &arena, &format, 100);
    sound part = sound_part(source, cursor_s - TAPE_HISTORY_MS / 1000.0, cursor_s + ahead_s);
    memcpy(tape.samples, part.samples, part.frames * sizeof(float));
    tape.end = part.frames;
    return tape;
}
