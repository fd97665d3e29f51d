#include "call/ssrc_collisions.h"

#include "cli/messages.h"
#include "rtp/rtp.h"
#include "util/ticks.h"

#include <stdatomic.h>
#include <stdlib.h>

enum {
    REMEMBERED_PACKETS = 256,
    /* RFC 3550's MIN_SEQUENTIAL. */
    PROOF_PACKETS = 2,
    LONGEST_PROOF_STEP = 32,
    /* So that a damaged packet or two does not make a second talker. */
    PROOF_CONFLICTS = 3,
    /* How far one path may be ahead of another: 250 ms of the fastest clock. */
    NEAR_TIMESTAMPS = 12000,
    FASTEST_CLOCK_KHZ = 48,
    PATHS_PER_PLACE = 2,
    SPARE_PATHS = 64,
    SWEEP_INTERVAL_US = 50000,
    /* Of a resend or repair stream, from the audio's SSRC. */
    MOST_SSRC_OFFSET = 2,
    PAYLOAD_TYPES = 128
};

typedef enum { CARRIES_UNKNOWN, CARRIES_AUDIO, CARRIES_SIGNALS, CARRIES_REPAIRS } payload_kind;

/* The audio of one SSRC from one address. A talker may have several. */
typedef struct {
    endpoint from;
    uint32_t ssrc;
    uint32_t name; /* The mixer's for its talker, if it `has_talker`. */
    bool has_talker;
    bool is_shared; /* Another device has had this SSRC. */
    bool was_refused;
    uint64_t serial; /* Higher for a later path. */
    unsigned run;    /* Packets in sequence, up to PROOF_PACKETS. */
    unsigned conflicts;
    int64_t heard_us;
    int64_t audio_us; /* These three are of its last audio. */
    uint32_t timestamp;
    uint16_t sequence;
    uint32_t marks[REMEMBERED_PACKETS]; /* By sequence number. */
} path;

struct ssrc_router {
    tenuto_mixer *mixer;
    uint8_t kinds[PAYLOAD_TYPES]; /* Under SRTP all are unknown, so no path is ever made. */
    int64_t timeout_us;
    int64_t swept_us;
    uint64_t paths_made;
    uint32_t last_name;
    atomic_uint refused_ssrc;
    atomic_size_t talkers_refused;
    atomic_size_t packets_refused;
    atomic_size_t packets_stray;
    size_t count;
    size_t capacity;
    path paths[];
};

static payload_kind kind_of(tenuto_codec codec)
{
    if (codec == TENUTO_CODEC_RTX || codec == TENUTO_CODEC_REED_SOLOMON)
        return CARRIES_REPAIRS;
    bool is_signal = codec == TENUTO_CODEC_DTMF || codec == TENUTO_CODEC_COMFORT_NOISE;
    return is_signal ? CARRIES_SIGNALS : CARRIES_AUDIO;
}

ssrc_router *router_create(tenuto_mixer *mixer, const tenuto_mixer_config *config)
{
    const tenuto_config *receiver = config->receiver;
    size_t capacity = PATHS_PER_PLACE * (size_t)config->max_talkers + SPARE_PATHS;
    ssrc_router *self = allocate(1, sizeof *self + capacity * sizeof(path));
    self->mixer = mixer;
    self->timeout_us = (int64_t)config->timeout_ms * 1000;
    self->capacity = capacity;
    for (size_t i = 0; i < receiver->payload_count && !receiver->srtp_suite; i++)
        self->kinds[receiver->payloads[i].type] = (uint8_t)kind_of(receiver->payloads[i].codec);
    return self;
}

/* ---- Paths and their talkers ---- */

static bool leads_to(const path *way, uint32_t name)
{
    return way->has_talker && way->name == name;
}

static const path *path_to(const ssrc_router *self, uint32_t name)
{
    for (size_t i = 0; i < self->count; i++)
        if (leads_to(&self->paths[i], name))
            return &self->paths[i];
    return NULL;
}

uint32_t router_sent_ssrc(const ssrc_router *self, uint32_t name)
{
    const path *way = path_to(self, name);
    return way ? way->ssrc : name;
}

/* An added talker keeps its place until it is removed, which is when its last path goes. */
static void detach(ssrc_router *self, path *way)
{
    bool was_added = way->has_talker && way->name != way->ssrc;
    way->has_talker = false;
    way->run = way->conflicts = 0;
    if (was_added && !path_to(self, way->name))
        tenuto_mixer_remove_talker(self->mixer, way->name);
}

static bool has_left(const ssrc_router *self, const path *way)
{
    tenuto_talker_state state = TENUTO_TALKER_STATE_INIT;
    return way->has_talker &&
           tenuto_mixer_talker_state(self->mixer, way->name, &state) == TENUTO_OK &&
           (state.presence == TENUTO_PRESENCE_SAID_BYE ||
            state.presence == TENUTO_PRESENCE_TIMED_OUT);
}

