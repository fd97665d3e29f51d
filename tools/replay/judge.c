#include "replay/explain.h"

#include "sdp/usual_payloads.h"

/* Digits and noise are too short to show whether they are encrypted, but a tag makes them longer.
 */
static bool looks_plain(const spell *spell)
{
    if (!meaning_is_known(&spell->meaning))
        return false;
    payload_role role = codec_role(spell->meaning.payload.codec);
    if (role == ROLE_DTMF || role == ROLE_COMFORT_NOISE)
        return spell->clues.size.value <= 4;
    return clues_bear_out(&spell->clues, spell->meaning.payload.codec);
}

static bool is_sealed(const spell *spell, const script_part *part)
{
    if (spell->is_opened)
        return false;
    if (spell->is_secured)
        return part->only_signs || !looks_plain(spell);
    return meaning_is_known(&spell->meaning) &&
           clues_suggest_encryption(&spell->clues, spell->meaning.payload.codec);
}

static void judge_spell(const script *self, spell *spell)
{
    stream_facts facts = self->cast->catalogue->facts;
    facts.follows_another = spell->identity->follows_another;
    spell->meaning =
        identify_type(&spell->clues, spell->declared.description ? &spell->declared : NULL, &facts);
    spell->is_sealed = is_sealed(spell, &self->parts[spell->party]);
    if (spell_is_played(spell) && !spell->is_opened && clues_bytes_per_tick(&spell->clues) > 0)
        spell->trailer_bytes = guess_trailer_bytes(&spell->clues, &spell->meaning.payload);
}

static spell *find_largest(const script *self, size_t party, bool (*is_wanted)(const spell *spell))
{
    spell *largest = NULL;
    for (spell *each = NULL; (each = next_spell(self, party, each));)
        if (is_wanted(each) && (!largest || each->clues.packets > largest->clues.packets))
            largest = each;
    return largest;
}

static bool is_lost_sound(const spell *spell)
{
    return !spell_is_played(spell) && spell->clues.packets > 0 && !spell->identity->assists &&
           !clues_suggest_dtmf(&spell->clues);
}

static bool is_any(const spell *spell)
{
    (void)spell;
    return true;
}

/* Digits and noise run on the clock of the sound that they go with. */
static void share_clock(spell *companion, const spell *sound)
{
    tenuto_payload *payload = &companion->meaning.payload;
    if (!spell_is_played(companion) || companion->declared.description ||
        payload->type < FIRST_DYNAMIC_TYPE ||
        (payload->codec != TENUTO_CODEC_DTMF && payload->codec != TENUTO_CODEC_COMFORT_NOISE))
        return;
    payload->clock_rate_hz = spell_clock_hz(sound);
}

static bool is_stereo(const spell *sound, const stream_description *given)
{
    if (sound->meaning.payload.codec == TENUTO_CODEC_OPUS)
        return 2 * sound->clues.opus_stereo > sound->clues.packets;
    if (sound->meaning.payload.codec == TENUTO_CODEC_RED)
        return given->is_stereo;
    return sound->meaning.payload.channels == 2;
}

static void offer_all(stream_description *stream, const stream_description *from)
{
    for (size_t i = 0; i < from->payload_count; i++)
        stream_offer_payload(stream, from->payloads[i]);
}

/* The types that were seen come first. The rest serve for what RED wraps, and for lone packets. */
static void describe_start(const script *self, size_t party, stream_description *stream)
{
    const spell *red = NULL;
    for (spell *each = NULL; (each = next_spell(self, party, each));) {
        if (spell_is_played(each))
            stream_offer_payload(stream, each->meaning.payload);
        if (spell_is_played(each) && each->meaning.payload.codec == TENUTO_CODEC_RED)
            red = each;
    }
    for (spell *each = NULL; (each = next_spell(self, party, each));)
        stream->is_declared[each->clues.type] = true;
    offer_all(stream, self->cast->catalogue->facts.given);
    for (spell *each = NULL; (each = next_spell(self, party, each));)
        if (each->declared.tie > TIE_TIME || (each == red && each->declared.description))
            offer_all(stream, &each->declared.description->section);
    const payload_clues *content = red ? &red->clues.content : NULL;
    if (content && content->red_primary_type >= FIRST_DYNAMIC_TYPE &&
        share_of(content, LOOKS_RED_OF_OPUS) > 0.9 * share_of(content, LOOKS_RED))
        stream_offer_payload(stream, (tenuto_payload){.type = content->red_primary_type,
                                                      .codec = TENUTO_CODEC_OPUS});
    if (red)
        usual_payloads_add(stream);
}

/* The receiver is then left to say that the user's key is wrong, with its count of failures. */
static void keep_wrong_key(script *self, size_t party)
{
    const srtp_secret *given = &self->cast->catalogue->facts.given->secret;
    for (size_t i = 0; i < self->keys.count; i++)
        if (memcmp(&self->keys.items[i].secret, given, sizeof *given) == 0)
            self->parts[party].first_key = (uint32_t)i + 1;
    for (spell *each = NULL; (each = next_spell(self, party, each));)
        each->is_sealed = true;
    self->parts[party].is_playable = true;
}

/* Writes the reason if the party cannot be played. */
static void judge_party(script *self, size_t party, char *problem)
{
    script_part *part = &self->parts[party];
    const stream_description *given = self->cast->catalogue->facts.given;
    if (!explain_cuts(self, party, problem))
        return;
    if (given->secret.suite && !part->has_opened && self->cast->count == 1) {
        keep_wrong_key(self, party);
        return;
    }
    for (spell *each = NULL; (each = next_spell(self, party, each));)
        judge_spell(self, each);
    const spell *sound = find_largest(self, party, spell_is_sound);
    const spell *lost = find_largest(self, party, is_lost_sound);
    part->is_playable = sound || (!lost && find_largest(self, party, spell_is_played));
    if (!part->is_playable) {
        explain_unplayable(lost ? lost : find_largest(self, party, is_any), problem);
        return;
    }
    for (spell *each = NULL; (each = next_spell(self, party, each));)
        if (sound && !given->is_declared[each->clues.type])
            share_clock(each, sound);
    describe_start(self, party, &part->stream);
    part->stream.is_stereo = sound && is_stereo(sound, given);
    explain_party(self, party);
}

void script_judge(script *self)
{
    bool has_playable = false;
    for (size_t party = 0; party < self->cast->count; party++) {
        char problem[PROBLEM_BYTES] = "";
        judge_party(self, party, problem);
        has_playable |= self->parts[party].is_playable;
        if (!has_playable && party + 1 == self->cast->count)
            fail("%s", problem);
        if (!self->parts[party].is_playable)
            note("warning: %s", problem);
    }
}
