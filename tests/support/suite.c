#include "support/suite.h"

#include <stdlib.h>
#include <string.h>

/* Only a guard against a hang, so it allows for sanitizers on a busy machine. */
enum { TIMEOUT_S = 600, LINK_BYTES = 16 };

static void *last_block;

void *test_memory(size_t bytes)
{
    char *block = calloc(1, LINK_BYTES + bytes);
    if (!block)
        abort();
    memcpy(block, &last_block, sizeof last_block);
    last_block = block;
    return block + LINK_BYTES;
}

static void free_test_memory(void)
{
    while (last_block) {
        void *block = last_block;
        memcpy(&last_block, block, sizeof last_block);
        free(block);
    }
}

int run_tests(const char *name, const test_entry *tests, int count)
{
    Suite *suite = suite_create(strrchr(name, '/') + 1);
    for (int i = 0; i < count; i++) {
        TCase *one = tcase_create(tests[i].test->name);
        tcase_set_timeout(one, TIMEOUT_S);
        tcase_add_checked_fixture(one, NULL, free_test_memory);
        tcase_add_loop_test_raise_signal(one, tests[i].test, tests[i].signal, 0, tests[i].rounds);
        suite_add_tcase(suite, one);
    }
    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_NORMAL);
    int failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
