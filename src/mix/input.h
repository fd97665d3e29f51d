/* One talker on the audio side: whether it stays, whether it is decoded, how loud it is, and its
 * gain. An input lasts for one visit. A pull is a begin, one or more blocks, and an end. */
#ifndef MIX_INPUT_H
#define MIX_INPUT_H

#include "mix/events.h"
#include "mix/fader.h"
#include "mix/speech.h"
#include "mix/talker.h"

/* What all inputs share. */
typedef struct {
    const dsp_kernels *kernels;
    event_queue *events;
    uint32_t rate_hz;
    size_t channels; /* Of a stream. */
    uint32_t timeout_ms;
    int32_t silence_dbov;
    bool heeds_levels;
    bool decodes_unheard; /* For tenuto_mixer_talker_audio. */
    int64_t now_us;
    size_t pull_frames;
    size_t frames; /* Of the block being made. */
} input_context;

/* What the sender says of the level of the block being made. */
typedef struct {
    bool is_stated;
    uint8_t level;
    float power;
    int64_t fresh_frames;    /* Until `power` is too old to believe. */
    int64_t sounding_frames; /* Until it counts as silent. */
} stated_level;

typedef struct {
    talker *who; /* NULL between visits. */
    rtp_stream *stream;
    uint32_t ssrc;

    presence_state seen; /* At the start of this pull. */
    int64_t unheard_frames;
    int64_t drained_frames;

    stated_level stated;
    speech_detector speech;
    float power;    /* Now, as far as is known. This and the next are before its gain. */
    float loudness; /* Of late. */
    bool is_loud;
    float spell_s; /* For which it has been loud, or has not. */
    float peak;
    float gain_db;
    float gain;
    fader fader;

    bool is_new;
    bool is_leaving;
    bool wants_mixing; /* It is not muted, silent or leaving. */
    bool is_chosen;    /* It wants mixing, and is among the loudest. */
    bool is_decoded;
    bool is_mixed;
} mix_input;

void tn_input_join(mix_input *input, talker *who, uint32_t ssrc, const input_context *context);

/* Takes in what has arrived, and sees whether the talker stays. */
void tn_input_begin(mix_input *input, const input_context *context);

/* For a block, before the loudest are chosen: takes in the level and the controls. */
void tn_input_prepare(mix_input *input, const input_context *context);

/* Makes the block in `audio`, before its gain, if it then `is_decoded`. */
void tn_input_play(mix_input *input, const input_context *context, float *audio);

/* It may end the visit. */
void tn_input_end(mix_input *input, const input_context *context);

#endif
