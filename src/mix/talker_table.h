/* A mixer's talkers by SSRC, and the streams that they play through.
 *
 * A talker is open while it has one of the places, and only then can it be found. The network side
 * opens and closes them. Any other thread holds a talker while it uses it, and the audio side uses
 * only those that are here. So nobody waits.
 *
 * A talker that was removed may give up its place while it still fades. It keeps its entry and its
 * stream until it has gone, so there is a spare stream, and an entry for each place and stream. */
#ifndef MIX_TALKER_TABLE_H
#define MIX_TALKER_TABLE_H

#include "mix/talker.h"

/* In `holds`, above their count. */
#define TALKER_IS_OPEN 0x80000000U

typedef struct {
    talker *owner;    /* NULL if it is free. */
    bump_arena arena; /* Which begins with the stream. */
} stream_slot;

typedef struct {
    size_t places;
    talker *talkers;
    _Atomic(uint32_t) *ssrcs; /* Apart from the talkers, so that a search reads few cache lines. */
    /* By a hash of the SSRC, the entry that was last opened with it. It spares most searches. */
    _Atomic(uint16_t) *hints;
    uint32_t hint_count;
    atomic_uint used; /* Entries are first taken in order, so none past this needs a look. */
    stream_plan plan;

    /* The network side's alone. */
    alignas(CACHE_LINE_BYTES) size_t open_count;
    stream_slot *slots;
    uint8_t *stream_memory;
    size_t stream_bytes;
} talker_table;

static inline size_t streams_for(size_t places)
{
    return places + 1;
}

static inline size_t entries_for(size_t places)
{
    return places + streams_for(places);
}

/* `plan` has been made. */
void tn_talkers_init(talker_table *table, bump_arena *arena, size_t places);
void tn_talkers_close_all(talker_table *table);

static inline talker *talkers_end(const talker_table *table)
{
    return table->talkers + atomic_load_explicit(&table->used, memory_order_acquire);
}

static inline uint32_t talker_ssrc(const talker_table *table, const talker *who)
{
    return relaxed_get(&table->ssrcs[who - table->talkers]);
}

static inline bool talker_is_open(const talker *who)
{
    return relaxed_get(&who->holds) & TALKER_IS_OPEN;
}

/* NULL if it has no place. Off the network side, the answer may at once be out of date. */
talker *tn_talkers_find(const talker_table *table, uint32_t ssrc);

/* Any thread. NULL if `ssrc` has no place. Otherwise it keeps that place until the release. */
talker *tn_talkers_hold(const talker_table *table, uint32_t ssrc);
void tn_talkers_release(talker *who);

/* ---- Network side ---- */

/* Whether a place could be had. A talker who has only just gone keeps its place from a newcomer,
 * but not from one that `is_invited`. */
bool tn_talkers_have_room(const talker_table *table, bool is_invited, int64_t now_us);

/* Gives `ssrc` the place that is least missed, on `shared` terms. Returns TENUTO_FULL if there is
 * none. */
tenuto_status tn_talkers_open(talker_table *table, uint32_t ssrc, admission *shared,
                              bool is_invited, int64_t now_us, talker **opened);

/* Gives it a stream if it has none. Returns TENUTO_FULL if none is free. */
tenuto_status tn_talkers_connect(talker_table *table, talker *who);

/* Whether a stream's decoders open. Before there are any talkers. */
bool tn_talkers_try_stream(talker_table *table);

#endif
