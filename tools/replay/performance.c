#include "replay/performance.h"

#include "call/call.h"
#include "codecs/telephone.h"

#include <stdlib.h>

/* A wrong clock in a capture must not fill the disk. A silence is written for at most a minute, and
 * once long silences have added up to half an hour, for at most a second. */
#define LONGEST_SILENCE_US INT64_C(60000000)
#define SILENCE_BUDGET_US INT64_C(1800000000)
#define SHORT_SILENCE_US INT64_C(1000000)

/* A party, and what its receiver has been told. */
typedef struct {
    size_t talker;
    char name[2 * SIP_NAME_BYTES];
    tenuto_payload meanings[128];
    uint32_t key;
    uint32_t keyed_stream;
    uint64_t packets_left;
} player;

typedef struct {
    script *script;
    player *players; /* By party. */
    bool has_started;
    spooled_datagram next; /* Its time is the call's. */
    bool has_next;
    bool has_begun;
    int64_t first_us; /* These two by the capture's clock. */
    int64_t previous_us;
    int64_t call_us;
    int64_t silence_spent_us;
    bool has_warned;
} performance;

static int64_t limit_silence(performance *self, int64_t gap_us)
{
    if (gap_us <= SHORT_SILENCE_US)
        return gap_us;
    int64_t allowed_us =
        clamp_i64(SILENCE_BUDGET_US - self->silence_spent_us, SHORT_SILENCE_US, LONGEST_SILENCE_US);
    if (gap_us > allowed_us && !self->has_warned)
        note("warning: %s has a silence of %.0f s; such silences are shortened, this one to %.0f s",
             self->script->cast->catalogue->name, (double)gap_us / 1e6, (double)allowed_us / 1e6);
    self->has_warned |= gap_us > allowed_us;
    self->silence_spent_us += min_i64(gap_us, allowed_us);
    return min_i64(gap_us, allowed_us);
}

/* Only RTP moves the call's time, so other traffic cannot stretch the call. */
static void read_next(performance *self)
{
    do
        self->has_next = spool_next(&self->script->packets, &self->next);
    while (self->has_next && !self->script->parts[self->next.label.party].is_playable);
    int64_t time_us = self->next.datagram.time_us;
    if (self->has_next && self->next.label.spell) {
        if (!self->has_begun)
            self->first_us = self->previous_us = time_us;
        self->has_begun = true;
        self->call_us += limit_silence(self, time_us - self->previous_us);
        self->previous_us = time_us;
    }
    self->next.datagram.time_us = self->call_us;
}

static void use_key(const performance *self, call *call, player *player, uint32_t key)
{
    if (key == player->key)
        return;
    const srtp_secret plain = {0};
    tenuto_keys keys = srtp_secret_keys(key ? &self->script->keys.items[key - 1].secret : &plain);
    tenuto_status status = call_set_keys(call, player->talker, &keys);
    const char *problem = tenuto_keys_problem(&keys);
    if (status != TENUTO_OK)
        fail("cannot use an SRTP key: %s", problem ? problem : tenuto_status_text(status));
    player->key = key;
    player->keyed_stream = 0;
}

/* The other types keep their meanings. */
static void use_payload(call *call, player *player, tenuto_payload payload)
{
    if (!payload_equals(&player->meanings[payload.type], &payload))
        call_set_payloads(call, player->talker, &payload, 1);
    player->meanings[payload.type] = payload;
}

static void prepare_receiver(const performance *self, call *call, player *player,
                             const spell *spell)
{
    const datagram_label *label = &self->next.label;
    if (!spell->is_sealed)
        use_key(self, call, player, label->key);
    if (label->rollover > 0 && label->stream != player->keyed_stream)
        call_set_rollover(call, player->talker, spell->stream->key.ssrc, label->rollover);
    player->keyed_stream = label->stream;
    /* What cannot be played is still pushed, to be counted, and must not pass for its type's last
     * meaning. Under a key, what is sealed fails by itself. */
    uint32_t type = spell->clues.type;
    if (spell_is_played(spell))
        use_payload(call, player, spell->meaning.payload);
    else if (spell->is_sealed ? !player->key : player->meanings[type].codec != 0)
        use_payload(call, player,
                    (tenuto_payload){.type = type, .codec = (tenuto_codec)CODEC_UNPLAYED});
}

