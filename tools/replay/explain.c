#include "replay/explain.h"

/* Damaged packets can make a spell of every payload type. */
enum { MAX_NOTES = 8 };

bool explain_cuts(const script *self, size_t party, char *problem)
{
    const surveyed_stream *streams = self->cast->catalogue->streams;
    const uint32_t *members = self->cast->parties[party].streams;
    uint64_t cut = 0;
    for (size_t i = 0; i < self->cast->parties[party].count; i++)
        cut += streams[members[i]].cut_packets;
    if (cut > self->parts[party].packets)
        return set_problem(
            problem,
            "the packets of stream 0x%08x were cut by a short snap length; capture again with -s 0",
            streams[members[0]].key.ssrc);
    if (cut > 0)
        note("warning: %llu packets were cut by a short snap length, and count as lost",
             (unsigned long long)cut);
    return true;
}

static void describe_sealed(const spell *spell, char *why)
{
    if (spell->key_problem)
        set_problem(why, "it is encrypted (SRTP), and in the capture's SDP %s", spell->key_problem);
    else
        set_problem(why,
                    "it is encrypted (SRTP), and %s; give --srtp-key, --srtp-key-file or an --sdp "
                    "with a=crypto",
                    spell->has_keys ? "no key at hand opens it"
                                    : "the capture holds no key for it");
}

static void describe_candidates(const spell *spell, char *why)
{
    const codec_guess *guess = &spell->meaning.guess;
    set_problem(why,
                "payload type %u is not declared, and its packets fit more than one meaning; try",
                spell->clues.type);
    for (size_t i = 0; i < guess->count; i++) {
        size_t used = strlen(why);
        snprintf(why + used, PROBLEM_BYTES - used, "%s --pt %u=%s", i ? " or" : "",
                 spell->clues.type, payload_flag(&guess->candidates[i]).text);
    }
}

static void describe_obstacle(const spell *spell, char *why)
{
    unsigned type = spell->clues.type;
    char lack[PROBLEM_BYTES];
    if (spell->meaning.kind == MEANING_LACKING) {
        codec_explain_lack(spell->meaning.lacking.text, lack);
        bool is_named = spell->declared.description || type < FIRST_DYNAMIC_TYPE;
        set_problem(why, "payload type %u %s %s", type, is_named ? "is" : "seems to be", lack);
    } else if (spell->meaning.kind == MEANING_VIDEO) {
        set_problem(why, "payload type %u seems to be video; if it is not, add --pt %u=CODEC", type,
                    type);
    } else if (spell->is_sealed) {
        describe_sealed(spell, why);
    } else if (spell->meaning.kind == MEANING_AMBIGUOUS) {
        describe_candidates(spell, why);
    } else {
        bool may_be_encrypted = !spell->is_opened && clues_suggest_randomness(&spell->clues);
        set_problem(why, "payload type %u is not declared, and %s --pt %u=CODEC or --sdp", type,
                    may_be_encrypted ? "is either encrypted or in a codec that is not recognised; "
                                       "add --srtp-key, or"
                                     : "is in no codec that is recognised; add",
                    type);
    }
}

void explain_unplayable(const spell *spell, char *problem)
{
    char why[PROBLEM_BYTES] = "its packets are empty";
    if (spell && spell->clues.packets > 0)
        describe_obstacle(spell, why);
    set_problem(problem, "cannot play stream 0x%08x: %s", spell ? spell->stream->key.ssrc : 0, why);
}

static bool was_assumed_before(const script *self, const spell *last)
{
    for (const spell *each = self->spells; each < last; each++)
        if (each->meaning.kind == MEANING_ASSUMED && !each->is_sealed &&
            payload_equals(&each->meaning.payload, &last->meaning.payload))
            return true;
    return false;
}

/* Returns whether it said anything. */
static bool explain_spell(const script *self, const spell *spell)
{
    unsigned ssrc = spell->stream->key.ssrc;
    unsigned type = spell->clues.type;
    char why[PROBLEM_BYTES];
    if (!spell_is_played(spell) && spell->clues.packets > 0) {
        describe_obstacle(spell, why);
        note("warning: skipping %u packets of stream 0x%08x: %s", spell->clues.packets, ssrc, why);
        return true;
    }
    tenuto_payload instead;
    if (spell->meaning.kind == MEANING_DECLARED &&
        guess_contradiction(&spell->clues, spell->meaning.payload.codec, &instead)) {
        note("warning: playing payload type %u as %s, as told, though its packets look like --pt "
             "%u=%s",
             type, codec_name(spell->meaning.payload.codec), type, payload_flag(&instead).text);
        return true;
    }
    if (spell->trailer_bytes)
        note("stream 0x%08x seems to be unencrypted SRTP; playing it without checking its %zu-byte "
             "tags",
             ssrc, spell->trailer_bytes);
    if (spell->meaning.kind != MEANING_ASSUMED || was_assumed_before(self, spell))
        return spell->trailer_bytes > 0;
    bool is_declared = spell->declared.tie > TIE_TIME || type < FIRST_DYNAMIC_TYPE;
    note("payload type %u of stream 0x%08x %s; going by its packets, assuming --pt %u=%s", type,
         ssrc, is_declared ? "is not sent as it is declared" : "is not declared", type,
         payload_flag(&spell->meaning.payload).text);
    return true;
}

void explain_party(const script *self, size_t party)
{
    size_t notes = 0;
    for (spell *each = NULL; notes < MAX_NOTES && (each = next_spell(self, party, each));)
        notes += explain_spell(self, each);
    if (self->parts[party].repeats > 0)
        note("%llu packets came twice or were captured twice, and count once",
             (unsigned long long)self->parts[party].repeats);
}
