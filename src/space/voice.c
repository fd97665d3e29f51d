#include "space/stage.h"

#include "util/ticks.h"

#include <math.h>
#include <string.h>

enum { PIECE_FRAMES = 480 };

/* Air at 20 C and half humidity takes about this much at 8 kHz, and less by the square of the
 * frequency below it. */
#define AIR_DB_PER_M 0.1F
#define AIR_REFERENCE_HZ 8000.0F
/* The room's level for a voice at 1 m. It falls half as fast as the direct sound, and passes it at
 * 11 m. */
#define ROOM_SHARE 0.3F

/* How far a crossfade has gone at the start of a piece, and how far it goes with each frame. */
typedef struct {
    const voice_path *from;
    const voice_path *to;
    float progress;
    float pace;
} glide;

/* One pole also loses by the square of the frequency, so it is matched at one point. */
static float air_pole(float beyond_m, uint32_t rate_hz)
{
    float hz = fminf(AIR_REFERENCE_HZ, (float)rate_hz / 4);
    float loss_db = AIR_DB_PER_M * beyond_m * (hz / AIR_REFERENCE_HZ) * (hz / AIR_REFERENCE_HZ);
    float excess = powf(10, fminf(loss_db, 30) / 10) - 1;
    float k = excess / (1 - cosf(2 * PI_F * hz / (float)rate_hz));
    return k / (1 + k + sqrtf(1 + 2 * k));
}

static void find_path(const sound_stage *stage, voice_place heard, voice_path *path)
{
    float distance = fmaxf(heard.distance_m, 1);
    path->heard = heard;
    path->air = air_pole(distance - 1, stage->rate_hz);
    path->to_room = ROOM_SHARE / sqrtf(distance);
    if (!stage->layout->pan) {
        tn_head_filter(&stage->head, heard.towards, 1 / distance, path->ears);
        return;
    }
    memset(path->gains, 0, sizeof path->gains);
    stage->layout->pan(heard.towards, path->gains);
    for (size_t channel = 0; channel < MAX_OUTPUT_CHANNELS; channel++)
        path->gains[channel] /= distance;
}

static bool is_same_place(voice_place a, voice_place b)
{
    return a.towards.ahead == b.towards.ahead && a.towards.left == b.towards.left &&
           a.towards.up == b.towards.up && a.distance_m == b.distance_m;
}

static void pass_through_air(placed_voice *voice, const glide *now, const float *in, float *out,
                             size_t frames)
{
    float change = now->to->air - now->from->air;
    float last = voice->after_air;
    if (now->to->air == 0 && change == 0) {
        memcpy(out, in, frames * sizeof *in);
    } else {
        for (size_t i = 0; i < frames; i++) {
            float pole = now->from->air + change * (now->progress + now->pace * (float)i);
            /* The trifle keeps silence from the slow subnormal numbers. */
            out[i] = last = (in[i] * (1 - pole) + 1e-18F) + last * pole;
        }
    }
    voice->after_air = out[frames - 1];
}

static void add_gliding(float *out, const float *audio, size_t frames, const glide *now, float from,
                        float to)
{
    tn_add_ramped(out, audio, frames, from + (to - from) * now->progress, (to - from) * now->pace);
}

/* `audio` has HEAD_HISTORY samples before it. */
static void filter_for_ear(const sound_stage *stage, const ear_filter *ear, const float *audio,
                           float *out, size_t frames)
{
    size_t taps = head_taps(&stage->head);
    stage->kernels->filter(ear->taps, audio - ear->delay - (taps - 1), taps, frames, out);
}

static void add_to_ears(placed_voice *voice, const sound_stage *stage, const glide *now,
                        float *audio, audio_bus out, size_t frames)
{
    memcpy(audio - HEAD_HISTORY, voice->history, sizeof voice->history);
    for (size_t ear = 0; ear < EARS; ear++) {
        float heard[PIECE_FRAMES];
        filter_for_ear(stage, &now->to->ears[ear], audio, heard, frames);
        add_gliding(bus_channel(out, ear), heard, frames, now, 0, 1);
        if (now->from == now->to)
            continue;
        filter_for_ear(stage, &now->from->ears[ear], audio, heard, frames);
        add_gliding(bus_channel(out, ear), heard, frames, now, 1, 0);
    }
    memcpy(voice->history, audio + frames - HEAD_HISTORY, sizeof voice->history);
}

static glide glide_of(const placed_voice *voice, const sound_stage *stage)
{
    const voice_path *to = &voice->paths[voice->current];
    if (voice->glide_left == 0)
        return (glide){to, to, 1, 0};
    float pace = 1 / (float)stage->glide_frames;
    return (glide){&voice->paths[1 - voice->current], to, 1 - (float)voice->glide_left * pace,
                   pace};
}

static void add_piece(placed_voice *voice, sound_stage *stage, const float *in, audio_bus out,
                      size_t start, size_t frames)
{
    float with_history[HEAD_HISTORY + PIECE_FRAMES];
    float *audio = with_history + HEAD_HISTORY;
    glide now = glide_of(voice, stage);
    pass_through_air(voice, &now, in + start, audio, frames);
    if (stage->has_room)
        add_gliding(stage->sent.samples + start, audio, frames, &now, now.from->to_room,
                    now.to->to_room);
    if (!stage->layout->pan) {
        add_to_ears(voice, stage, &now, audio, bus_after(out, start), frames);
        return;
    }
    for (size_t channel = 0; channel < out.channels; channel++)
        add_gliding(bus_channel(out, channel) + start, audio, frames, &now,
                    now.from->gains[channel], now.to->gains[channel]);
}

void tn_voice_add(placed_voice *voice, sound_stage *stage, voice_place place, const float *audio,
                  audio_bus out, size_t frames)
{
    voice_place heard = {direction_seen_from(&stage->listener, place.towards), place.distance_m};
    if (!voice->has_sounded) {
        if (tn_peak_of(audio, frames) == 0)
            return;
        voice->has_sounded = true;
        find_path(stage, heard, &voice->paths[voice->current]);
    }
    for (size_t done = 0; done < frames;) {
        if (voice->glide_left == 0 && !is_same_place(heard, voice->paths[voice->current].heard)) {
            voice->current = 1 - voice->current;
            voice->glide_left = stage->glide_frames;
            find_path(stage, heard, &voice->paths[voice->current]);
        }
        size_t piece = min_size(frames - done, PIECE_FRAMES);
        if (voice->glide_left > 0)
            piece = min_size(piece, voice->glide_left);
        add_piece(voice, stage, audio, out, done, piece);
        voice->glide_left -= min_size(piece, voice->glide_left);
        done += piece;
    }
}
