#include "mix/applicants.h"

#include <stdlib.h>
#include <string.h>

enum {
    SPARE_ENTRIES = 256,
    SPARE_PACKETS = 16,
    /* 20 ms of 48 kHz stereo L16. A longer first packet is not played. */
    KEPT_BYTES = 4096,
    /* An older packet would reach its receiver as a stall, and raise the delay. */
    KEPT_US = 150000,
    /* Longer than the gaps of DTX, and than the longest packet. */
    FORGOTTEN_MS = 2000,
    NEAR_PACKETS = 32
};

void tn_applicants_init(applicant_list *list, bump_arena *arena, size_t places, shared_int *strays)
{
    *list = (applicant_list){.entry_count = places + SPARE_ENTRIES,
                             .kept_capacity = places + SPARE_PACKETS,
                             .strays = strays};
    list->entries = tn_arena_take(arena, list->entry_count * sizeof(applicant));
    list->kept = tn_arena_take(arena, list->kept_capacity * sizeof(kept_packet));
    list->bytes = tn_arena_take(arena, list->kept_capacity * KEPT_BYTES);
}

static applicant *any_entry(applicant_list *list)
{
    list->seed = list->seed * 1664525U + 1013904223U;
    return &list->entries[(uint64_t)list->seed * list->entry_count >> 32];
}

/* In turn, a fast flood would push out every entry before its second packet. By lot, some last. */
static applicant *entry_to_give_up(applicant_list *list)
{
    applicant *one = any_entry(list);
    applicant *other = any_entry(list);
    return one->run < other->run ? one : other;
}

applicant *tn_applicants_note(applicant_list *list, clear_header header, int64_t now_us)
{
    uint32_t now_ms = clock_ms(now_us);
    applicant *found = NULL;
    applicant *empty = NULL;
    for (size_t i = 0; i < list->entry_count && !found; i++) {
        applicant *entry = &list->entries[i];
        if (entry->run == 0 || now_ms - entry->seen_ms > FORGOTTEN_MS)
            empty = entry;
        else if (entry->ssrc == header.ssrc)
            found = entry;
    }
    if (!found) {
        found = empty ? empty : entry_to_give_up(list);
        *found = (applicant){.ssrc = header.ssrc};
    }
    int step = abs(sequence_step(header.sequence, found->sequence));
    if (found->run == 0 || step > NEAR_PACKETS)
        found->run = 1;
    else if (step > 0 && found->run < UINT8_MAX)
        found->run++;
    found->sequence = header.sequence;
    found->seen_ms = now_ms;
    return found;
}

static void drop_oldest(applicant_list *list)
{
    if (list->kept[list->oldest].datagram.size > 0)
        shared_add(list->strays, 1);
    list->oldest = (list->oldest + 1) % list->kept_capacity;
    list->kept_count--;
}

void tn_applicants_keep(applicant_list *list, uint32_t ssrc, byte_span datagram, int64_t now_us)
{
    if (datagram.size > KEPT_BYTES) {
        shared_add(list->strays, 1);
        return;
    }
    if (list->kept_count == list->kept_capacity)
        drop_oldest(list);
    size_t index = (list->oldest + list->kept_count++) % list->kept_capacity;
    uint8_t *bytes = list->bytes + index * KEPT_BYTES;
    memcpy(bytes, datagram.data, datagram.size);
    list->kept[index] = (kept_packet){ssrc, now_us, {bytes, datagram.size}};
}

bool tn_applicants_take(applicant_list *list, uint32_t ssrc, kept_packet *packet)
{
    for (size_t i = 0; i < list->kept_count; i++) {
        kept_packet *kept = &list->kept[(list->oldest + i) % list->kept_capacity];
        if (kept->ssrc == ssrc && kept->datagram.size > 0) {
            *packet = *kept;
            kept->datagram.size = 0;
            return true;
        }
    }
    return false;
}

void tn_applicants_expire(applicant_list *list, int64_t now_us)
{
    while (list->kept_count > 0 && now_us - list->kept[list->oldest].arrival_us > KEPT_US)
        drop_oldest(list);
}
