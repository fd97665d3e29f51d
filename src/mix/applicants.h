/* SSRCs that have no place, while they prove themselves. One costs a few bytes and no receiver, so
 * a flood of made-up SSRCs competes only with other newcomers. */
#ifndef MIX_APPLICANTS_H
#define MIX_APPLICANTS_H

#include "mix/line.h"

typedef struct {
    uint32_t ssrc;
    uint32_t seen_ms;
    uint16_t sequence;
    uint8_t run; /* Its packets in sequence. 0 marks an empty entry. */
    bool was_refused;
} applicant;

/* An applicant's packet, kept so that its first word is not lost. */
typedef struct {
    uint32_t ssrc;
    int64_t arrival_us;
    byte_span datagram; /* Empty once it is taken. */
} kept_packet;

typedef struct {
    applicant *entries;
    size_t entry_count;
    uint32_t seed;

    kept_packet *kept; /* A ring, oldest first. */
    uint8_t *bytes;
    size_t kept_capacity;
    size_t oldest;
    size_t kept_count;
    shared_int *strays;
} applicant_list;

/* Packets that are let go unplayed are counted in `strays`. */
void tn_applicants_init(applicant_list *list, bump_arena *arena, size_t places, shared_int *strays);

/* Finds or makes the packet's applicant, and counts the packet towards its run. */
applicant *tn_applicants_note(applicant_list *list, clear_header header, int64_t now_us);

void tn_applicants_keep(applicant_list *list, uint32_t ssrc, byte_span datagram, int64_t now_us);

/* Takes the oldest packet kept for `ssrc`, or returns false. It lasts until the next keep. */
bool tn_applicants_take(applicant_list *list, uint32_t ssrc, kept_packet *packet);

/* Lets go of packets that are too old to play. */
void tn_applicants_expire(applicant_list *list, int64_t now_us);

#endif
