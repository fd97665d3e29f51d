#include "io/text_file.h"

#include "cli/messages.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { BYTE_ORDER_MARK = 0xFEFF, NO_BREAK_SPACE = 0xA0, DOS_END_OF_FILE = 0x1A };

typedef enum { ENCODING_BYTES, ENCODING_UTF16_LITTLE, ENCODING_UTF16_BIG } text_encoding;

static text_encoding detect_encoding(byte_span bytes)
{
    if (bytes.size < 2)
        return ENCODING_BYTES;
    const uint8_t *start = bytes.data;
    if (read_u16(start) == 0xFFFE || (start[0] && !start[1]))
        return ENCODING_UTF16_LITTLE;
    if (read_u16(start) == BYTE_ORDER_MARK || (!start[0] && start[1]))
        return ENCODING_UTF16_BIG;
    return ENCODING_BYTES;
}

/* Takes one unit of text. A mark counts as one anywhere, since files get joined. */
static unsigned take_unit(byte_span *rest, text_encoding encoding)
{
    const uint8_t *at = rest->data;
    size_t size = 1;
    unsigned unit = at[0];
    if (encoding != ENCODING_BYTES && rest->size >= 2) {
        size = 2;
        unit = encoding == ENCODING_UTF16_BIG ? read_u16(at) : (unsigned)(at[1] << 8 | at[0]);
        if (unit > 0x7F && unit != BYTE_ORDER_MARK)
            unit = unit == NO_BREAK_SPACE ? ' ' : '?';
    } else if (rest->size >= 3 && memcmp(at, "\xEF\xBB\xBF", 3) == 0) {
        size = 3;
        unit = BYTE_ORDER_MARK;
    } else if (rest->size >= 2 && at[0] == 0xC2 && at[1] == NO_BREAK_SPACE) {
        size = 2;
        unit = ' ';
    }
    *rest = span_after(*rest, size);
    return unit;
}

char *text_decode(byte_span bytes)
{
    text_encoding encoding = detect_encoding(bytes);
    char *text = allocate(bytes.size + 1, 1);
    size_t length = 0;
    unsigned previous = 0;
    while (bytes.size > 0) {
        unsigned unit = take_unit(&bytes, encoding);
        if (unit == 0) {
            free(text);
            return NULL;
        }
        bool is_skipped = unit == BYTE_ORDER_MARK || (unit == '\n' && previous == '\r') ||
                          (unit == DOS_END_OF_FILE && bytes.size == 0);
        if (!is_skipped)
            text[length++] = (char)(unit == '\r' ? '\n' : unit);
        previous = unit;
    }
    return text;
}

char *text_file_read(const char *path, const char *what, size_t max_bytes)
{
    FILE *file = fopen(path, "rb");
    if (!file)
        fail("cannot open the %s %s: %s", what, path, strerror(errno));
    uint8_t *bytes = allocate(max_bytes + 1, 1);
    size_t size = fread(bytes, 1, max_bytes + 1, file);
    int error = ferror(file) ? errno : 0;
    fclose(file);
    char *text = size <= max_bytes ? text_decode((byte_span){bytes, size}) : NULL;
    free(bytes);
    if (error)
        fail("cannot read the %s %s: %s", what, path, strerror(error));
    if (size == 0)
        fail("the %s %s is empty", what, path);
    if (size > max_bytes)
        fail("the %s %s is larger than the limit of %zu KB", what, path, max_bytes / 1024);
    if (!text)
        fail("the %s %s is not text; save it as plain UTF-8", what, path);
    return text;
}

size_t utf8_length(const char *text)
{
    const unsigned char *bytes = (const unsigned char *)text;
    if (bytes[0] < 0x80)
        return 1;
    if (bytes[0] < 0xC2 || bytes[0] > 0xF4)
        return 0;
    size_t length = 2U + (bytes[0] >= 0xE0) + (bytes[0] >= 0xF0);
    unsigned code = bytes[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if (bytes[i] >> 6 != 2)
            return 0;
        code = code << 6 | (bytes[i] & 0x3FU);
    }
    static const unsigned SMALLEST[] = {0, 0, 0x80, 0x800, 0x10000};
    bool is_surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code >= SMALLEST[length] && code <= 0x10FFFF && !is_surrogate ? length : 0;
}
