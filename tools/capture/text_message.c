#include "capture/text_message.h"

#include "util/ticks.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

enum { MAX_START_LINE_BYTES = 4096 };

text_protocol text_message_protocol(byte_span message)
{
    static const char *const MARKS[] = {
        [TEXT_SIP] = "SIP/2.0", [TEXT_RTSP] = "RTSP/", [TEXT_HTTP] = "HTTP/1."};
    if (message.size == 0 || !isupper(message.data[0]))
        return TEXT_NONE;
    size_t length = 0;
    while (length < min_size(message.size, MAX_START_LINE_BYTES) && message.data[length] >= ' ')
        length++;
    if (length == message.size)
        return TEXT_UNFINISHED;
    if (message.data[length] != '\r' && message.data[length] != '\n')
        return TEXT_NONE;
    for (int protocol = TEXT_SIP; protocol <= TEXT_HTTP; protocol++)
        if (memmem(message.data, length, MARKS[protocol], strlen(MARKS[protocol])))
            return (text_protocol)protocol;
    return TEXT_NONE;
}

/* With its line end. */
static byte_span take_line(byte_span *rest)
{
    const uint8_t *end = memchr(rest->data, '\n', rest->size);
    byte_span line = {rest->data, end ? (size_t)(end - rest->data) + 1 : rest->size};
    *rest = span_after(*rest, line.size);
    return line;
}

size_t text_message_head_bytes(byte_span message)
{
    for (byte_span rest = message; rest.size > 0;) {
        byte_span line = take_line(&rest);
        if (line.data[0] == '\n' || (line.size == 2 && memcmp(line.data, "\r\n", 2) == 0))
            return message.size - rest.size;
    }
    return 0;
}

static byte_span without_space(byte_span text)
{
    while (text.size > 0 && isspace(text.data[0]))
        text = span_after(text, 1);
    while (text.size > 0 && isspace(text.data[text.size - 1]))
        text.size--;
    return text;
}

byte_span text_message_header(byte_span head, const char *name, char letter)
{
    for (byte_span rest = head; rest.size > 0;) {
        byte_span line = take_line(&rest);
        /* A line that starts with a space continues the one before. */
        while (rest.size > 0 && isblank(rest.data[0]))
            line.size += take_line(&rest).size;
        const uint8_t *colon = memchr(line.data, ':', line.size);
        if (!colon)
            continue;
        size_t name_bytes = (size_t)(colon - line.data);
        byte_span found = without_space((byte_span){line.data, name_bytes});
        if ((found.size == 1 && tolower(found.data[0]) == letter) ||
            (found.size == strlen(name) &&
             strncasecmp((const char *)found.data, name, found.size) == 0))
            return without_space(span_after(line, name_bytes + 1));
    }
    return (byte_span){head.data, 0};
}
