/* Places mono voices around one listener. It belongs to one thread, and knows nothing of packets.
 *
 * For each block: tn_stage_begin, tn_voice_add for each voice, and tn_stage_add_room. */
#ifndef SPACE_STAGE_H
#define SPACE_STAGE_H

#include "dsp/kernels.h"
#include "space/head.h"
#include "space/room.h"

/* Any change is a crossfade this long, and the next change waits for its end. */
enum { GLIDE_MS = 20 };

typedef struct {
    const output_layout *layout;
    const dsp_kernels *kernels;
    uint32_t rate_hz;
    size_t glide_frames;
    head_responses head;
    bool has_room;
    reverberation room;
    audio_bus sent; /* To the room. */
    head_pose listener;
} sound_stage;

typedef struct {
    direction towards; /* For a listener who has not turned. */
    float distance_m;
} voice_place;

/* How a voice sounds from one place. */
typedef struct {
    voice_place heard; /* From the turned head. */
    float air;         /* The pole of a low-pass filter. */
    float to_room;
    union {
        float gains[MAX_OUTPUT_CHANNELS];
        ear_filter ears[EARS];
    };
} voice_path;

/* It starts as zeros. */
typedef struct {
    bool has_sounded;
    size_t glide_left;
    size_t current; /* The other path is the one that it glides from. */
    voice_path paths[2];
    float after_air;
    float history[HEAD_HISTORY];
} placed_voice;

typedef struct {
    tenuto_space space;
    const tenuto_hrtf *hrtf;
    uint32_t rate_hz;
    uint32_t room_decay_ms;
    size_t block_frames; /* The most in one block. */
} stage_plan;

void tn_stage_init(sound_stage *stage, bump_arena *arena, const stage_plan *plan);
void tn_stage_begin(sound_stage *stage, size_t frames);
void tn_stage_add_room(sound_stage *stage, audio_bus out, size_t frames);

/* Adds the direct sound to `out`, and the rest to the room. */
void tn_voice_add(placed_voice *voice, sound_stage *stage, voice_place place, const float *audio,
                  audio_bus out, size_t frames);

#endif
