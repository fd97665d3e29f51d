/* An IP address and a port. It has no padding, so it can be compared and hashed as bytes. */
#ifndef IO_ENDPOINT_H
#define IO_ENDPOINT_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    uint8_t address[16]; /* IPv4 uses the first four. */
    uint16_t port;
    uint16_t version; /* 4 or 6, or 0 for no address. */
} endpoint;

typedef struct {
    char text[56];
} endpoint_name;

static inline endpoint endpoint_loopback(uint16_t port)
{
    return (endpoint){{127, 0, 0, 1}, port, 4};
}

static inline bool endpoint_equals(const endpoint *a, const endpoint *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

/* Reads a numeric address, and leaves the port alone. No name is looked up. */
bool endpoint_parse_address(const char *text, endpoint *place);

endpoint_name endpoint_address_text(const endpoint *place);
endpoint_name endpoint_text(const endpoint *place);

#endif
