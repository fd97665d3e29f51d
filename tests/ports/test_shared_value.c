/* The form that machines without 64-bit atomics use, whatever this machine has. */
#define SHARED_VALUE_IN_HALVES
#include "util/shared_value.h"

#include "support/suite.h"

#include <pthread.h>

enum { WRITES = 2000000 };
static const int64_t ONE_IN_EACH_HALF = 0x100000001;

START_TEST(a_count_carries_into_the_high_half_and_goes_below_zero)
{
    static shared_int count;
    shared_set(&count, UINT32_MAX);
    shared_add(&count, 1);
    ck_assert_int_eq(shared_get(&count), (int64_t)1 << 32);
    shared_add(&count, -((int64_t)1 << 33));
    ck_assert_int_eq(shared_get(&count), -((int64_t)1 << 32));

    static shared_real sum;
    shared_real_add(&sum, 1e15);
    shared_real_add(&sum, 0.25);
    ck_assert(shared_real_get(&sum) == 1e15 + 0.25);
}

START_TEST(a_reader_that_interrupts_a_write_gets_the_value_before)
{
    static shared_int count;
    shared_set(&count, 7);
    atomic_store(&count.low[(atomic_load(&count.writes) + 1) % 2], 99);
    int64_t got = 0;
    ck_assert(shared_try_get(&count, &got));
    ck_assert_int_eq(got, 7);
}

static void *count_up(void *count)
{
    for (int i = 0; i < WRITES; i++)
        shared_add(count, ONE_IN_EACH_HALF);
    return NULL;
}

START_TEST(a_reader_never_sees_halves_of_two_values)
{
    static shared_int count;
    pthread_t writer;
    ck_assert_int_eq(pthread_create(&writer, NULL, count_up, &count), 0);
    int wrong = 0;
    for (int64_t last = 0; last < WRITES * ONE_IN_EACH_HALF;) {
        int64_t seen = shared_get(&count);
        wrong += seen < last || seen % ONE_IN_EACH_HALF != 0;
        last = seen;
    }
    pthread_join(writer, NULL);
    ck_assert_int_eq(wrong, 0);
}

RUN_TESTS(ONCE(a_count_carries_into_the_high_half_and_goes_below_zero),
          ONCE(a_reader_that_interrupts_a_write_gets_the_value_before),
          ONCE(a_reader_never_sees_halves_of_two_values))
