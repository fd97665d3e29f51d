#include "sdp/base64.h"

#include <string.h>

static const char ALPHABET[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

void base64_print(FILE *to, byte_span bytes)
{
    for (size_t at = 0; at < bytes.size; at += 3) {
        size_t left = bytes.size - at;
        uint32_t bits = 0;
        for (size_t i = 0; i < 3; i++)
            bits = bits << 8 | (i < left ? bytes.data[at + i] : 0U);
        char group[4] = {'=', '=', '=', '='};
        for (size_t i = 0; i < 4 && i <= left; i++)
            group[i] = ALPHABET[bits >> (18 - 6 * i) & 63];
        fwrite(group, 1, sizeof group, to);
    }
}

bool base64_decode(const char *text, size_t length, uint8_t *bytes, size_t capacity, size_t *size)
{
    while (length > 0 && text[length - 1] == '=')
        length--;
    uint32_t bits = 0;
    unsigned bit_count = 0;
    *size = 0;
    for (size_t i = 0; i < length; i++) {
        const char *digit = memchr(ALPHABET, text[i], sizeof ALPHABET - 1);
        if (!digit)
            return false;
        bits = bits << 6 | (uint32_t)(digit - ALPHABET);
        bit_count += 6;
        if (bit_count < 8)
            continue;
        bit_count -= 8;
        if ((*size)++ < capacity)
            bytes[*size - 1] = (uint8_t)(bits >> bit_count);
    }
    return bit_count < 6;
}
