#include "io/endpoint.h"

#include <arpa/inet.h>
#include <stdio.h>

bool endpoint_parse_address(const char *text, endpoint *place)
{
    endpoint parsed = {.port = place->port};
    if (inet_pton(AF_INET, text, parsed.address) == 1)
        parsed.version = 4;
    else if (inet_pton(AF_INET6, text, parsed.address) == 1)
        parsed.version = 6;
    else
        return false;
    *place = parsed;
    return true;
}

endpoint_name endpoint_address_text(const endpoint *place)
{
    endpoint_name name = {""};
    inet_ntop(place->version == 6 ? AF_INET6 : AF_INET, place->address, name.text,
              sizeof name.text);
    return name;
}

endpoint_name endpoint_text(const endpoint *place)
{
    endpoint_name name;
    snprintf(name.text, sizeof name.text, place->version == 6 ? "[%.45s]:%u" : "%.45s:%u",
             endpoint_address_text(place).text, place->port);
    return name;
}