static bool push_next(performance *self, call *call)
{
    player *player = &self->players[self->next.label.party];
    udp_datagram datagram = self->next.datagram;
    const spell *spell =
        self->next.label.spell ? &self->script->spells[self->next.label.spell - 1] : NULL;
    if (spell)
        prepare_receiver(self, call, player, spell);
    if (spell && datagram.payload.size > RTP_HEADER_BYTES + spell->trailer_bytes)
        datagram.payload.size -= spell->trailer_bytes;
    call->capture.unix_offset_us = self->first_us;
    if (call_push_to(call, player->talker, &datagram) == TENUTO_FULL)
        return false;
    if (spell && --player->packets_left == 0)
        call_end_talker(call, player->talker);
    return true;
}

static bool advance(void *context, call *call, int64_t until_us)
{
    performance *self = context;
    for (size_t party = 0; !self->has_started && party < self->script->cast->count; party++)
        if (self->script->parts[party].is_playable)
            use_key(self, call, &self->players[party], self->script->parts[party].first_key);
    self->has_started = true;
    while (self->has_next && self->next.datagram.time_us <= until_us && push_next(self, call))
        read_next(self);
    return self->has_next;
}

static double progress(const void *context)
{
    const spool *packets = &((const performance *)context)->script->packets;
    return (double)packets->taken / fmax((double)packets->count, 1);
}

static void name_party(const cast *cast, size_t party, player *player)
{
    const catalogue *all = cast->catalogue;
    const stream_key *key = &all->streams[cast->parties[party].streams[0]].key;
    const stream_identity *identity = &all->identities[cast->parties[party].streams[0]];
    const stream_identity *first = &all->identities[cast->parties[0].streams[0]];
    /* A relay that the SDP does not name can make both directions seem to be one side's. */
    bool is_way_back = party == 1 && cast->has_way_back && identity->call == first->call;
    size_t side = is_way_back ? first->sender == SIDE_CALLER : identity->sender == SIDE_CALLEE;
    const char *name =
        identity->call ? all->survey->signalling.calls[identity->call - 1].names[side] : "";
    if (*name)
        snprintf(player->name, sizeof player->name, "%s", name);
    else
        snprintf(player->name, sizeof player->name, "0x%08x from %s", key->ssrc,
                 endpoint_text(&key->flow.from).text);
}

static size_t plan_talkers(performance *self, talker_plan *talkers)
{
    size_t count = 0;
    for (size_t party = 0; party < self->script->cast->count; party++) {
        const script_part *part = &self->script->parts[party];
        player *player = &self->players[party];
        if (!part->is_playable)
            continue;
        name_party(self->script->cast, party, player);
        player->talker = count;
        player->packets_left = part->packets;
        for (size_t i = 0; i < part->stream.payload_count; i++)
            player->meanings[part->stream.payloads[i].type] = part->stream.payloads[i];
        talkers[count++] = (talker_plan){.name = player->name, .stream = &part->stream};
    }
    return count;
}

static void write_title(const cast *cast, const call_plan *plan, char *title, size_t size)
{
    const catalogue *all = cast->catalogue;
    const udp_flow *flow = &all->streams[cast->parties[0].streams[0]].key.flow;
    if (cast->count == 1)
        snprintf(title, size, "%s, from %s to %s", basename(all->name),
                 endpoint_text(&flow->from).text, endpoint_text(&flow->to).text);
    else if (cast->has_way_back && plan->talker_count == 2)
        snprintf(title, size, "%s, between %s and %s", basename(all->name), plan->talkers[0].name,
                 plan->talkers[1].name);
    else
        snprintf(title, size, "%s", basename(all->name));
}

int perform(script *script, const options *options)
{
    performance self = {.script = script,
                        .players = allocate(script->cast->count, sizeof *self.players)};
    talker_plan talkers[MAX_PARTIES];
    call_plan plan = {.talkers = talkers,
                      .talker_count = plan_talkers(&self, talkers),
                      .decoders = telephone_decoders(),
                      .decoder_count = TELEPHONE_DECODER_COUNT};
    call call;
    call_open_talkers(&call, options, &plan);
    read_next(&self);
    call_run(&call, &(call_feed){.self = &self, .advance = advance, .progress = progress});
    char title[1024];
    write_title(script->cast, &plan, title, sizeof title);
    free(self.players);
    return call_close(&call, title);
}
