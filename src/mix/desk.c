#include "mix/desk.h"

#include "util/ticks.h"

/* A receiver sets its delay by the length of a pull, so only a very long one is cut up. */
enum { LONGEST_BLOCK_MS = 100, EVENTS_PER_TALKER = 16, SPARE_EVENTS = 256 };

static void init_outputs(mixing_desk *desk, bump_arena *arena, size_t count)
{
    desk->outputs = tn_arena_take(arena, count * sizeof(strip_output));
    for (size_t i = 0; i < count; i++) {
        strip_output output = {.share = bus_take(arena, desk->channels, desk->dry.capacity)};
        if (desk->stage.layout)
            output.voice = tn_arena_take(arena, sizeof(placed_voice));
        if (!tn_arena_is_measuring(arena))
            desk->outputs[i] = output;
    }
}

void tn_desk_init(mixing_desk *desk, bump_arena *arena, const tenuto_mixer_config *config,
                  const talker_roster *roster)
{
    const tenuto_config *receiver = config->receiver;
    uint32_t rate_hz = receiver->sample_rate_hz;
    size_t count = config->max_talkers;
    desk->roster = roster;
    desk->context = (strip_context){.kernels = tn_kernels_select(KERNELS_BEST),
                                    .events = &desk->events,
                                    .rate_hz = rate_hz,
                                    .channels = receiver->channels,
                                    .timeout_ms = config->timeout_ms,
                                    .silence_dbov = config->silence_dbov};
    desk->max_mixed = config->max_mixed;
    desk->block_capacity = max_size(rate_hz * LONGEST_BLOCK_MS / 1000, config->own_mix_frames);
    tn_stage_init(&desk->stage, arena,
                  &(stage_plan){config->space, config->hrtf, rate_hz, config->room_decay_ms,
                                desk->block_capacity});
    desk->channels = desk->stage.layout ? desk->stage.layout->channels : receiver->channels;
    events_init(&desk->events, arena, SPARE_EVENTS + count * EVENTS_PER_TALKER,
                receiver->trace_capacity);
    desk->strips = tn_arena_take(arena, count * sizeof(talker_strip));
    desk->present = tn_arena_take(arena, count * sizeof(talker_strip *));
    desk->scratch = bus_take(arena, desk->channels, desk->block_capacity).samples;
    desk->sum = bus_take(arena, desk->channels, desk->block_capacity);
    desk->dry.capacity = config->own_mix_frames;
    desk->dry.samples = bus_take(arena, desk->channels, desk->dry.capacity).samples;
    init_outputs(desk, arena, count);
}

static void welcome(mixing_desk *desk, size_t index)
{
    strip_output *output = &desk->outputs[index];
    output->own_limiter = desk->dry.after;
    if (output->voice)
        *output->voice = (placed_voice){0};
    shared_add(&desk->meter.joins, 1);
    tn_strip_join(&desk->strips[index], &desk->roster->places[index],
                  roster_ssrc(desk->roster, index), &desk->context);
}

static size_t gather_present(mixing_desk *desk)
{
    size_t count = 0;
    size_t used = roster_used(desk->roster);
    for (size_t i = 0; i < used; i++) {
        talker_strip *strip = &desk->strips[i];
        if (!strip->place && place_is_visited(&desk->roster->places[i]))
            welcome(desk, i);
        if (strip->place) {
            tn_strip_prepare(strip, &desk->context);
            desk->present[count++] = strip;
        }
    }
    return count;
}

static voice_place place_of(const talker_controls *controls)
{
    return (voice_place){
        tn_direction_of(relaxed_get(&controls->azimuth_deg), relaxed_get(&controls->elevation_deg)),
        relaxed_get(&controls->distance_m)};
}

static void add_strip(mixing_desk *desk, const talker_strip *strip, size_t frames)
{
    strip_output *output = &desk->outputs[strip - desk->strips];
    bool keeps_share = desk->dry.frames > 0;
    audio_bus out = keeps_share ? output->share : desk->sum;
    if (keeps_share)
        tn_bus_clear(out, frames);
    if (output->voice)
        tn_voice_add(output->voice, &desk->stage, place_of(&strip->place->controls), desk->scratch,
                     out, frames);
    else
        tn_bus_add_interleaved(out, desk->scratch, frames);
    if (keeps_share) {
        tn_bus_add(desk->sum, out, frames);
        output->share_block = desk->block_number;
    }
}

static void add_strips(mixing_desk *desk, size_t frames)
{
    size_t count = gather_present(desk);
    tn_choose_loudest(desk->present, count, desk->max_mixed);
    unsigned decoded = 0;
    unsigned mixed = 0;
    for (size_t i = 0; i < count; i++) {
        talker_strip *strip = desk->present[i];
        tn_strip_play(strip, &desk->context, desk->scratch);
        if (strip->is_mixed)
            add_strip(desk, strip, frames);
        decoded += strip->is_decoded;
        mixed += strip->is_mixed;
    }
    relaxed_set(&desk->meter.decoded, decoded);
    relaxed_set(&desk->meter.mixed, mixed);
}

static void begin_block(mixing_desk *desk, size_t frames, int64_t now_us)
{
    const listener_controls *listener = &desk->listener;
    desk->block_number++;
    desk->context.frames = frames;
    desk->context.now_us = now_us;
    desk->dry.frames = frames <= desk->dry.capacity ? frames : 0;
    desk->dry.before = desk->dry.after;
    if (desk->stage.layout)
        desk->stage.listener =
            tn_head_pose_of(relaxed_get(&listener->yaw_deg), relaxed_get(&listener->pitch_deg),
                            relaxed_get(&listener->roll_deg));
    tn_stage_begin(&desk->stage, frames);
    tn_bus_clear(desk->sum, frames);
}

void tn_desk_mix(mixing_desk *desk, float *out, size_t frames, int64_t now_us)
{
    begin_block(desk, frames, now_us);
    add_strips(desk, frames);
    tn_bus_interleave(desk->sum, desk->dry.samples, desk->dry.frames);
    tn_stage_add_room(&desk->stage, desk->sum, frames);
    tn_bus_interleave(desk->sum, out, frames);
    size_t limited = tn_limit(&desk->limiter, out, frames, desk->channels, desk->context.rate_hz);
    shared_add(&desk->meter.limited_frames, (int64_t)limited);
}

/* Taking one share from the sum costs the same however many talk. What is left of it is rounding,
 * 140 dB down. */
void tn_desk_own_mix(mixing_desk *desk, uint32_t ssrc, float *out)
{
    dry_mix *dry = &desk->dry;
    limiter *own_limiter = &dry->after;
    memcpy(out, dry->samples, dry->frames * desk->channels * sizeof *out);
    size_t index = tn_roster_find(desk->roster, ssrc);
    if (index != NO_PLACE && desk->strips[index].place && desk->strips[index].ssrc == ssrc) {
        strip_output *output = &desk->outputs[index];
        own_limiter = &output->own_limiter;
        if (output->share_block == desk->block_number)
            tn_bus_subtract_from_interleaved(output->share, out, dry->frames);
    } else {
        dry->after = dry->before;
    }
    tn_limit(own_limiter, out, dry->frames, desk->channels, desk->context.rate_hz);
}
