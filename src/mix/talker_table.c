#include "mix/talker_table.h"

enum {
    /* So that whoever polls has time to read the last statistics of a talker who left. */
    REST_MS = 250,
    /* The two sides may read the clock in either order. */
    CLOCK_SLACK_MS = 1000,
    /* Outlasts the hold of a thread that is running. */
    CLOSE_ATTEMPTS = 4096,
    HINTS_PER_PLACE = 16
};

static rtp_stream *take_stream(bump_arena *arena)
{
    return tn_arena_take_aligned(arena, sizeof(rtp_stream), alignof(rtp_stream));
}

static size_t measure_stream(const stream_plan *plan)
{
    bump_arena arena = ARENA_MEASURING;
    take_stream(&arena);
    tn_stream_init(&(rtp_stream){0}, &arena, plan, NULL, NULL);
    return align_up(tn_arena_bytes_needed(&arena), CACHE_LINE_BYTES);
}

void tn_talkers_init(talker_table *table, bump_arena *arena, size_t places)
{
    size_t entries = entries_for(places);
    table->places = places;
    table->ssrcs = tn_arena_take(arena, entries * sizeof *table->ssrcs);
    table->hint_count = (uint32_t)places * HINTS_PER_PLACE;
    table->hints = tn_arena_take(arena, table->hint_count * sizeof *table->hints);
    table->talkers = tn_arena_take_aligned(arena, entries * sizeof(talker), alignof(talker));
    table->slots = tn_arena_take(arena, streams_for(places) * sizeof(stream_slot));
    table->stream_bytes = measure_stream(&table->plan);
    table->stream_memory = tn_arena_take(arena, streams_for(places) * table->stream_bytes);
}

static _Atomic(uint16_t) *hint_for(const talker_table *table, uint32_t ssrc)
{
    return &table->hints[(uint64_t)(ssrc * 2654435761U) * table->hint_count >> 32];
}

talker *tn_talkers_find(const talker_table *table, uint32_t ssrc)
{
    const _Atomic(uint32_t) *ssrcs = table->ssrcs;
    size_t hint = relaxed_get(hint_for(table, ssrc));
    if (relaxed_get(&ssrcs[hint]) == ssrc && talker_is_open(&table->talkers[hint]))
        return &table->talkers[hint];
    size_t used = (size_t)(talkers_end(table) - table->talkers);
    for (size_t i = 0; i < used; i++)
        if (relaxed_get(&ssrcs[i]) == ssrc && talker_is_open(&table->talkers[i]))
            return &table->talkers[i];
    return NULL;
}

talker *tn_talkers_hold(const talker_table *table, uint32_t ssrc)
{
    talker *who = tn_talkers_find(table, ssrc);
    if (!who)
        return NULL;
    if ((atomic_fetch_add(&who->holds, 1) & TALKER_IS_OPEN) && talker_ssrc(table, who) == ssrc)
        return who;
    tn_talkers_release(who);
    return NULL;
}

void tn_talkers_release(talker *who)
{
    atomic_fetch_sub(&who->holds, 1);
}

/* ---- Streams ---- */

/* NULL if a decoder would not open. */
static rtp_stream *open_stream(talker_table *table, size_t slot, const payload_table *payloads,
                               playout_controls *controls)
{
    bump_arena *arena = &table->slots[slot].arena;
    tn_arena_init(arena, table->stream_memory + slot * table->stream_bytes, table->stream_bytes);
    rtp_stream *stream = take_stream(arena);
    tn_stream_init(stream, arena, &table->plan, payloads, controls);
    if (tn_stream_open(stream, &table->plan))
        return stream;
    tn_stream_close(stream);
    tn_arena_retire(arena);
    return NULL;
}

static void close_stream(stream_slot *slot, rtp_stream *stream)
{
    tn_stream_close(stream);
    tn_arena_retire(&slot->arena);
    slot->owner = NULL;
}

bool tn_talkers_try_stream(talker_table *table)
{
    rtp_stream *trial = open_stream(table, 0, NULL, NULL);
    if (trial)
        close_stream(&table->slots[0], trial);
    return trial != NULL;
}

/* Takes back the streams of closed talkers who have gone. */
static void reclaim(talker_table *table)
{
    for (talker *who = table->talkers; who < talkers_end(table); who++) {
        if (stream_of(who) && !talker_is_open(who) && !is_here(presence_of(&who->presence))) {
            close_stream(&table->slots[who->slot], stream_of(who));
            who->stream = NULL;
        }
    }
}

