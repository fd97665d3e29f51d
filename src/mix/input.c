#include "mix/input.h"

#include "space/bus.h"

#include <math.h>

enum {
    FADE_MS = 20,
    /* From silence, where a longer fade would dull the first sound of a word. */
    OPENING_MS = 5,
    /* A closed input is mixed for this long, so that the filters after it empty. */
    TAIL_MS = 10,
    /* Packets that a BYE overtook have this long to arrive. */
    LINGER_MS = 200,
    /* Two packets cost a flood nothing, so they do not hold a place for the whole timeout. */
    UNESTABLISHED_TIMEOUT_MS = 1000,
    LEVEL_FRESH_MS = 200,
    /* Decoding goes on through a pause between words. */
    SOUNDING_HANGOVER_MS = 400,
    MAX_EVENTS_PER_PULL = 1024
};

static int64_t frames_of(const input_context *context, int64_t milliseconds)
{
    return milliseconds * context->rate_hz / 1000;
}

static void tell(const mix_input *input, const input_context *context, tenuto_event_kind kind)
{
    events_tell(context->events, kind, input->ssrc, context->now_us);
}

void tn_input_join(mix_input *input, talker *who, uint32_t ssrc, const input_context *context)
{
    *input =
        (mix_input){.who = who, .stream = stream_of(who), .ssrc = ssrc, .gain = 1, .is_new = true};
    tell(input, context, TENUTO_EVENT_JOINED);
}

/* ---- Before the blocks ---- */

static bool has_timed_out(const mix_input *input, const input_context *context)
{
    if (context->timeout_ms > 0 && input->unheard_frames >= frames_of(context, context->timeout_ms))
        return true;
    return !relaxed_get(&input->who->is_established) &&
           input->unheard_frames >= frames_of(context, UNESTABLISHED_TIMEOUT_MS);
}

void tn_input_begin(mix_input *input, const input_context *context)
{
    int64_t frames = (int64_t)context->pull_frames;
    presence_state seen = input->seen = presence_of(&input->who->presence);
    presence_try(&input->who->presence, seen, ON_PULL);
    input->unheard_frames = seen == UNHEARD ? input->unheard_frames + frames : 0;
    bool is_over = seen == DRAINING || has_timed_out(input, context);
    input->drained_frames =
        is_over && tn_stream_is_drained(input->stream) ? input->drained_frames + frames : 0;
    input->is_leaving = seen == EVICTED || seen == REINVITED ||
                        input->drained_frames >= frames_of(context, LINGER_MS);
    input->peak = 0;
    tn_playout_begin(&input->stream->audio, context->pull_frames, context->now_us);
}

/* ---- A block ---- */

static void take_stated_level(mix_input *input, const input_context *context)
{
    stated_level *stated = &input->stated;
    uint8_t level = tn_playout_level_due(&input->stream->audio, context->frames);
    stated->fresh_frames -= (int64_t)context->frames;
    stated->sounding_frames -= (int64_t)context->frames;
    if (level == LEVEL_NO_NEWS) {
        stated->power = stated->fresh_frames < 0 ? 0 : stated->power;
        return;
    }
    stated->is_stated = level != LEVEL_UNSTATED;
    if (level != stated->level || stated->power == 0)
        stated->power = expf((float)level * -0.23025851F);
    stated->level = level;
    stated->fresh_frames = frames_of(context, LEVEL_FRESH_MS);
    if (!stated->is_stated || -level > context->silence_dbov)
        stated->sounding_frames = frames_of(context, SOUNDING_HANGOVER_MS);
}

static bool states_silence(const mix_input *input)
{
    return input->stated.is_stated && input->stated.sounding_frames <= 0;
}

void tn_input_prepare(mix_input *input, const input_context *context)
{
    const talker_controls *controls = &input->who->controls;
    if (context->heeds_levels)
        take_stated_level(input, context);
    float gain_db = relaxed_get(&controls->gain_db);
    if (gain_db != input->gain_db) {
        input->gain_db = gain_db;
        input->gain = powf(10, gain_db / 20);
    }
    float seconds = (float)context->frames / (float)context->rate_hz;
    input->power = input->stated.is_stated ? input->stated.power : input->speech.power;
    input->loudness = tn_loudness_after(input->loudness, input->power, seconds);
    bool is_loud = tn_speech_is_loud(&input->speech, input->power);
    input->spell_s = (is_loud == input->is_loud ? input->spell_s : 0) + seconds;
    input->is_loud = is_loud;
    input->wants_mixing =
        !input->is_leaving && !states_silence(input) && !relaxed_get(&controls->is_muted);
}