/* A path outlasts its talker, so that a repeated BYE is not taken for another device's. */
void router_expire(ssrc_router *self, int64_t now_us)
{
    if (now_us - self->swept_us < SWEEP_INTERVAL_US)
        return;
    self->swept_us = now_us;
    for (size_t i = self->count; i-- > 0;) {
        path *way = &self->paths[i];
        bool is_idle = now_us - way->heard_us > self->timeout_us;
        if (is_idle || has_left(self, way))
            detach(self, way);
        if (is_idle)
            *way = self->paths[--self->count];
    }
}

/* A flood takes only the room of paths that never proved themselves. NULL if there is none. */
static path *make_room(ssrc_router *self)
{
    if (self->count < self->capacity)
        return &self->paths[self->count++];
    path *oldest = NULL;
    for (path *way = self->paths; way < self->paths + self->count; way++)
        if (way->run < PROOF_PACKETS && (!oldest || way->serial < oldest->serial))
            oldest = way;
    if (oldest)
        detach(self, oldest);
    return oldest;
}

static path *find_path(ssrc_router *self, uint32_t ssrc, const endpoint *from)
{
    for (path *way = self->paths; way < self->paths + self->count; way++)
        if (way->ssrc == ssrc && endpoint_equals(&way->from, from))
            return way;
    return NULL;
}

static path *add_path(ssrc_router *self, uint32_t ssrc, const endpoint *from)
{
    path *way = make_room(self);
    if (way)
        *way = (path){.from = *from, .ssrc = ssrc, .serial = ++self->paths_made};
    return way;
}

/* ---- One device or two ---- */

typedef enum { UNRELATED, CONFLICTS, RUNS_ON, IS_COPY } relation;

/* The sequence number's high byte, and a hash of the audio. Never 0. */
static uint32_t mark_of(const rtp_packet *packet)
{
    uint32_t hash = packet->timestamp;
    for (size_t i = 0; i < packet->payload.size; i++)
        hash = hash_step(hash, packet->payload.data[i]);
    return (uint32_t)(packet->sequence / REMEMBERED_PACKETS) << 24 | (hash & 0xFFFFFF) | 1;
}

static relation relate(const path *other, const rtp_packet *packet, uint32_t mark, int64_t now_us)
{
    uint32_t seen = other->marks[packet->sequence % REMEMBERED_PACKETS];
    if (seen && seen >> 24 == mark >> 24)
        return seen == mark ? IS_COPY : CONFLICTS;
    int64_t idle_ms = (now_us - other->audio_us) / 1000;
    int step = sequence_step(packet->sequence, other->sequence);
    int32_t time_step = timestamp_step(packet->timestamp, other->timestamp);
    bool is_near = step > -REMEMBERED_PACKETS && step < REMEMBERED_PACKETS + idle_ms &&
                   time_step > -NEAR_TIMESTAMPS &&
                   time_step < NEAR_TIMESTAMPS + idle_ms * FASTEST_CLOCK_KHZ;
    return is_near ? RUNS_ON : UNRELATED;
}

/* Devices that count from the same numbers pass for one until their audio differs. Then the later
 * of the two gives way. */
static void check_pair(ssrc_router *self, path *one, path *other, relation found)
{
    path *later = one->serial > other->serial ? one : other;
    if (found == IS_COPY)
        later->conflicts = 0;
    if (found == CONFLICTS && ++later->conflicts >= PROOF_CONFLICTS) {
        detach(self, later);
        later->run = PROOF_PACKETS;
    }
}

/* Joins `way` to the talker whose stream it carries, or parts it from one whose it does not. */
static void compare_paths(ssrc_router *self, path *way, const rtp_packet *packet, bool is_new,
                          int64_t now_us)
{
    uint32_t mark = mark_of(packet);
    relation closest = is_new ? CONFLICTS : RUNS_ON;
    const path *kin = NULL;
    for (path *other = self->paths; other < self->paths + self->count; other++) {
        if (other == way || other->ssrc != way->ssrc || !other->has_talker)
            continue;
        relation found = relate(other, packet, mark, now_us);
        if (leads_to(way, other->name)) {
            check_pair(self, way, other, found);
        } else if (found > closest) {
            closest = found;
            kin = other;
        }
    }
    way->marks[packet->sequence % REMEMBERED_PACKETS] = mark;
    if (kin && !way->has_talker) {
        way->name = kin->name;
        way->is_shared = kin->is_shared;
        way->has_talker = true;
    }
}

static void note_audio(path *way, const rtp_packet *packet, int64_t now_us)
{
    int step = abs(sequence_step(packet->sequence, way->sequence));
    if (way->run < PROOF_PACKETS && (way->run == 0 || step > 0))
        way->run = step <= LONGEST_PROOF_STEP ? way->run + 1 : 1;
    way->sequence = packet->sequence;
    way->timestamp = packet->timestamp;
    way->heard_us = way->audio_us = now_us;
}

static uint32_t spare_name(ssrc_router *self)
{
    tenuto_talker_state state = TENUTO_TALKER_STATE_INIT;
    do
        self->last_name = self->last_name * 1664525U + 1013904223U;
    while (tenuto_mixer_talker_state(self->mixer, self->last_name, &state) == TENUTO_OK);
    return self->last_name;
}