tenuto_status tn_talkers_connect(talker_table *table, talker *who)
{
    if (stream_of(who))
        return TENUTO_OK;
    reclaim(table);
    uint32_t slot = 0;
    while (table->slots[slot].owner)
        if (++slot == streams_for(table->places))
            return TENUTO_FULL;
    rtp_stream *stream =
        open_stream(table, slot, &who->link.terms.payloads, &who->controls.playout);
    if (!stream)
        return TENUTO_ERROR_LIBRARY;
    table->slots[slot].owner = who;
    who->slot = slot;
    who->stream = stream;
    return TENUTO_OK;
}

void tn_talkers_close_all(talker_table *table)
{
    for (talker *who = table->talkers; who < talkers_end(table); who++) {
        tn_key_ring_close(&who->link.terms.keys);
        if (stream_of(who))
            close_stream(&table->slots[who->slot], stream_of(who));
    }
}

/* ---- Places ---- */

/* How little its place would be missed, or -1 if that cannot be had. */
static int64_t spareness(const talker *who, bool is_invited, int64_t now_us)
{
    presence_state state = presence_of(&who->presence);
    if (!talker_is_open(who) || relaxed_get(&who->is_added))
        return -1;
    if (is_here(state))
        return is_invited && state == EVICTED ? 0 : -1;
    uint32_t since_ms = clock_ms(now_us) - relaxed_get(&who->meter.left_ms);
    if (state != EXPECTED && since_ms + CLOCK_SLACK_MS < REST_MS + CLOCK_SLACK_MS)
        return is_invited ? 1 : -1;
    /* What a flood left behind goes before the memory of anyone real. */
    return since_ms + (relaxed_get(&who->is_established) ? 1 : (int64_t)UINT32_MAX + 2);
}

static talker *least_missed(const talker_table *table, bool is_invited, int64_t now_us)
{
    talker *best = NULL;
    int64_t most = -1;
    for (talker *who = table->talkers; who < talkers_end(table); who++) {
        int64_t spare = spareness(who, is_invited, now_us);
        if (spare > most) {
            most = spare;
            best = who;
        }
    }
    return best;
}

bool tn_talkers_have_room(const talker_table *table, bool is_invited, int64_t now_us)
{
    return table->open_count < table->places || least_missed(table, is_invited, now_us);
}

/* Fails if somebody holds it. */
static bool close_talker(talker_table *table, talker *who)
{
    for (int i = 0; i < CLOSE_ATTEMPTS; i++) {
        unsigned unheld = TALKER_IS_OPEN;
        if (atomic_compare_exchange_strong(&who->holds, &unheld, 0)) {
            tn_key_ring_close(&who->link.terms.keys);
            table->open_count--;
            return true;
        }
    }
    return false;
}

static void start_afresh(talker *who, const stream_plan *plan, admission *shared)
{
    who->is_added = who->is_established = false;
    who->controls = (talker_controls){.distance_m = 1};
    controls_init(&who->controls.playout, &plan->config);
    who->meter = (talker_meter){0};
    who->link = (talker_link){.terms = *shared};
    who->link.terms.keys = (key_ring){.shared = &shared->keys};
    who->link.terms.peer.sends_plain = false;
    who->presence = EXPECTED;
}

tenuto_status tn_talkers_open(talker_table *table, uint32_t ssrc, admission *shared,
                              bool is_invited, int64_t now_us, talker **opened)
{
    if (table->open_count == table->places) {
        talker *leaving = least_missed(table, is_invited, now_us);
        if (!leaving || !close_talker(table, leaving))
            return TENUTO_FULL;
    }
    reclaim(table);
    talker *who = table->talkers;
    while (talker_is_open(who) || stream_of(who))
        who++;
    start_afresh(who, &table->plan, shared);
    tenuto_status status = tn_talkers_connect(table, who);
    if (status < 0)
        return status;
    relaxed_set(&table->ssrcs[who - table->talkers], ssrc);
    relaxed_set(hint_for(table, ssrc), (uint16_t)(who - table->talkers));
    atomic_fetch_or(&who->holds, TALKER_IS_OPEN);
    if (who == talkers_end(table))
        atomic_fetch_add(&table->used, 1);
    table->open_count++;
    *opened = who;
    return TENUTO_OK;
}
