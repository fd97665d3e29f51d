#ifndef REPORT_HTML_H
#define REPORT_HTML_H

#include <stdio.h>

/* Any bytes stay text, in an element or in a quoted attribute. */
void html_print_text(FILE *to, const char *text);

#endif
