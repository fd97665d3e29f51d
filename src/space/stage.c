#include "space/stage.h"

void tn_stage_init(sound_stage *stage, bump_arena *arena, const stage_plan *plan)
{
    *stage = (sound_stage){.layout = tn_layout_of(plan->space),
                           .kernels = tn_kernels_select(KERNELS_BEST),
                           .rate_hz = plan->rate_hz,
                           .glide_frames = plan->rate_hz * GLIDE_MS / 1000,
                           .has_room = plan->room_decay_ms > 0,
                           .listener = tn_head_pose_of(0, 0, 0)};
    if (plan->space == TENUTO_SPACE_BINAURAL)
        tn_head_init(&stage->head, arena, plan->hrtf, plan->rate_hz);
    if (stage->has_room) {
        tn_room_init(&stage->room, arena, plan->rate_hz, plan->room_decay_ms);
        stage->sent = bus_take(arena, 1, plan->block_frames);
    }
}

void tn_stage_begin(sound_stage *stage, size_t frames)
{
    if (stage->has_room)
        tn_bus_clear(stage->sent, frames);
}

void tn_stage_add_room(sound_stage *stage, audio_bus out, size_t frames)
{
    if (stage->has_room)
        tn_room_add(&stage->room, stage->layout, stage->sent.samples, out, frames);
}
