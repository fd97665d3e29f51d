/* Each test file is one Check suite and one program. It ends with RUN_TESTS(its tests). */
#ifndef SUPPORT_SUITE_H
#define SUPPORT_SUITE_H

#include <check.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

typedef struct {
    const TTest *test;
    int rounds; /* With `_i` from 0. Left out, it is one. */
    int signal; /* That must end the test, if any. */
} test_entry;

int run_tests(const char *name, const test_entry *tests, int count);

#define RUN_TESTS(...)                                                                             \
    int main(void)                                                                                 \
    {                                                                                              \
        const test_entry tests[] = {__VA_ARGS__};                                                  \
        return run_tests(__FILE__, tests, COUNT(tests));                                           \
    }
#define ONCE(test)                                                                                 \
    {                                                                                              \
        test, 1, 0                                                                                 \
    }
#define EACH(test, array)                                                                          \
    {                                                                                              \
        test, COUNT(array), 0                                                                      \
    }
#define TIMES(test, rounds)                                                                        \
    {                                                                                              \
        test, rounds, 0                                                                            \
    }

#define assert_between(value, low, high)                                                           \
    do {                                                                                           \
        double value_seen = (double)(value);                                                       \
        ck_assert_msg(value_seen >= (low) && value_seen <= (high), "%s is %g, not from %g to %g",  \
                      #value, value_seen, (double)(low), (double)(high));                          \
    } while (0)

/* Debian has no ISA-L for 32-bit machines. There a test that needs it says so, and ends here. */
static inline void needs_reed_solomon(bool is_needed)
{
    if (is_needed && !TENUTO_WITH_REED_SOLOMON) {
        printf("Left out, for want of Reed-Solomon: %s\n", tcase_name());
        exit(EXIT_SUCCESS);
    }
}

/* Zeroed memory that lasts until the test ends. */
void *test_memory(size_t bytes);

#endif
