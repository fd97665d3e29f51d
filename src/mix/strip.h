/* One talker on the audio side, like a strip of a mixing desk: whether it stays, whether it is
 * decoded, how loud it is, and its gain. A strip lasts for one visit. */
#ifndef MIX_STRIP_H
#define MIX_STRIP_H

#include "dsp/kernels.h"
#include "mix/events.h"
#include "mix/fader.h"
#include "mix/limiter.h"
#include "mix/roster.h"
#include "mix/speech.h"

/* What all strips share. */
typedef struct {
    const dsp_kernels *kernels;
    event_queue *events;
    uint32_t rate_hz;
    size_t channels; /* Of a receiver. */
    uint32_t timeout_ms;
    int32_t silence_dbov;
    /* The block being made. */
    size_t frames;
    int64_t now_us;
} strip_context;

/* What the sender says of its level, which is known before the audio is due. */
typedef struct {
    bool is_stated;
    float power;
    int64_t fresh_frames;    /* Until `power` is too old to believe. */
    int64_t sounding_frames; /* Until all that was above silence has played. */
} stated_level;

typedef struct {
    talker_place *place; /* NULL between visits. */
    uint32_t ssrc;

    unsigned packets_seen;
    int64_t unheard_frames;
    int64_t drained_frames;
    tenuto_presence parting; /* TENUTO_PRESENCE_JOINED until its last fade begins. */

    stated_level stated;
    speech_detector speech;
    float loudness; /* Before its gain. */
    float gain_db;
    float gain;
    fader fader;

    bool is_new;
    bool wants_mixing; /* It is not muted, silent or leaving. */
    bool is_chosen;    /* It wants mixing, and is among the loudest. */
    bool is_decoded;
    bool is_mixed;
} talker_strip;

void tn_strip_join(talker_strip *strip, talker_place *place, uint32_t ssrc,
                   const strip_context *context);

/* Before the loudest are chosen: takes in the news and the controls. */
void tn_strip_prepare(talker_strip *strip, const strip_context *context);

/* Makes the block in `audio`, at its gain, if it then `is_mixed`. It may end the visit. */
void tn_strip_play(talker_strip *strip, const strip_context *context, float *audio);

/* loudest.c. Sets `is_chosen` on at most `most` of them, or with 0 on all that want it. */
void tn_choose_loudest(talker_strip *const *strips, size_t count, size_t most);

#endif
