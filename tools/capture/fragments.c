#include "capture/fragments.h"

static size_t units_in(size_t bytes)
{
    return (bytes + FRAGMENT_UNIT - 1) / FRAGMENT_UNIT;
}

static partial_datagram *find_or_begin(fragment_table *table, const udp_flow *hosts, uint32_t id)
{
    for (size_t i = 0; i < MAX_PARTIAL_DATAGRAMS; i++)
        if (table->partials[i].id == id && flow_equals(&table->partials[i].hosts, hosts))
            return &table->partials[i];
    partial_datagram *partial = &table->partials[table->oldest];
    table->oldest = (table->oldest + 1) % MAX_PARTIAL_DATAGRAMS;
    partial->hosts = *hosts;
    partial->id = id;
    partial->size = 0;
    memset(partial->has_unit, 0, sizeof partial->has_unit);
    return partial;
}

bool fragments_add(fragment_table *table, const udp_flow *hosts, ip_fragment fragment,
                   byte_span *body)
{
    if (fragment.offset + body->size > MAX_IP_BYTES)
        return false;
    partial_datagram *partial = find_or_begin(table, hosts, fragment.id);
    memcpy(partial->bytes + fragment.offset, body->data, body->size);
    memset(partial->has_unit + fragment.offset / FRAGMENT_UNIT, 1, units_in(body->size));
    if (fragment.is_last)
        partial->size = fragment.offset + body->size;
    if (partial->size == 0 || memchr(partial->has_unit, 0, units_in(partial->size)))
        return false;
    *body = (byte_span){partial->bytes, partial->size};
    partial->hosts = (udp_flow){0};
    return true;
}
