#include "cli/options.h"

#include "cli/help.h"
#include "cli/messages.h"
#include "cli/option_table.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

static void *field_of(options *parsed, const option_spec *spec)
{
    return (char *)parsed + spec->offset;
}

static const option_spec *find_option(const command *command, const char *name)
{
    suggestion guess = {0};
    bool is_for_another_command = false;
    for (const option_spec *spec = OPTION_TABLE; spec->name; spec++) {
        bool matches = strcmp(spec->name, strcmp(name, "--output") == 0 ? "-o" : name) == 0;
        if (matches && (spec->groups & command->groups))
            return spec;
        is_for_another_command |= matches;
        if (spec->groups & command->groups)
            suggestion_offer(&guess, name, spec->name);
    }
    if (guess.best && !is_for_another_command)
        fail_usage("%s has no option %s; did you mean %s?", command->name, name, guess.best);
    fail_usage("%s has no option %s; see `tenuto %s --help`", command->name, name, command->name);
}

static double read_number(const option_spec *spec, const char *text)
{
    char *end = NULL;
    double number = strtod(text, &end);
    if (*end == '%' && strcmp(spec->value_name, "PERCENT") == 0)
        end++;
    bool is_whole = spec->kind == OPTION_WHOLE;
    if (end == text || *end || !(number >= spec->low && number <= spec->high) ||
        (is_whole && number != floor(number)))
        fail_usage("%s must be a %snumber from %.16g to %.16g, not \"%s\"", spec->name,
                   is_whole ? "whole " : "", spec->low, spec->high, text);
    return number;
}

static void store(options *parsed, const option_spec *spec, const char *value)
{
    void *field = field_of(parsed, spec);
    if (spec->kind == OPTION_TEXT) {
        *(const char **)field = value;
    } else if (spec->kind == OPTION_LIST) {
        text_list *list = field;
        if (list->count == MAX_REPEATS)
            fail_usage("%s may be given at most %d times", spec->name, MAX_REPEATS);
        list->items[list->count++] = value;
    } else {
        *(double *)field = read_number(spec, value);
    }
}

/* Returns the number of words used. No message repeats a text value, since it may be a key. */
static size_t read_option(options *parsed, const command *command, char **words)
{
    char name[40];
    size_t length = strcspn(words[0], "=");
    snprintf(name, sizeof name, "%.*s", (int)length, words[0]);
    const option_spec *spec = find_option(command, name);
    const char *attached = words[0][length] ? words[0] + length + 1 : NULL;
    /* A seed chooses the luck, not the network. */
    if (spec->groups == FOR_NETWORK && spec->offset != offsetof(options, seed))
        parsed->has_network_option = true;
    if (spec->groups == FOR_MIXING || spec->offset == offsetof(options, max_talkers))
        parsed->mix = true;
    if (spec->kind == OPTION_FLAG) {
        if (attached)
            fail_usage("%s takes no value", spec->name);
        *(bool *)field_of(parsed, spec) = true;
        return 1;
    }
    const char *value = attached ? attached : words[1];
    if (!value || !*value || (!attached && strncmp(value, "--", 2) == 0))
        fail_usage("%s needs a value: %s %s", spec->name, spec->name, spec->value_name);
    store(parsed, spec, value);
    return attached ? 1 : 2;
}

/* A message about a missing file would repeat it. */
static bool is_stray_key(const char *word)
{
    enum { SHORTEST_KEY_LETTERS = 36 };
    return strlen(word) >= SHORTEST_KEY_LETTERS && !strchr(word, '.') && access(word, F_OK) != 0;
}

static void read_file_name(options *parsed, const command *command, const char *word)
{
    if (parsed->file_count == command->max_files)
        fail_usage("too many arguments; usage: tenuto %s %s", command->name, command->arguments);
    if (parsed->file_count > 0 && is_stray_key(word))
        fail_usage("file %zu does not exist, and looks like a key; a key goes after --srtp-key",
                   parsed->file_count + 1);
    parsed->files[parsed->file_count++] = word;
    parsed->file = parsed->files[0];
}

void options_parse(options *parsed, const command *command, char **words)
{
    *parsed = (options){0};
    for (const option_spec *spec = OPTION_TABLE; spec->name; spec++)
        if (spec->kind == OPTION_NUMBER || spec->kind == OPTION_WHOLE)
            *(double *)field_of(parsed, spec) = NAN;
    bool options_have_ended = false;
    while (*words) {
        const char *word = *words;
        if (options_have_ended || word[0] != '-' || !word[1]) {
            read_file_name(parsed, command, *words++);
        } else if (strcmp(word, "--") == 0) {
            options_have_ended = true;
            words++;
        } else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) {
            help_print_command(command);
            exit(EXIT_SUCCESS);
        } else {
            words += read_option(parsed, command, words);
        }
    }
}

size_t options_choose(const char *option, const char *word, const char *choices)
{
    const char *choice = choices;
    for (size_t index = 0; *choice; index++) {
        size_t length = strcspn(choice, "|");
        if (strlen(word) == length && strncasecmp(word, choice, length) == 0)
            return index;
        choice += length + (choice[length] ? 1 : 0);
    }
    fail_usage("%s must be one of %s, not \"%s\"", option, choices, word);
}
