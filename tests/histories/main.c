/* Runs seeded histories. An even seed is a receiver's, and an odd one a mixer's. */
#include "history.h"
#include "subject.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* In this many seeds, every check has had its chance. */
enum { ENOUGH_SEEDS = 200, LISTED_SEEDS = 8 };

typedef struct {
    unsigned long first, count;
    bool wants[2]; /* Receivers, and mixers. */
} options;

typedef struct {
    unsigned long judged, failed;
    unsigned long seeds[LISTED_SEEDS];
} tally;

static bool read_number(const char *text, unsigned long *number)
{
    char *end = NULL;
    *number = strtoul(text, &end, 10);
    return *text >= '0' && *text <= '9' && *end == 0;
}

static bool read_option(options *self, const char *name, const char *value)
{
    if (strcmp(name, "--first") == 0)
        return read_number(value, &self->first);
    if (strcmp(name, "--count") == 0)
        return read_number(value, &self->count);
    self->wants[0] = strcmp(value, "receiver") == 0;
    self->wants[1] = strcmp(value, "mixer") == 0;
    return strcmp(name, "--only") == 0 && (self->wants[0] || self->wants[1]);
}

/* Only the first failure of each check is explained, since that takes many runs. */
static void run_seed(const char *program, unsigned long seed, tally *tallies)
{
    plan history;
    verdict result;
    plan_draw(&history, &(choices){.seed = seed}, seed % 2);
    history_run(&history, &result);
    for (check which = 0; which < CHECKS; which++) {
        tally *count = &tallies[which];
        count->judged += result.was_judged[which];
        if (!is_broken(&result, which))
            continue;
        if (count->failed < LISTED_SEEDS)
            count->seeds[count->failed] = seed;
        if (count->failed++ == 0) {
            history_explain(&history, which);
            printf("  to repeat: %s --first %lu --count 1\n\n", program, seed);
        }
    }
}

static bool print_tallies(const tally *tallies, bool must_judge_all)
{
    bool has_passed = true;
    printf("%-42s %7s %7s\n", "rule", "judged", "failed");
    for (check which = 0; which < CHECKS; which++) {
        const tally *count = &tallies[which];
        bool is_idle =
            must_judge_all && count->judged == 0 && (HAS_RELEASE_1_2 || which != TELLS_SENDER_TIME);
        printf("%-42s %7lu %7lu", CHECK_NAMES[which], count->judged, count->failed);
        for (size_t i = 0; i < count->failed && i < LISTED_SEEDS; i++)
            printf("%s %lu", i == 0 ? "  seeds" : "", count->seeds[i]);
        puts(is_idle ? "  never judged" : "");
        has_passed &= count->failed == 0 && !is_idle;
    }
    return has_passed;
}

int main(int argc, char **argv)
{
    options asked = {0, 1000, {true, true}};
    for (int i = 1; i < argc; i += 2) {
        if (i + 1 == argc || !read_option(&asked, argv[i], argv[i + 1])) {
            fprintf(stderr, "usage: %s [--first SEED] [--count N] [--only receiver|mixer]\n",
                    argv[0]);
            return 2;
        }
    }
    tally tallies[CHECKS] = {0};
    for (unsigned long seed = asked.first, left = asked.count; left > 0; seed++) {
        if (asked.wants[seed % 2]) {
            run_seed(argv[0], seed, tallies);
            left--;
        }
    }
    return print_tallies(tallies, asked.count >= ENOUGH_SEEDS && asked.wants[1]) ? 0 : 1;
}
