#include "mix/strip.h"

#include "receiver/mixing.h"
#include "space/bus.h"

#include <math.h>

enum {
    FADE_MS = 20,
    /* From silence, where a longer fade would dull the first sound of a word. */
    OPENING_MS = 5,
    /* A closed strip is mixed for this long, so that the filters after it empty. */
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

static int64_t frames_of(const strip_context *context, int64_t milliseconds)
{
    return milliseconds * context->rate_hz / 1000;
}

static int64_t buffered_frames(const talker_strip *strip, const strip_context *context)
{
    return (int64_t)(tn_receiver_buffered_ms(strip->place->receiver) * context->rate_hz / 1000);
}

static void tell(const talker_strip *strip, const strip_context *context, tenuto_event_kind kind)
{
    events_tell(context->events, kind, strip->ssrc, context->now_us);
}

void tn_strip_join(talker_strip *strip, talker_place *place, uint32_t ssrc,
                   const strip_context *context)
{
    *strip = (talker_strip){
        .place = place, .ssrc = ssrc, .parting = TENUTO_PRESENCE_JOINED, .gain = 1, .is_new = true};
    tell(strip, context, TENUTO_EVENT_JOINED);
}

/* ---- Before the block ---- */

static bool has_timed_out(talker_strip *strip, const strip_context *context)
{
    const talker_news *news = &strip->place->news;
    unsigned packets = relaxed_get(&news->packets);
    strip->unheard_frames =
        packets == strip->packets_seen ? strip->unheard_frames + (int64_t)context->frames : 0;
    strip->packets_seen = packets;
    if (context->timeout_ms > 0 && strip->unheard_frames >= frames_of(context, context->timeout_ms))
        return true;
    return !relaxed_get(&news->is_established) &&
           strip->unheard_frames >= frames_of(context, UNESTABLISHED_TIMEOUT_MS);
}

static tenuto_presence reason_to_part(talker_strip *strip, const strip_context *context)
{
    if (relaxed_get(&strip->place->news.is_removed))
        return TENUTO_PRESENCE_REMOVED;
    bool said_bye = relaxed_get(&strip->place->news.said_bye);
    bool is_over = has_timed_out(strip, context) || said_bye;
    if (!is_over || buffered_frames(strip, context) > 0) {
        strip->drained_frames = 0;
        return TENUTO_PRESENCE_JOINED;
    }
    strip->drained_frames += (int64_t)context->frames;
    if (strip->drained_frames < frames_of(context, LINGER_MS))
        return TENUTO_PRESENCE_JOINED;
    return said_bye ? TENUTO_PRESENCE_SAID_BYE : TENUTO_PRESENCE_TIMED_OUT;
}

static void take_stated_level(talker_strip *strip, const strip_context *context)
{
    stated_level *stated = &strip->stated;
    atomic_uint *loudest = &strip->place->news.loudest_level;
    stated->fresh_frames -= (int64_t)context->frames;
    stated->sounding_frames -= (int64_t)context->frames;
    if (relaxed_get(loudest) == LEVEL_NO_NEWS) {
        if (stated->fresh_frames < 0)
            stated->power = 0;
        return;
    }
    int level = (int)atomic_exchange(loudest, LEVEL_NO_NEWS);
    int level_dbov = level - LEVEL_OVERLOAD;
    stated->is_stated = level != LEVEL_UNSTATED;
    stated->power = expf((float)level_dbov * 0.23025851F);
    stated->fresh_frames = frames_of(context, LEVEL_FRESH_MS);
    if (level_dbov > context->silence_dbov)
        stated->sounding_frames =
            frames_of(context, SOUNDING_HANGOVER_MS) + buffered_frames(strip, context);
}

void tn_strip_prepare(talker_strip *strip, const strip_context *context)
{
    const talker_controls *controls = &strip->place->controls;
    if (strip->parting == TENUTO_PRESENCE_JOINED) {
        strip->parting = reason_to_part(strip, context);
        /* Its clock stops until the next visit, and a flush makes it measure delay afresh. */
        if (strip->parting != TENUTO_PRESENCE_JOINED)
            tenuto_receiver_flush(strip->place->receiver);
    }
    take_stated_level(strip, context);
    float gain_db = relaxed_get(&controls->gain_db);
    if (gain_db != strip->gain_db) {
        strip->gain_db = gain_db;
        strip->gain = powf(10, gain_db / 20);
    }
    float power = strip->stated.is_stated ? strip->stated.power : strip->speech.power;
    strip->loudness =
        tn_loudness_after(strip->loudness, power, (float)context->frames / (float)context->rate_hz);
    bool is_silent = strip->stated.is_stated && strip->stated.sounding_frames <= 0;
    strip->wants_mixing =
        strip->parting == TENUTO_PRESENCE_JOINED && !is_silent && !relaxed_get(&controls->is_muted);
}

/* ---- The block ---- */

static void aim_fader(talker_strip *strip, const strip_context *context)
{
    float target = strip->is_chosen ? strip->gain : 0;
    size_t tail = (size_t)frames_of(context, TAIL_MS);
    if (strip->is_new) {
        /* A receiver begins from silence by itself. */
        strip->fader = fader_at(target);
        strip->fader.closed_frames = target == 0 ? tail : 0;
        strip->is_new = false;
    }
    int64_t fade_ms = strip->is_mixed ? FADE_MS : OPENING_MS;
    tn_fader_aim(&strip->fader, target, (size_t)frames_of(context, fade_ms));
    strip->is_mixed = strip->fader.closed_frames < tail;
}

/* With no `audio`, by the stated level. */
static void listen_for_speech(talker_strip *strip, const strip_context *context, const float *audio)
{
    speech_detector *speech = &strip->speech;
    for (size_t done = 0; done < context->frames;) {
        size_t frames = speech_frames_wanted(speech, context->rate_hz);
        frames = frames < context->frames - done ? frames : context->frames - done;
        float power = strip->stated.power;
        if (audio) {
            const float *part = audio + done * context->channels;
            size_t samples = frames * context->channels;
            power = context->kernels->dot(part, part, samples) / (float)samples;
        }
        bool was_speaking = speech->is_speaking;
        tn_speech_add(speech, power, frames, context->rate_hz);
        if (speech->is_speaking != was_speaking)
            tell(strip, context, was_speaking ? TENUTO_EVENT_QUIET : TENUTO_EVENT_SPEAKING);
        done += frames;
    }
}

static void pass_events_on(const talker_strip *strip, const strip_context *context)
{
    talker_event next = {TENUTO_EVENT_INIT, strip->ssrc};
    for (size_t i = 0; i < MAX_EVENTS_PER_PULL; i++) {
        if (!tenuto_receiver_poll_event(strip->place->receiver, &next.event))
            return;
        events_add(context->events, &next);
    }
}

static void publish(const talker_strip *strip, float peak)
{
    talker_meter *meter = &strip->place->meter;
    relaxed_set(&meter->is_speaking, strip->speech.is_speaking);
    relaxed_set(&meter->is_mixed, strip->is_mixed);
    relaxed_set(&meter->power, strip->speech.power);
    relaxed_set(&meter->peak, peak);
}

static void leave(talker_strip *strip, const strip_context *context)
{
    talker_meter *meter = &strip->place->meter;
    if (strip->speech.is_speaking)
        tell(strip, context, TENUTO_EVENT_QUIET);
    strip->speech = (speech_detector){0};
    publish(strip, 0);
    relaxed_set(&meter->absence, strip->parting);
    relaxed_set(&meter->left_ms, clock_ms(context->now_us));
    /* Before the event, so that whoever polls it finds the talker gone. */
    atomic_fetch_add(&meter->visits_ended, 1);
    strip->place = NULL;
    tell(strip, context, TENUTO_EVENT_LEFT);
}

void tn_strip_play(talker_strip *strip, const strip_context *context, float *audio)
{
    talker_place *place = strip->place;
    size_t frames = context->frames;
    float peak = 0;
    aim_fader(strip, context);
    /* With no stated level, only its audio can tell when it speaks. */
    strip->is_decoded = strip->is_mixed || !strip->stated.is_stated;
    if (strip->is_decoded) {
        tenuto_receiver_pull(place->receiver, audio, frames, context->now_us);
        peak = tn_peak_of(audio, frames * context->channels);
    } else {
        tn_receiver_skip(place->receiver, frames, context->now_us);
        shared_add(&place->meter.undecoded_frames, (int64_t)frames);
    }
    listen_for_speech(strip, context, strip->is_decoded ? audio : NULL);
    if (strip->speech.is_speaking)
        shared_add(&place->meter.speaking_frames, (int64_t)frames);
    pass_events_on(strip, context);
    publish(strip, peak);
    if (strip->is_mixed)
        tn_fader_apply(&strip->fader, audio, frames, context->channels);
    else if (strip->parting != TENUTO_PRESENCE_JOINED)
        leave(strip, context);
}
