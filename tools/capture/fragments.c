#include "capture/fragments.h"

#include "cli/messages.h"

#include <stdlib.h>

/* On a busy host the 16 bits of an IPv4 identifier soon come round again. */
enum { LONGEST_WAIT_US = 5000000, MAX_UNITS = MAX_IP_BYTES / FRAGMENT_UNIT };

static size_t units_in(size_t bytes)
{
    return (bytes + FRAGMENT_UNIT - 1) / FRAGMENT_UNIT;
}

static partial_datagram *find_or_begin(fragment_table *table, const udp_flow *hosts,
                                       const ip_fragment *fragment)
{
    for (size_t i = 0; i < MAX_PARTIAL_DATAGRAMS; i++) {
        partial_datagram *partial = &table->partials[i];
        if (partial->id == fragment->id && partial->bytes && flow_equals(&partial->hosts, hosts) &&
            llabs(fragment->time_us - partial->begun_us) < LONGEST_WAIT_US)
            return partial;
    }
    partial_datagram *partial = &table->partials[table->oldest];
    table->oldest = (table->oldest + 1) % MAX_PARTIAL_DATAGRAMS;
    uint8_t *bytes = partial->bytes ? partial->bytes : allocate(MAX_IP_BYTES + MAX_UNITS, 1);
    memset(bytes + MAX_IP_BYTES, 0, MAX_UNITS);
    *partial = (partial_datagram){
        .hosts = *hosts, .id = fragment->id, .begun_us = fragment->time_us, .bytes = bytes};
    return partial;
}

bool fragments_add(fragment_table *table, const udp_flow *hosts, ip_fragment fragment,
                   byte_span *body)
{
    if (fragment.offset + body->size > MAX_IP_BYTES)
        return false;
    partial_datagram *partial = find_or_begin(table, hosts, &fragment);
    uint8_t *has_unit = partial->bytes + MAX_IP_BYTES;
    /* In a tunnel, a fragment may itself lie in a datagram that was joined here. */
    memmove(partial->bytes + fragment.offset, body->data, body->size);
    memset(has_unit + fragment.offset / FRAGMENT_UNIT, 1, units_in(body->size));
    if (fragment.is_last)
        partial->size = fragment.offset + body->size;
    if (partial->size == 0 || memchr(has_unit, 0, units_in(partial->size)))
        return false;
    *body = (byte_span){partial->bytes, partial->size};
    partial->hosts = (udp_flow){0};
    return true;
}

void fragments_free(fragment_table *table)
{
    for (size_t i = 0; i < MAX_PARTIAL_DATAGRAMS; i++)
        free(table->partials[i].bytes);
    free(table);
}
