#include "mix/roster.h"

void tn_roster_init(talker_roster *roster, bump_arena *arena, size_t capacity)
{
    roster->capacity = capacity;
    roster->ssrcs = tn_arena_take(arena, capacity * sizeof *roster->ssrcs);
    roster->places =
        tn_arena_take_aligned(arena, capacity * sizeof(talker_place), alignof(talker_place));
}

size_t tn_roster_find(const talker_roster *roster, uint32_t ssrc)
{
    const _Atomic(uint32_t) *ssrcs = roster->ssrcs;
    size_t used = roster_used(roster);
    for (size_t i = 0; i < used; i++)
        if (relaxed_get(&ssrcs[i]) == ssrc &&
            (relaxed_get(&roster->places[i].holds) & PLACE_IS_OPEN))
            return i;
    return NO_PLACE;
}

talker_place *tn_roster_hold(const talker_roster *roster, uint32_t ssrc)
{
    size_t index = tn_roster_find(roster, ssrc);
    if (index == NO_PLACE)
        return NULL;
    talker_place *place = &roster->places[index];
    if ((atomic_fetch_add(&place->holds, 1) & PLACE_IS_OPEN) && roster_ssrc(roster, index) == ssrc)
        return place;
    tn_roster_release(place);
    return NULL;
}

void tn_roster_release(talker_place *place)
{
    atomic_fetch_sub(&place->holds, 1);
}

bool tn_roster_close(talker_roster *roster, size_t index)
{
    talker_place *place = &roster->places[index];
    unsigned unheld = PLACE_IS_OPEN;
    return !place->receiver || atomic_compare_exchange_strong(&place->holds, &unheld, 0);
}

static void forget_talker(talker_place *place)
{
    relaxed_set(&place->news.loudest_level, LEVEL_NO_NEWS);
    relaxed_set(&place->news.is_established, false);
    relaxed_set(&place->news.is_added, false);
    relaxed_set(&place->news.said_bye, false);
    relaxed_set(&place->news.is_removed, false);
    relaxed_set(&place->controls.gain_db, 0);
    relaxed_set(&place->controls.azimuth_deg, 0);
    relaxed_set(&place->controls.elevation_deg, 0);
    relaxed_set(&place->controls.distance_m, 1);
    relaxed_set(&place->controls.is_muted, false);
    relaxed_set(&place->meter.absence, TENUTO_PRESENCE_EXPECTED);
    shared_set(&place->meter.speaking_frames, 0);
    shared_set(&place->meter.undecoded_frames, 0);
}

void tn_roster_open(talker_roster *roster, size_t index, uint32_t ssrc, tenuto_receiver *receiver)
{
    talker_place *place = &roster->places[index];
    forget_talker(place);
    place->receiver = receiver;
    relaxed_set(&roster->ssrcs[index], ssrc);
    atomic_fetch_or(&place->holds, PLACE_IS_OPEN);
    if (index == roster_used(roster))
        atomic_store(&roster->used, (unsigned)index + 1);
}