/* For a device whose SSRC is another's. */
static void add_talker(ssrc_router *self, path *way)
{
    for (path *other = self->paths; other < self->paths + self->count; other++)
        other->is_shared |= other->ssrc == way->ssrc;
    tenuto_talker_config talker = {.size = sizeof talker, .ssrc = spare_name(self)};
    way->name = talker.ssrc;
    way->has_talker = tenuto_mixer_add_talker(self->mixer, &talker) == TENUTO_OK;
    if (!way->has_talker && !way->was_refused) {
        self->refused_ssrc = way->ssrc;
        self->talkers_refused++;
    }
    way->was_refused = !way->has_talker;
}

/* NULL if there is no room to follow it. */
static const path *follow_audio(ssrc_router *self, const rtp_packet *packet,
                                const udp_datagram *datagram)
{
    path *known = find_path(self, packet->ssrc, &datagram->flow.from);
    path *way = known ? known : add_path(self, packet->ssrc, &datagram->flow.from);
    if (!way)
        return NULL;
    compare_paths(self, way, packet, !known, datagram->time_us);
    note_audio(way, packet, datagram->time_us);
    if (!way->has_talker && !path_to(self, way->ssrc)) {
        way->name = way->ssrc;
        way->has_talker = true;
    }
    if (!way->has_talker && way->run >= PROOF_PACKETS)
        add_talker(self, way);
    return way;
}

/* ---- What goes with the audio: RTCP, digits, comfort noise, resends and repairs ---- */

/* 0 if it cannot be that path's. The address counts most, then the SSRC, then being present. */
static int affinity(const path *way, uint32_t ssrc, bool is_repair, const endpoint *from)
{
    bool is_related = ssrc - way->ssrc <= (is_repair ? MOST_SSRC_OFFSET : 0);
    if (!is_related && !(is_repair && endpoint_equals(from, &way->from)))
        return 0;
    int above = from->port - way->from.port;
    int by_port = above == 0 || above == 1 ? 3 - above : 1;
    return 4 * (host_equals(from, &way->from) ? by_port : 0) + 2 * is_related + way->has_talker;
}

/* NULL if it has no path. Sets `*is_unclear` if another talker's is as likely. */
static const path *follow_companion(ssrc_router *self, uint32_t ssrc, bool is_repair,
                                    const udp_datagram *datagram, bool *is_unclear)
{
    path *best = NULL;
    int most = 0;
    for (path *way = self->paths; way < self->paths + self->count; way++) {
        int score = affinity(way, ssrc, is_repair, &datagram->flow.from);
        if (score > most) {
            most = score;
            best = way;
            *is_unclear = false;
        } else if (best && score == most) {
            *is_unclear |= way->name != best->name;
        }
    }
    if (best && !*is_unclear)
        best->heard_us = datagram->time_us;
    return best;
}

static tenuto_status drop(ssrc_router *self, const path *way)
{
    atomic_fetch_add(way->was_refused ? &self->packets_refused : &self->packets_stray, 1);
    return TENUTO_DROPPED;
}

tenuto_status router_push(ssrc_router *self, const udp_datagram *datagram)
{
    byte_span bytes = datagram->payload;
    rtp_packet packet;
    payload_kind kind = tn_rtp_parse(bytes, &packet) ? self->kinds[packet.type] : CARRIES_UNKNOWN;
    const path *way = NULL;
    bool is_unclear = false;
    if (kind == CARRIES_AUDIO)
        way = follow_audio(self, &packet, datagram);
    else if (kind != CARRIES_UNKNOWN)
        way = follow_companion(self, packet.ssrc, kind == CARRIES_REPAIRS, datagram, &is_unclear);
    else if (tn_datagram_kind(bytes) == DATAGRAM_RTCP && bytes.size >= 8)
        way = follow_companion(self, read_u32(bytes.data + 4), false, datagram, &is_unclear);

    bool is_ours = way && (way->is_shared || (kind == CARRIES_AUDIO && !way->has_talker));
    if (is_ours && (is_unclear || !way->has_talker))
        return drop(self, way);
    /* The first device's audio goes the usual way, since it may have yet to join. */
    if (is_ours && (way->name != way->ssrc || kind != CARRIES_AUDIO))
        return tenuto_mixer_push_to(self->mixer, way->name, bytes.data, bytes.size,
                                    datagram->time_us);
    return tenuto_mixer_push(self->mixer, bytes.data, bytes.size, datagram->time_us);
}

void router_add_stats(const ssrc_router *self, tenuto_mix_stats *stats)
{
    stats->talkers_refused += self->talkers_refused;
    stats->packets_refused += self->packets_refused;
    stats->packets_stray += self->packets_stray;
}

bool router_has_refused(const ssrc_router *self, uint32_t *ssrc)
{
    bool has_refused = self->talkers_refused > 0;
    *ssrc = self->refused_ssrc;
    return has_refused;
}
