#include "replay/cast.h"

#include <stdlib.h>

#define NO_STREAM SIZE_MAX

/* Wireshark shows an SSRC in hexadecimal, and JSON in decimal. */
static size_t find_by_ssrc(const catalogue *all, const char *text)
{
    char *end = NULL;
    unsigned long long hexadecimal = strtoull(text, &end, 16);
    if (*end || end == text || *text == '-')
        fail_usage("--ssrc must be a number such as 0x9a7b5382, not \"%s\"", text);
    unsigned long long decimal = strtoull(text, &end, 10);
    const unsigned long long readings[] = {*end ? hexadecimal : decimal, hexadecimal};
    size_t best = NO_STREAM;
    for (size_t reading = 0; reading < 2 && best == NO_STREAM; reading++)
        for (size_t i = 0; i < all->count; i++)
            if (all->streams[i].key.ssrc == readings[reading] &&
                (best == NO_STREAM ||
                 all->streams[i].count.packets > all->streams[best].count.packets))
                best = i;
    if (best == NO_STREAM)
        fail("%s has no stream with --ssrc %s; --list shows them", all->name, text);
    return best;
}

/* The index plus one of the call that --call names, or 0. */
static uint32_t find_call(const catalogue *all, const options *options)
{
    if (isnan(options->call))
        return 0;
    uint32_t *numbers = catalogue_number_calls(all);
    size_t call = all->survey->signalling.call_count;
    while (call > 0 && numbers[call] != options->call)
        call--;
    free(numbers);
    if (call == 0)
        fail("%s has no --call %.0f; --list shows its calls", all->name, options->call);
    return (uint32_t)call;
}

static size_t find_longest(const catalogue *all, uint32_t call)
{
    size_t best = NO_STREAM;
    stream_class best_class = STREAM_OTHER;
    for (size_t i = 0; i < all->count; i++) {
        stream_class class = all->identities[i].class;
        if (call && all->identities[i].call != call)
            continue;
        if (class > best_class || (best != NO_STREAM && class == best_class &&
                                   all->streams[i].active_us > all->streams[best].active_us)) {
            best = i;
            best_class = class;
        }
    }
    if (best == NO_STREAM)
        fail("%s has RTP but no audio stream%s; --list shows what it has", all->name,
             call ? " in that call" : "");
    return best;
}

/* A stream of repairs or digits stands for the audio on its flow. */
static size_t audio_beside(const catalogue *all, size_t chosen)
{
    for (size_t i = 0; all->identities[chosen].assists && i < all->count; i++)
        if (all->identities[i].class == STREAM_AUDIO &&
            streams_share_flow(&all->streams[i], &all->streams[chosen]))
            return i;
    return chosen;
}

static size_t find_chosen(const catalogue *all, const options *options, uint32_t call)
{
    if (options->flow > (double)all->count)
        fail("%s has only %zu streams, so there is no --stream %.0f; --list shows them", all->name,
             all->count, options->flow);
    if (!isnan(options->flow))
        return audio_beside(all, (size_t)options->flow - 1);
    return options->ssrc ? audio_beside(all, find_by_ssrc(all, options->ssrc))
                         : find_longest(all, call);
}

/* How surely `other` is the way back from `member`, or 0. */
static int return_rank(const catalogue *all, size_t member, size_t other)
{
    const surveyed_stream *out = &all->streams[member];
    const surveyed_stream *back = &all->streams[other];
    udp_flow reverse = flow_reversed(&out->key.flow);
    uint32_t calls[2] = {all->identities[member].call, all->identities[other].call};
    bool is_at_once = out->first_us <= back->last_us && back->first_us <= out->last_us;
    bool has_hosts = host_equals(&reverse.from, &back->key.flow.from) &&
                     host_equals(&reverse.to, &back->key.flow.to) && !streams_are_copies(out, back);
    if (all->identities[other].class == STREAM_OTHER ||
        (calls[0] && calls[1] && calls[0] != calls[1]))
        return 0;
    if (flow_equals(&reverse, &back->key.flow))
        return 4 + is_at_once;
    if (calls[0] && calls[1] && all->identities[member].sender != all->identities[other].sender)
        return 2 + has_hosts;
    return has_hosts && is_at_once;
}

