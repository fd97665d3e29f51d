#include "srtp/replay_list.h"

#include "rtp/rtp.h"
#include "util/ticks.h"

#include <stdlib.h>

enum { NO_INDEX = -1, RTP = 0, RTCP = 1, MAX_GUESSES = 10 };

/* Once the list is full, a sender with this many entries pushes out only its own. */
enum { ENTRIES_PER_PEER = 16 };

/* A guess at the count of an SSRC that a key has not met costs libsrtp a key derivation, so a flood
 * of forgeries gets only one each millisecond. */
enum { GUESS_PRICE_US = 1000, GUESS_CREDIT_US = 100000 };

/* In place of a key's digest, on an entry that holds only a count that we were told. */
#define TOLD 0

typedef struct replay_entry {
    uint64_t key_digest;
    uint32_t ssrc;
    struct srtp_ctx_t_ *context; /* That has its window, or NULL. */
    int64_t highest[2];          /* Of RTP and RTCP, as is the next. */
    int64_t floor[2];            /* The highest before that context had it. */
    uint64_t last_packet;
    const srtp_peer *peer; /* That sent it. Only compared, since it may have gone. */
} replay_entry;

bool tn_replay_list_open(replay_list *list, size_t capacity)
{
    *list = (replay_list){.entries = malloc(capacity * sizeof(replay_entry)),
                          .capacity = capacity,
                          .guessing_paid_until_us = INT64_MIN};
    return list->entries != NULL;
}

void tn_replay_list_close(replay_list *list)
{
    free(list->entries);
}

static replay_entry *find_entry(const replay_list *list, uint64_t key_digest, uint32_t ssrc)
{
    for (replay_entry *entry = list->entries; entry < list->entries + list->count; entry++)
        if (entry->ssrc == ssrc && entry->key_digest == key_digest)
            return entry;
    return NULL;
}

static const replay_entry *latest_heard(const replay_list *list, uint32_t ssrc)
{
    const replay_entry *latest = NULL;
    for (const replay_entry *entry = list->entries; entry < list->entries + list->count; entry++)
        if (entry->ssrc == ssrc && entry->key_digest != TOLD && entry->highest[RTP] != NO_INDEX &&
            (!latest || entry->last_packet > latest->last_packet))
            latest = entry;
    return latest;
}

static void hand_window_to(replay_entry *entry, struct srtp_ctx_t_ *context)
{
    if (entry->context)
        tn_master_key_forget(entry->context, entry->ssrc);
    entry->context = context;
    entry->floor[RTP] = entry->highest[RTP];
    entry->floor[RTCP] = entry->highest[RTCP];
}

static replay_entry *least_missed(const replay_list *list, const srtp_peer *peer)
{
    replay_entry *oldest = list->entries;
    replay_entry *its_oldest = NULL;
    size_t its_count = 0;
    for (replay_entry *entry = list->entries; entry < list->entries + list->count; entry++) {
        oldest = entry->last_packet < oldest->last_packet ? entry : oldest;
        its_count += entry->peer == peer;
        if (entry->peer == peer && (!its_oldest || entry->last_packet < its_oldest->last_packet))
            its_oldest = entry;
    }
    return its_oldest && its_count >= ENTRIES_PER_PEER ? its_oldest : oldest;
}

static replay_entry *add_entry(replay_list *list, uint64_t key_digest, uint32_t ssrc,
                               const srtp_peer *peer)
{
    bool is_full = list->count == list->capacity;
    replay_entry *entry = is_full ? least_missed(list, peer) : &list->entries[list->count++];
    if (is_full)
        hand_window_to(entry, NULL);
    *entry =
        (replay_entry){.key_digest = key_digest, .ssrc = ssrc, .highest = {NO_INDEX, NO_INDEX}};
    return entry;
}

void tn_replay_list_detach(replay_list *list, const master_key *key)
{
    for (replay_entry *entry = list->entries; entry < list->entries + list->count; entry++)
        if (entry->context == key->context)
            entry->context = NULL;
}

void tn_replay_list_tell(replay_list *list, uint32_t ssrc, uint32_t rollover)
{
    replay_entry *entry = find_entry(list, TOLD, ssrc);
    entry = entry ? entry : add_entry(list, TOLD, ssrc, NULL);
    entry->highest[RTP] = (int64_t)rollover << 16;
    entry->last_packet = ++list->packets;
}

uint32_t tn_replay_list_rollover(const replay_list *list, uint32_t ssrc)
{
    const replay_entry *latest = latest_heard(list, ssrc);
    return latest ? (uint32_t)(latest->highest[RTP] >> 16) : 0;
}

static uint32_t ssrc_of(const srtp_attempt *packet)
{
    return read_u32(packet->bytes.data + (packet->is_rtcp ? 4 : 8));
}

static int64_t index_with(const srtp_attempt *packet, int64_t rollover)
{
    return rollover * (1 << 16) + read_u16(packet->bytes.data + 2);
}

