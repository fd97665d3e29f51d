#include "mix/mixdown.h"

#include "mix/loudest.h"

enum {
    LONGEST_BLOCK_MS = 100,
    /* The loudest are chosen once a block, by the one before unless they state their levels. */
    CHOOSING_BLOCK_MS = 10,
    EVENTS_PER_TALKER = 16,
    SPARE_EVENTS = 256
};

static void init_routes(mixdown *self, bump_arena *arena, size_t count)
{
    self->routes = tn_arena_take(arena, count * sizeof(input_route));
    for (size_t i = 0; i < count; i++) {
        input_route route = {
            .audio = bus_take(arena, self->context.channels, self->talker_audio.capacity).samples,
            .share = bus_take(arena, self->channels, self->dry.kept.capacity)};
        if (self->stage.layout)
            route.voice = tn_arena_take(arena, sizeof(placed_voice));
        if (!tn_arena_is_measuring(arena))
            self->routes[i] = route;
    }
}

void tn_mixdown_init(mixdown *self, bump_arena *arena, const tenuto_mixer_config *config,
                     const talker_table *table)
{
    const tenuto_config *receiver = config->receiver;
    uint32_t rate_hz = receiver->sample_rate_hz;
    size_t count = streams_for(config->max_talkers);
    self->table = table;
    /* A queue has no time at which a frame is due, so none can be passed over. */
    self->context = (input_context){.kernels = tn_kernels_select(KERNELS_BEST),
                                    .events = &self->events,
                                    .rate_hz = rate_hz,
                                    .channels = receiver->channels,
                                    .timeout_ms = config->timeout_ms,
                                    .silence_dbov = config->silence_dbov,
                                    .heeds_levels = receiver->profile != TENUTO_PROFILE_QUEUE,
                                    .decodes_unheard = config->talker_audio_frames > 0};
    self->max_mixed = config->max_mixed;
    self->dry.kept.capacity = config->own_mix_frames;
    self->talker_audio.capacity = config->talker_audio_frames;
    size_t block_ms = config->max_mixed ? CHOOSING_BLOCK_MS : LONGEST_BLOCK_MS;
    self->block_capacity = max_size((rate_hz * block_ms + 999) / 1000,
                                    max_size(config->own_mix_frames, config->talker_audio_frames));
    tn_stage_init(&self->stage, arena,
                  &(stage_plan){config->space, config->hrtf, rate_hz, config->room_decay_ms,
                                self->block_capacity});
    self->channels = self->stage.layout ? self->stage.layout->channels : receiver->channels;
    events_init(&self->events, arena, SPARE_EVENTS + count * EVENTS_PER_TALKER,
                receiver->trace_capacity);
    self->inputs = tn_arena_take(arena, count * sizeof(mix_input));
    self->present = tn_arena_take(arena, count * sizeof(mix_input *));
    self->present_ssrcs = tn_arena_take(arena, count * sizeof(uint32_t));
    self->scratch = bus_take(arena, self->channels, self->block_capacity).samples;
    self->sum = bus_take(arena, self->channels, self->block_capacity);
    self->dry.samples = bus_take(arena, self->channels, self->dry.kept.capacity).samples;
    init_routes(self, arena, count);
}

static input_route *route_of(const mixdown *self, const mix_input *input)
{
    return &self->routes[input - self->inputs];
}

/* Not while its SSRC still fades from an earlier place, or their events would be confused. */
static void welcome(mixdown *self, talker *who)
{
    uint32_t ssrc = talker_ssrc(self->table, who);
    for (size_t i = 0; i < streams_for(self->table->places); i++)
        if (self->inputs[i].who && self->inputs[i].ssrc == ssrc)
            return;
    input_route *route = &self->routes[who->slot];
    route->own_limiter = self->dry.after;
    if (route->voice)
        *route->voice = (placed_voice){0};
    shared_add(&self->meter.joins, 1);
    tn_input_join(&self->inputs[who->slot], who, ssrc, &self->context);
}

static void keep(kept_pull *kept, size_t frames)
{
    kept->frames = frames <= kept->capacity ? frames : 0;
}

void tn_mixdown_begin(mixdown *self, size_t frames, int64_t now_us)
{
    const listener_controls *listener = &self->listener;
    self->context.pull_frames = self->frames_left = frames;
    self->context.now_us = now_us;
    keep(&self->dry.kept, frames);
    keep(&self->talker_audio, frames);
    self->dry.before = self->dry.after;
    if (self->stage.layout)
        self->stage.listener =
            tn_head_pose_of(relaxed_get(&listener->yaw_deg), relaxed_get(&listener->pitch_deg),
                            relaxed_get(&listener->roll_deg));
    self->present_count = 0;
    talker *end = talkers_end(self->table);
    for (talker *who = self->table->talkers; who < end; who++) {
        if (!is_here(presence_of(&who->presence)))
            continue;
        mix_input *input = &self->inputs[who->slot];
        if (!input->who)
            welcome(self, who);
        if (input->who) {
            self->present_ssrcs[self->present_count] = input->ssrc;
            self->present[self->present_count++] = input;
        }
    }
}

