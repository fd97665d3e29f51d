#include "cli/json.h"

#include "io/text_file.h"

#include <math.h>
#include <stdio.h>

static void print_string(const char *text)
{
    putchar('"');
    while (*text) {
        size_t length = utf8_length(text);
        if (length == 0)
            fputs("\\ufffd", stdout);
        else if ((unsigned char)*text < ' ' || *text == '"' || *text == '\\')
            printf("\\u%04x", (unsigned)*text);
        else
            fwrite(text, 1, length, stdout);
        text += length ? length : 1;
    }
    putchar('"');
}

static void begin_item(json_writer *json, const char *key)
{
    if (json->depth > 0)
        printf("%s\n%*s", json->has_item ? "," : "", 2 * json->depth, "");
    if (key) {
        print_string(key);
        fputs(": ", stdout);
    }
    json->has_item = true;
}

void json_open(json_writer *json, const char *key, char bracket)
{
    begin_item(json, key);
    putchar(bracket);
    json->depth++;
    json->has_item = false;
}

void json_close(json_writer *json, char bracket)
{
    json->depth--;
    printf("\n%*s%c%s", 2 * json->depth, "", bracket, json->depth == 0 ? "\n" : "");
    json->has_item = true;
}

void json_number(json_writer *json, const char *key, double number)
{
    begin_item(json, key);
    if (isfinite(number))
        printf(number == floor(number) ? "%.0f" : "%.9g", number);
    else
        fputs("null", stdout);
}

void json_text(json_writer *json, const char *key, const char *text)
{
    begin_item(json, key);
    print_string(text);
}
