/* The packets of a cast, in order of time, each labelled with its key and its meaning. It is made
 * in four steps, a file for each, so that all is known before anything is played. */
#ifndef REPLAY_SCRIPT_H
#define REPLAY_SCRIPT_H

#include "replay/cast.h"
#include "replay/key_search.h"

/* The packets of one stream that have one payload type, declared in one way and protected in one.
 */
typedef struct {
    uint32_t party;
    const surveyed_stream *stream;
    const stream_identity *identity;
    tied_description declared; /* Its description is NULL if none declares the type. */
    bool is_opened;            /* By a key. */
    bool is_secured;           /* The SDP in force, or the user, says SRTP. */
    bool has_keys;
    const char *key_problem;
    type_clues clues; /* Of the plain bytes, if it is opened. */

    type_meaning meaning; /* These three are from judging it. */
    bool is_sealed;       /* Encrypted, and not opened. */
    size_t trailer_bytes; /* To be cut off. */
} spell;

typedef struct {
    stream_description stream; /* As it begins, but for its key. */
    uint32_t first_key;
    uint64_t packets; /* Of RTP in its streams. */
    uint64_t repeats;
    bool has_opened;
    bool only_signs; /* A key of its does not encrypt. */
    bool is_playable;
} script_part;

typedef struct {
    const cast *cast;
    spool packets;
    script_part *parts; /* By party. */
    key_store keys;
    spell *spells; /* A spell is known by its index plus one. */
    size_t spell_count;
    size_t spell_capacity;
} script;

/* Takes the cast's datagrams from the capture. */
void script_gather(script *self, const cast *cast, capture_reader *reader);

/* Drops repeats, and finds each packet's key and spell. */
void script_label(script *self, uint32_t rollover);

/* Says what is assumed and what cannot be played. Fails with a message if nothing can. */
void script_judge(script *self);

/* If the capture has no real times, gives the packets their own pace, and says so. */
void script_pace(script *self);

void script_free(script *self);

/* A party's first spell if `after` is NULL, and NULL after its last. */
static inline spell *next_spell(const script *self, size_t party, const spell *after)
{
    for (size_t i = after ? (size_t)(after - self->spells) + 1 : 0; i < self->spell_count; i++)
        if (self->spells[i].party == party)
            return &self->spells[i];
    return NULL;
}

/* RED has the clock of what it wraps, which in practice is Opus or G.711. */
static inline uint32_t spell_clock_hz(const spell *spell)
{
    if (spell->meaning.payload.codec != TENUTO_CODEC_RED)
        return payload_clock_hz(&spell->meaning.payload);
    return spell->clues.content.red_primary_type >= FIRST_DYNAMIC_TYPE ? 48000 : 8000;
}

static inline bool spell_is_played(const spell *spell)
{
    return meaning_is_known(&spell->meaning) && !spell->is_sealed;
}

static inline bool spell_is_sound(const spell *spell)
{
    return spell_is_played(spell) && (spell->meaning.payload.codec == TENUTO_CODEC_RED ||
                                      codec_role(spell->meaning.payload.codec) == ROLE_AUDIO);
}

#endif