static voice_place place_of(const talker_controls *controls)
{
    return (voice_place){
        tn_direction_of(relaxed_get(&controls->azimuth_deg), relaxed_get(&controls->elevation_deg)),
        relaxed_get(&controls->distance_m)};
}

static void add_input(mixdown *self, mix_input *input, size_t frames)
{
    input_route *route = route_of(self, input);
    bool keeps_share = self->dry.kept.frames > 0;
    audio_bus out = keeps_share ? route->share : self->sum;
    tn_fader_apply(&input->fader, self->scratch, frames, self->context.channels);
    if (keeps_share)
        tn_bus_clear(out, frames);
    if (route->voice)
        tn_voice_add(route->voice, &self->stage, place_of(&input->who->controls), self->scratch,
                     out, frames);
    else
        tn_bus_add_interleaved(out, self->scratch, frames);
    if (keeps_share)
        tn_bus_add(self->sum, out, frames);
}

static void prepare_input(mixdown *self, mix_input *input)
{
    if (self->frames_left == self->context.pull_frames)
        tn_input_begin(input, &self->context);
    tn_input_prepare(input, &self->context);
}

static void play_input(mixdown *self, mix_input *input, size_t frames)
{
    tn_input_play(input, &self->context, self->scratch);
    if (input->is_decoded && self->talker_audio.frames > 0)
        memcpy(route_of(self, input)->audio, self->scratch,
               frames * self->context.channels * sizeof(float));
    if (input->is_mixed)
        add_input(self, input, frames);
    if (self->frames_left == frames)
        tn_input_end(input, &self->context);
}

/* Where there is no choice to make, each talker is finished while it is still in the cache. */
static void add_inputs(mixdown *self, size_t frames)
{
    bool all_fit = self->max_mixed == 0 || self->present_count <= self->max_mixed;
    for (size_t i = 0; !all_fit && i < self->present_count; i++)
        prepare_input(self, self->present[i]);
    if (!all_fit)
        tn_choose_loudest(self->present, self->present_count, self->max_mixed);
    unsigned decoded = 0;
    unsigned mixed = 0;
    for (size_t i = 0; i < self->present_count; i++) {
        mix_input *input = self->present[i];
        if (all_fit) {
            prepare_input(self, input);
            input->is_chosen = input->wants_mixing;
        }
        play_input(self, input, frames);
        decoded += input->is_decoded;
        mixed += input->is_mixed;
    }
    self->frames_left -= frames;
    relaxed_set(&self->meter.decoded, decoded);
    relaxed_set(&self->meter.mixed, mixed);
}

void tn_mixdown_block(mixdown *self, float *out, size_t frames)
{
    self->context.frames = frames;
    tn_stage_begin(&self->stage, frames);
    tn_bus_clear(self->sum, frames);
    add_inputs(self, frames);
    tn_bus_interleave(self->sum, self->dry.samples, self->dry.kept.frames);
    tn_stage_add_room(&self->stage, self->sum, frames);
    tn_bus_interleave(self->sum, out, frames);
    size_t limited = tn_limit(&self->limiter, out, frames, self->channels, self->context.rate_hz);
    shared_add(&self->meter.limited_frames, (int64_t)limited);
}

/* NULL if `ssrc` was not in the last pull. */
static const mix_input *input_named(const mixdown *self, uint32_t ssrc)
{
    for (size_t i = 0; i < self->present_count; i++)
        if (self->present_ssrcs[i] == ssrc)
            return self->present[i];
    return NULL;
}

/* Taking one share from the sum costs the same however many talk. What is left of it is rounding,
 * 140 dB down. */
void tn_mixdown_own_mix(mixdown *self, uint32_t ssrc, float *out)
{
    dry_mix *dry = &self->dry;
    size_t frames = dry->kept.frames;
    const mix_input *input = input_named(self, ssrc);
    memcpy(out, dry->samples, frames * self->channels * sizeof *out);
    if (input && input->is_mixed)
        tn_bus_subtract_from_interleaved(route_of(self, input)->share, out, frames);
    if (!input)
        dry->after = dry->before;
    tn_limit(input ? &route_of(self, input)->own_limiter : &dry->after, out, frames, self->channels,
             self->context.rate_hz);
}

void tn_mixdown_talker_audio(const mixdown *self, uint32_t ssrc, float *out)
{
    const mix_input *input = input_named(self, ssrc);
    size_t bytes = self->talker_audio.frames * self->context.channels * sizeof *out;
    if (input && input->is_decoded)
        memcpy(out, route_of(self, input)->audio, bytes);
    else
        memset(out, 0, bytes);
}
