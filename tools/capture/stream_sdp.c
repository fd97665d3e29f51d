#include "capture/stream_sdp.h"

#include <stdlib.h>

/* Media may start this long before its answer, or run on after a BYE. */
enum { OVERHANG_US = 5000000, LAST_RESORTS = 8 };

typedef struct {
    const signalling *signalling;
    const surveyed_stream *stream;
    tied_description home; /* The one that best matches the stream's start. */
    double home_rank;
    stream_sdp *found;
} sdp_search;

static bool shares_hosts(const udp_flow *a, const udp_flow *b)
{
    return (host_equals(&a->from, &b->from) && host_equals(&a->to, &b->to)) ||
           (host_equals(&a->from, &b->to) && host_equals(&a->to, &b->from));
}

/* Ports are used again, by later calls. */
static bool is_of_another_time(const sdp_search *search, const captured_description *description)
{
    return description->call && (search->signalling->calls[description->call - 1].ended_us <
                                     search->stream->first_us - OVERHANG_US ||
                                 description->time_us > search->stream->last_us + OVERHANG_US);
}

static sdp_tie tie_of(const sdp_search *search, const captured_description *description)
{
    const udp_flow *flow = &search->stream->key.flow;
    const endpoint *place = &description->section.place;
    if (is_of_another_time(search, description))
        return TIE_TIME;
    if (endpoint_equals(place, &flow->to))
        return TIE_RECEIVER;
    /* RTSP describes a stream on the connection that then carries it. */
    if (endpoint_equals(place, &flow->from) || flow_equals(&description->carried_on, flow))
        return TIE_SENDER;
    if (place->port != 0 && (place->port == flow->to.port || place->port == flow->from.port))
        return place->port == flow->to.port ? TIE_RECEIVER_PORT : TIE_SENDER_PORT;
    return shares_hosts(&description->carried_on, flow) ? TIE_HOSTS : TIE_TIME;
}

/* From 0 to 1. The SDP that counts is the last before the stream. */
static double nearness(const sdp_search *search, const captured_description *description)
{
    double ahead_s = (double)(search->stream->first_us - description->time_us) / 1e6;
    return 0.9 / (1 + (ahead_s >= 0 ? ahead_s : -20 * ahead_s));
}

static double rank_of(const sdp_search *search, tied_description item)
{
    return (double)item.tie + nearness(search, item.description);
}

static void consider_as_home(sdp_search *search, const captured_description *description)
{
    tied_description item = {description, tie_of(search, description)};
    if (rank_of(search, item) > search->home_rank) {
        search->home = item;
        search->home_rank = rank_of(search, item);
    }
}

/* A full list gives up its worst. */
static void keep(sdp_search *search, tied_description item, size_t capacity)
{
    stream_sdp *found = search->found;
    if (found->count < capacity) {
        found->items[found->count++] = item;
        return;
    }
    tied_description *worst = found->items;
    for (size_t i = 1; i < found->count; i++)
        if (rank_of(search, found->items[i]) < rank_of(search, *worst))
            worst = &found->items[i];
    if (rank_of(search, item) > rank_of(search, *worst))
        *worst = item;
}

/* One flow may carry one call after another. */
static void keep_if_outside_call(sdp_search *search, const captured_description *description)
{
    tied_description item = {description, tie_of(search, description)};
    bool is_during = description->time_us >= search->stream->first_us && item.tie >= TIE_SENDER;
    bool is_in_call = description->call && description->call == search->found->call;
    if (!is_in_call && item.tie > TIE_TIME &&
        (!description->call || !search->found->call || is_during))
        keep(search, item, MAX_STREAM_DESCRIPTIONS);
}

static void keep_as_last_resort(sdp_search *search, const captured_description *description)
{
    tied_description item = {description, TIE_TIME};
    if (description->section.is_audio)
        keep(search, item, LAST_RESORTS);
}

static void visit_port(sdp_search *search, uint16_t port,
                       void (*visit)(sdp_search *search, const captured_description *description))
{
    const signalling *all = search->signalling;
    size_t low = 0;
    for (size_t high = all->description_count; low < high;) {
        size_t middle = (low + high) / 2;
        if (all->descriptions[middle].section.place.port < port)
            low = middle + 1;
        else
            high = middle;
    }
    for (; low < all->description_count && all->descriptions[low].section.place.port == port; low++)
        visit(search, &all->descriptions[low]);
}

