#include "report/html.h"

#include "io/text_file.h"

#include <string.h>

void html_print_text(FILE *to, const char *text)
{
    while (*text) {
        size_t length = utf8_length(text);
        if (length == 0 || (unsigned char)*text < ' ')
            fputs("&#xfffd;", to);
        else if (strchr("<>&\"'", *text))
            fprintf(to, "&#%d;", *text);
        else
            fwrite(text, 1, length, to);
        text += length ? length : 1;
    }
}
