#include "playout/player.h"

void tn_player_move_past(player *self, const queued_frame *frame, const payload_format *format)
{
    if (frame->source != self->position.source) {
        tn_renderer_forget_source(&self->renderer);
        self->activity = (speech_activity){0};
    }
    bool starts_pause = frame->flags & FRAME_STARTS_PAUSE;
    self->position = (playout_position){
        .has_begun = true,
        .next = frame_end(frame),
        .in_pause = starts_pause,
        .announced_pause = starts_pause,
        .was_repaired = frame->origin != ORIGIN_PRIMARY,
        .source = frame->source,
        .level = frame_stated_level(frame),
        .sequence = frame->sequence,
        .ssrc = frame->ssrc,
        .end_timestamp = frame->timestamp + (uint32_t)(frame->duration / format->clock_ticks),
        .clock_ticks = format->clock_ticks,
        .arrival_us = frame->arrival_us};
}

void tn_player_interrupt(player *self)
{
    if (!self->is_skipping)
        tn_renderer_fade_out(&self->renderer);
    decoder_lose_track(&self->renderer.decoder);
    self->ready = tape_ahead(&self->renderer.tape);
    self->position.has_begun = false;
}