static void aim_fader(mix_input *input, const input_context *context)
{
    float target = input->is_chosen ? input->gain : 0;
    size_t tail = (size_t)frames_of(context, TAIL_MS);
    if (input->is_new) {
        /* A stream begins from silence by itself. */
        input->fader = fader_at(target);
        input->fader.closed_frames = target == 0 ? tail : 0;
        input->is_new = false;
    }
    int64_t fade_ms = input->is_mixed ? FADE_MS : OPENING_MS;
    tn_fader_aim(&input->fader, target, (size_t)frames_of(context, fade_ms));
    input->is_mixed = input->fader.closed_frames < tail;
}

/* With no `audio`, by the stated level. */
static void listen_for_speech(mix_input *input, const input_context *context, const float *audio)
{
    speech_detector *speech = &input->speech;
    for (size_t done = 0; done < context->frames;) {
        size_t frames = speech_frames_wanted(speech, context->rate_hz);
        frames = frames < context->frames - done ? frames : context->frames - done;
        float power = input->stated.power;
        if (audio) {
            const float *part = audio + done * context->channels;
            size_t samples = frames * context->channels;
            power = context->kernels->dot(part, part, samples) / (float)samples;
        }
        bool was_speaking = speech->is_speaking;
        tn_speech_add(speech, power, frames, context->rate_hz);
        if (speech->is_speaking != was_speaking)
            tell(input, context, was_speaking ? TENUTO_EVENT_QUIET : TENUTO_EVENT_SPEAKING);
        done += frames;
    }
}

void tn_input_play(mix_input *input, const input_context *context, float *audio)
{
    talker_meter *meter = &input->who->meter;
    playout *source = &input->stream->audio;
    size_t frames = context->frames;
    aim_fader(input, context);
    /* With no stated level, only its audio can tell when it speaks. */
    input->is_decoded = input->is_mixed || !input->stated.is_stated ||
                        (context->decodes_unheard && !states_silence(input));
    if (input->is_decoded) {
        tn_playout_read(source, audio, frames);
        input->peak = fmaxf(input->peak, tn_peak_of(audio, frames * context->channels));
    } else {
        tn_playout_skip(source, audio, frames);
        shared_add(&meter->undecoded_frames, (int64_t)frames);
    }
    listen_for_speech(input, context, input->is_decoded ? audio : NULL);
    if (input->speech.is_speaking)
        shared_add(&meter->speaking_frames, (int64_t)frames);
}

/* ---- After the blocks ---- */

static void pass_events_on(const mix_input *input, const input_context *context)
{
    talker_event next = {TENUTO_EVENT_INIT, input->ssrc};
    for (size_t i = 0; i < MAX_EVENTS_PER_PULL && tn_stream_poll_event(input->stream, &next.event);
         i++)
        events_add(context->events, &next);
}

static void publish(const mix_input *input)
{
    talker_meter *meter = &input->who->meter;
    relaxed_set(&meter->is_speaking, input->speech.is_speaking);
    relaxed_set(&meter->is_mixed, input->is_mixed);
    relaxed_set(&meter->power, input->speech.power);
    relaxed_set(&meter->peak, input->peak);
}

/* Once it is absent the talker is no longer ours, so all is put in order first. If a packet has
 * come meanwhile it stays after all, and starts from silence. */
static void try_to_leave(mix_input *input, const input_context *context)
{
    if (input->speech.is_speaking)
        tell(input, context, TENUTO_EVENT_QUIET);
    input->speech = (speech_detector){0};
    input->peak = 0;
    publish(input);
    tn_playout_suspend(&input->stream->audio);
    relaxed_set(&input->who->meter.left_ms, clock_ms(context->now_us));
    /* Before the event, so that whoever polls it finds the talker gone. */
    if (!presence_try(&input->who->presence, input->seen, ON_FADED))
        return;
    input->who = NULL;
    tell(input, context, TENUTO_EVENT_LEFT);
}

void tn_input_end(mix_input *input, const input_context *context)
{
    tn_playout_end(&input->stream->audio);
    pass_events_on(input, context);
    publish(input);
    if (input->is_leaving && !input->is_mixed && tn_stream_is_drained(input->stream))
        try_to_leave(input, context);
}
