/* The talkers' places: all that the two sides and other threads share.
 *
 * The network side gives a place to an SSRC and begins each visit. The audio side ends the visit,
 * and touches the place only during one. Any other thread holds the place while it uses it. So the
 * network side may remake a place that has no visit and no hold, and nobody ever waits. */
#ifndef MIX_ROSTER_H
#define MIX_ROSTER_H

#include "pool/arena.h"
#include "tenuto/tenuto.h"
#include "util/shared_value.h"

#include <stdalign.h>

#define NO_PLACE SIZE_MAX
/* In `holds`, above their count. */
#define PLACE_IS_OPEN 0x80000000U

typedef _Atomic(float) shared_float;

/* A stated level is passed as this less its dB below overload, so that louder is more. */
enum { LEVEL_NO_NEWS = 0, LEVEL_OVERLOAD = 128, LEVEL_UNSTATED = 129 };

/* By the network side. */
typedef struct {
    atomic_uint visits;
    atomic_uint packets;        /* Any change is a sign of life. */
    atomic_uint loudest_level;  /* Since the audio side last took it. */
    atomic_bool is_established; /* It has sent too much to be a flood's invention. */
    atomic_bool is_added;
    atomic_bool said_bye;
    atomic_bool is_removed;
} talker_news;

/* By any thread. */
typedef struct {
    shared_float gain_db;
    shared_float azimuth_deg;
    shared_float elevation_deg;
    shared_float distance_m;
    atomic_bool is_muted;
} talker_controls;

/* By the audio side. */
typedef struct {
    atomic_uint visits_ended;
    atomic_uint absence; /* The tenuto_presence between visits. */
    atomic_uint left_ms; /* The low bits of the caller's clock. */
    atomic_bool is_speaking;
    atomic_bool is_mixed;
    shared_float power;
    shared_float peak;
    shared_int speaking_frames;
    shared_int undecoded_frames;
} talker_meter;

typedef struct {
    alignas(CACHE_LINE_BYTES) tenuto_receiver *receiver; /* NULL while the place is closed. */
    atomic_uint holds;
    talker_news news;
    talker_controls controls;
    alignas(CACHE_LINE_BYTES) talker_meter meter;
} talker_place;

typedef struct {
    size_t capacity;
    atomic_uint used;         /* Places are first taken in order, so none past this needs a look. */
    _Atomic(uint32_t) *ssrcs; /* Apart from the places, so that a search reads few cache lines. */
    talker_place *places;
} talker_roster;

#define relaxed_get(value) atomic_load_explicit(value, memory_order_relaxed)
#define relaxed_set(value, to) atomic_store_explicit(value, to, memory_order_relaxed)

void tn_roster_init(talker_roster *roster, bump_arena *arena, size_t capacity);

static inline size_t roster_used(const talker_roster *roster)
{
    return atomic_load_explicit(&roster->used, memory_order_acquire);
}

static inline uint32_t roster_ssrc(const talker_roster *roster, size_t index)
{
    return relaxed_get(&roster->ssrcs[index]);
}

static inline bool place_is_visited(const talker_place *place)
{
    return atomic_load(&place->news.visits) != atomic_load(&place->meter.visits_ended);
}

static inline bool place_is_held(const talker_place *place)
{
    return relaxed_get(&place->holds) & ~PLACE_IS_OPEN;
}

static inline uint32_t clock_ms(int64_t now_us)
{
    return (uint32_t)(now_us / 1000);
}

/* NO_PLACE if it has none. Off the network side, the answer may at once be out of date. */
size_t tn_roster_find(const talker_roster *roster, uint32_t ssrc);

/* Any thread. NULL if `ssrc` has no place. Otherwise it keeps that place until the release. */
talker_place *tn_roster_hold(const talker_roster *roster, uint32_t ssrc);
void tn_roster_release(talker_place *place);

/* Network side, on a place with no visit. Fails if somebody holds it. */
bool tn_roster_close(talker_roster *roster, size_t index);
void tn_roster_open(talker_roster *roster, size_t index, uint32_t ssrc, tenuto_receiver *receiver);

#endif