/* Of two as likely, the one that starts nearer in time wins. */
static size_t find_return(const cast *self)
{
    const catalogue *all = self->catalogue;
    const party *out = &self->parties[0];
    size_t best = NO_STREAM;
    double best_rank = 1;
    for (size_t other = 0; other < all->count; other++)
        for (size_t i = 0; i < out->count && !self->party_of[other]; i++) {
            int64_t apart_us =
                all->streams[other].first_us - all->streams[out->streams[i]].first_us;
            double rank = return_rank(all, out->streams[i], other) +
                          0.5 * (all->identities[other].class == STREAM_AUDIO) +
                          0.4 / (1 + fabs((double)apart_us / 1e6));
            if (rank > best_rank) {
                best = other;
                best_rank = rank;
            }
        }
    return best;
}

static void add_return(cast *self, bool puts_caller_first)
{
    size_t first = self->parties[0].streams[0];
    size_t second = find_return(self);
    if (second == NO_STREAM) {
        note("warning: %s has only one direction of this call", self->catalogue->name);
        return;
    }
    if (puts_caller_first && self->catalogue->identities[first].sender == SIDE_CALLEE) {
        memset(self->party_of, 0, self->catalogue->count * sizeof *self->party_of);
        self->count = 0;
        cast_add_party(self, second, false);
        second = first;
    }
    if (!self->party_of[second])
        cast_add_party(self, second, false);
    self->has_way_back = self->count == 2;
}

static bool is_copy_of_cast(const cast *self, size_t index)
{
    const surveyed_stream *streams = self->catalogue->streams;
    for (size_t party = 0; party < self->count; party++)
        for (size_t i = 0; i < self->parties[party].count; i++)
            if (streams_are_copies(&streams[self->parties[party].streams[i]], &streams[index]))
                return true;
    return false;
}

static void add_everyone(cast *self, uint32_t call)
{
    const catalogue *all = self->catalogue;
    for (size_t i = 0; i < all->count; i++) {
        const stream_identity *identity = &all->identities[i];
        if (self->party_of[i] || identity->class == STREAM_OTHER || identity->assists ||
            (call && identity->call != call) || is_copy_of_cast(self, i))
            continue;
        if (self->count == MAX_PARTIES)
            fail("%s has over %d talkers, the limit of --mix; choose a call with --call", all->name,
                 MAX_PARTIES);
        cast_add_party(self, i, true);
    }
}

static void tell_of_others(const cast *self, size_t chosen, const options *options)
{
    const catalogue *all = self->catalogue;
    bool has_others = false;
    for (size_t i = 0; i < all->count; i++)
        has_others |=
            !self->party_of[i] && all->identities[i].class != STREAM_OTHER &&
            (isnan(options->call) || all->identities[i].call == all->identities[chosen].call);
    if (has_others && all->identities[chosen].class > STREAM_UNKNOWN)
        note("playing the longest audio stream of %zu: 0x%08x, %s, to %s; --list shows them all, "
             "%s --ssrc picks another",
             all->count, all->streams[chosen].key.ssrc, all->identities[chosen].codecs,
             endpoint_text(&all->streams[chosen].key.flow.to).text,
             !options->both && find_return(self) != NO_STREAM ? "--both adds the way back, and"
                                                              : "and");
}

void cast_choose(cast *self, const catalogue *catalogue, const options *options)
{
    if (catalogue->count == 0 && catalogue->survey->cut_datagrams > 0)
        fail("the packets in %s were cut by a short snap length; capture again with -s 0",
             catalogue->name);
    if (catalogue->count == 0)
        fail("%s has no RTP stream among its %llu UDP datagrams and TCP messages", catalogue->name,
             (unsigned long long)catalogue->survey->datagrams);
    *self = (cast){.catalogue = catalogue,
                   .party_of = allocate(catalogue->count, sizeof *self->party_of)};
    uint32_t call = find_call(catalogue, options);
    bool is_named = options->ssrc || !isnan(options->flow);
    if (options->mix && !options->both && !is_named)
        add_everyone(self, call);
    if (self->count > 0)
        return;
    size_t chosen = find_chosen(catalogue, options, call);
    cast_add_party(self, chosen, false);
    if (options->both)
        add_return(self, !is_named);
    if (!is_named)
        tell_of_others(self, chosen, options);
}

void cast_free(cast *self)
{
    free(self->parties);
    free(self->party_of);
}
