#include "netsim/cells.h"

#include <ctype.h>
#include <string.h>

static size_t length_before(cell line, char separator)
{
    bool is_quoted = false;
    size_t length = 0;
    for (; length < line.length && (is_quoted || line.text[length] != separator); length++)
        is_quoted ^= line.text[length] == '"';
    return length;
}

char cells_separator(cell line)
{
    for (const char *separator = "\t;,"; *separator; separator++)
        if (length_before(line, *separator) < line.length)
            return *separator;
    return '\n';
}

cell cell_trimmed(cell whole)
{
    while (whole.length > 0 && isspace((unsigned char)whole.text[0]))
        whole = (cell){whole.text + 1, whole.length - 1};
    while (whole.length > 0 && isspace((unsigned char)whole.text[whole.length - 1]))
        whole.length--;
    return whole;
}

static cell unquoted(cell whole)
{
    whole = cell_trimmed(whole);
    if (whole.length >= 2 && whole.text[0] == '"' && whole.text[whole.length - 1] == '"')
        return cell_trimmed((cell){whole.text + 1, whole.length - 2});
    return whole;
}

void cells_split(cell line, char separator, cell_row *row)
{
    row->count = row->filled = 0;
    for (size_t i = 0; i < MAX_CELLS; i++) {
        size_t length = length_before(line, separator);
        row->cells[i] = unquoted((cell){line.text, length});
        if (row->cells[i].length > 0) {
            row->count = i + 1;
            row->filled++;
        }
        if (length == line.length)
            return;
        line = (cell){line.text + length + 1, line.length - length - 1};
    }
}

static bool is_letter_at(cell whole, size_t at)
{
    return at < whole.length && isalpha((unsigned char)whole.text[at]);
}

bool cell_has_word(cell whole, const char *word)
{
    size_t length = strlen(word);
    for (size_t start = 0; start + length <= whole.length; start++) {
        size_t same = 0;
        while (same < length &&
               (char)tolower((unsigned char)whole.text[start + same]) == word[same])
            same++;
        if (same == length && !is_letter_at(whole, start + length) &&
            (start == 0 || !is_letter_at(whole, start - 1)))
            return true;
    }
    return false;
}