static void visit_likely(sdp_search *search, bool by_port,
                         void (*visit)(sdp_search *search, const captured_description *description))
{
    const udp_flow *flow = &search->stream->key.flow;
    if (by_port)
        visit_port(search, flow->to.port, visit);
    if (by_port && flow->from.port != flow->to.port)
        visit_port(search, flow->from.port, visit);
    for (size_t i = 0; !by_port && i < search->signalling->description_count; i++)
        visit(search, &search->signalling->descriptions[i]);
}

static void join_call(sdp_search *search)
{
    const captured_description *home = search->home.description;
    sdp_tie tie = search->home.tie;
    bool is_senders = tie == TIE_SENDER || tie == TIE_SENDER_PORT;
    search->found->call = home->call;
    search->found->sender = (home->side == SIDE_CALLER) == is_senders ? SIDE_CALLER : SIDE_CALLEE;
    const captured_description *all = search->signalling->descriptions;
    for (uint32_t at = search->signalling->calls[home->call - 1].first_description; at;
         at = all[at - 1].next_in_call) {
        tie = tie_of(search, &all[at - 1]);
        keep(search, (tied_description){&all[at - 1], tie > TIE_CALL ? tie : TIE_CALL},
             MAX_STREAM_DESCRIPTIONS);
    }
}

void stream_sdp_find(const signalling *signalling, const surveyed_stream *stream, stream_sdp *found)
{
    found->count = found->call = 0;
    found->sender = SIDE_CALLER;
    sdp_search search = {.signalling = signalling, .stream = stream, .found = found};
    visit_likely(&search, true, consider_as_home);
    bool by_port = search.home.tie > TIE_HOSTS;
    if (!by_port)
        visit_likely(&search, false, consider_as_home);
    if (search.home.tie > TIE_HOSTS && search.home.description->call)
        join_call(&search);
    visit_likely(&search, by_port,
                 search.home.tie > TIE_TIME ? keep_if_outside_call : keep_as_last_resort);
}

/* Whether `a` is the one in force sooner than `b`: the latest so far, or else the next. */
static bool is_timelier(const tied_description *a, const tied_description *b, int64_t time_us)
{
    int64_t a_us = a->description->time_us;
    int64_t b_us = b->description->time_us;
    if ((a_us <= time_us) != (b_us <= time_us))
        return a_us <= time_us;
    return llabs(a_us - time_us) < llabs(b_us - time_us);
}

static bool declares_audio(const tied_description *item, uint32_t type)
{
    return item->description->section.is_audio && item->description->section.is_declared[type];
}

const tied_description *stream_sdp_settled(const stream_sdp *sdp, uint32_t type, int64_t time_us)
{
    const tied_description *best = NULL;
    for (const tied_description *item = sdp->items; item < sdp->items + sdp->count; item++) {
        if (!declares_audio(item, type))
            continue;
        bool is_past = item->description->time_us <= time_us;
        bool by_tie =
            best && item->tie != best->tie && is_past == (best->description->time_us <= time_us);
        if (!best || (by_tie ? item->tie > best->tie : is_timelier(item, best, time_us)))
            best = item;
    }
    return best;
}

const tied_description *stream_sdp_offered(const stream_sdp *sdp, uint32_t type, int64_t time_us)
{
    const tied_description *best = NULL;
    for (const tied_description *item = sdp->items; item < sdp->items + sdp->count; item++)
        if (declares_audio(item, type) && (!best || is_timelier(item, best, time_us)))
            best = item;
    return best;
}

const stream_description *stream_sdp_latest(const stream_sdp *sdp, int64_t time_us)
{
    const tied_description *best = NULL;
    sdp_tie least = TIE_HOSTS;
    for (const tied_description *item = sdp->items; item < sdp->items + sdp->count; item++)
        least = item->tie >= TIE_SENDER_PORT ? TIE_SENDER_PORT : least;
    for (const tied_description *item = sdp->items; item < sdp->items + sdp->count; item++)
        if (item->description->section.is_audio && item->tie >= least &&
            (!best || is_timelier(item, best, time_us)))
            best = item;
    return best ? &best->description->section : NULL;
}

bool stream_sdp_says_video(const stream_sdp *sdp, uint32_t type)
{
    const tied_description *best = NULL;
    for (const tied_description *item = sdp->items; item < sdp->items + sdp->count; item++)
        if (item->description->section.is_declared[type] &&
            (!best || item->tie > best->tie ||
             (item->tie == best->tie && declares_audio(item, type))))
            best = item;
    return best && !best->description->section.is_audio;
}