/* RFC 3711, 3.3.1. */
static int64_t nearest_index(const srtp_attempt *packet, int64_t highest)
{
    int64_t index = highest + sequence_step(read_u16(packet->bytes.data + 2), (uint16_t)highest);
    return index < 0 ? index_with(packet, 0) : index;
}

static bool has_window(const replay_entry *entry, const master_key *key)
{
    return entry && entry->context == key->context;
}

/* `entry` is the key's for the packet's SSRC, or NULL. */
static unprotect_result try_index(replay_list *list, master_key *key, replay_entry *entry,
                                  srtp_attempt *packet, int64_t index)
{
    bool is_known = has_window(entry, key);
    if (entry && index <= (is_known ? entry->floor : entry->highest)[packet->is_rtcp])
        return REPLAYED;
    uint32_t ssrc = ssrc_of(packet);
    unprotect_result result =
        packet->is_rtcp ? tn_master_key_unprotect_rtcp(key, &packet->bytes, packet->room)
                        : tn_master_key_unprotect_rtp(key, &packet->bytes, (uint32_t)(index >> 16),
                                                      is_known, packet->room);
    if (result != UNPROTECTED)
        return result;
    entry = entry ? entry : add_entry(list, key->digest, ssrc, packet->peer);
    if (!is_known)
        hand_window_to(entry, key->context);
    entry->highest[packet->is_rtcp] = max_i64(entry->highest[packet->is_rtcp], index);
    entry->last_packet = ++list->packets;
    entry->peer = packet->peer;
    if (!packet->is_rtcp && (ssrc == packet->peer->ssrc || index >> 16 > 0)) {
        packet->peer->ssrc = ssrc;
        packet->peer->index = entry->highest[RTP];
    }
    return UNPROTECTED;
}

unprotect_result tn_replay_list_follow(replay_list *list, master_key *key, srtp_attempt *packet)
{
    replay_entry *entry = find_entry(list, key->digest, ssrc_of(packet));
    if (packet->is_rtcp)
        return try_index(list, key, entry, packet, tn_master_key_rtcp_index(key, packet->bytes));
    return entry && entry->highest[RTP] != NO_INDEX
               ? try_index(list, key, entry, packet, nearest_index(packet, entry->highest[RTP]))
               : FORGED;
}

typedef struct {
    int64_t indexes[MAX_GUESSES];
    size_t count;
    int64_t above; /* Anything else has been tried, or is too old. */
} guess_list;

/* The sequence may have wrapped since a count was true. */
static void guess_from(guess_list *guesses, int64_t index)
{
    for (int wraps = 0; wraps < 2; wraps++, index += 1 << 16) {
        bool is_new = index > guesses->above && index >> 16 <= UINT32_MAX;
        for (size_t i = 0; i < guesses->count; i++)
            is_new &= guesses->indexes[i] != index;
        if (is_new)
            guesses->indexes[guesses->count++] = index;
    }
}

/* Under a new key, some senders count their wraps on (RFC 3711) and some start again. */
static guess_list list_guesses(const replay_list *list, const replay_entry *entry,
                               const srtp_attempt *packet)
{
    const replay_entry *latest = latest_heard(list, ssrc_of(packet));
    const replay_entry *told = find_entry(list, TOLD, ssrc_of(packet));
    guess_list guesses = {.above = NO_INDEX};
    if (entry && entry->highest[RTP] != NO_INDEX)
        guesses.above = max_i64(entry->highest[RTP], nearest_index(packet, entry->highest[RTP]));
    if (packet->peer->ssrc == ssrc_of(packet) && packet->peer->index > 0)
        guess_from(&guesses, nearest_index(packet, packet->peer->index));
    if (latest)
        guess_from(&guesses, nearest_index(packet, latest->highest[RTP]));
    if (told)
        guess_from(&guesses, index_with(packet, told->highest[RTP] >> 16));
    guess_from(&guesses, index_with(packet, packet->peer->rollover));
    guess_from(&guesses, index_with(packet, 0));
    return guesses;
}

static bool can_afford_guess(replay_list *list, int64_t now_us)
{
    int64_t *paid_until_us = &list->guessing_paid_until_us;
    *paid_until_us = clamp_i64(*paid_until_us, now_us - GUESS_CREDIT_US, now_us);
    if (*paid_until_us + GUESS_PRICE_US > now_us)
        return false;
    *paid_until_us += GUESS_PRICE_US;
    return true;
}

unprotect_result tn_replay_list_search(replay_list *list, master_key *key, srtp_attempt *packet)
{
    if (packet->is_rtcp)
        return FORGED;
    replay_entry *entry = find_entry(list, key->digest, ssrc_of(packet));
    guess_list guesses = list_guesses(list, entry, packet);
    for (size_t i = 0; i < guesses.count; i++) {
        bool is_free = i == 0 || has_window(entry, key) || guesses.indexes[i] >> 16 == 0;
        if ((is_free || can_afford_guess(list, packet->now_us)) &&
            try_index(list, key, entry, packet, guesses.indexes[i]) == UNPROTECTED)
            return UNPROTECTED;
    }
    return FORGED;
}
