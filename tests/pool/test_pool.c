/* The checks on release are part of what is tested, in every kind of build. */
#undef NDEBUG

#include "pool/pool.h"
#include "pool/ring.h"
#include "support/sound.h"
#include "support/suite.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>

static fixed_pool pool_of(size_t slot_bytes, size_t count)
{
    bump_arena arena = test_arena(1 << 16);
    fixed_pool pool;
    tn_pool_init(&pool, &arena, slot_bytes, count);
    return pool;
}

START_TEST(measured_size_suffices_at_any_alignment)
{
    bump_arena arena = ARENA_MEASURING;
    ck_assert_ptr_null(tn_arena_take(&arena, 3));
    tn_arena_take_aligned(&arena, 100, 64);
    size_t bytes = tn_arena_bytes_needed(&arena);
    tn_arena_init(&arena, (char *)test_memory(bytes + 64) + _i, bytes);
    ck_assert_ptr_nonnull(tn_arena_take(&arena, 3));
    void *aligned = tn_arena_take_aligned(&arena, 100, 64);
    ck_assert(aligned && (uintptr_t)aligned % 64 == 0);
    ck_assert_ptr_null(tn_arena_take(&arena, 64));
    ck_assert_ptr_null(tn_arena_take(&arena, SIZE_MAX));
}

START_TEST(blocks_have_red_zones_under_address_sanitizer)
{
    bump_arena arena = test_arena(1024);
    char *first = tn_arena_take(&arena, 32);
    char *second = tn_arena_take(&arena, 32);
    ck_assert_int_eq(second - first, 32 + ARENA_RED_ZONE_BYTES);
#ifdef POOL_ASAN
    ck_assert(!__asan_region_is_poisoned(first, 32) && __asan_address_is_poisoned(first + 32));
    ck_assert(__asan_address_is_poisoned(second - 1) && __asan_address_is_poisoned(second + 32));
#endif
}

START_TEST(slots_are_aligned_apart_and_counted)
{
    fixed_pool pool = pool_of(100, 3);
    char *slots[3];
    for (int i = 0; i < 3; i++) {
        slots[i] = memset(tn_pool_take(&pool), i, 100);
        ck_assert_uint_eq((uintptr_t)slots[i] % ARENA_ALIGNMENT, 0);
    }
    ck_assert(slots[0][99] == 0 && slots[1][0] == 1 && slots[1][99] == 1);
    ck_assert_ptr_null(tn_pool_take(&pool));
    tn_pool_release(&pool, slots[1]);
    ck_assert_uint_eq(tn_pool_in_use(&pool), 2);
    ck_assert_ptr_eq(tn_pool_take(&pool), slots[1]);
    ck_assert(pool.high_water == 3 && pool.exhaustions == 1);
}

START_TEST(reuse_does_not_raise_the_high_water_mark)
{
    fixed_pool pool = pool_of(16, 10);
    for (int i = 0; i < 50; i++)
        tn_pool_release(&pool, tn_pool_take(&pool));
    ck_assert_uint_eq(pool.high_water, 1);
}

START_TEST(chunks_extend_a_pool)
{
    fixed_pool pool;
    tn_pool_init_empty(&pool, 64);
    ck_assert_ptr_null(tn_pool_take(&pool));
    for (int i = 0; i < 3; i++)
        tn_pool_add_chunk(&pool, malloc(tn_pool_chunk_bytes(&pool, 5)),
                          tn_pool_chunk_bytes(&pool, 5));
    size_t taken = 0;
    for (void *slot = NULL; (slot = tn_pool_take(&pool)); taken++)
        memset(slot, 1, 64);
    ck_assert_uint_eq(taken, 15);
    tn_pool_free_chunks(&pool, free);
}

START_TEST(double_release_aborts)
{
    fixed_pool pool = pool_of(32, 2);
    void *first = tn_pool_take(&pool);
    void *second = tn_pool_take(&pool);
    tn_pool_release(&pool, first);
    tn_pool_release(&pool, second);
    tn_pool_release(&pool, first);
}

START_TEST(foreign_release_aborts)
{
    fixed_pool pool = pool_of(32, 2);
    fixed_pool other = pool_of(32, 2);
    char *own = tn_pool_take(&pool);
    tn_pool_release(&pool, _i == 0 ? tn_pool_take(&other) : own + 16);
}

START_TEST(free_slots_are_poisoned_under_address_sanitizer)
{
    fixed_pool pool = pool_of(32, 2);
    char *slot = tn_pool_take(&pool);
    tn_pool_release(&pool, slot);
#ifdef POOL_ASAN
    ck_assert(__asan_address_is_poisoned(slot + 20) && __asan_address_is_poisoned(slot + 40));
#endif
    ck_assert_ptr_eq(memset(tn_pool_take(&pool), 0, 32), slot);
}

enum { RING_ITEMS = 200000 };

static void *produce(void *ring)
{
    for (int i = 0; i < RING_ITEMS; i++)
        while (!tn_ring_push(ring, &i, sizeof i))
            sched_yield();
    return NULL;
}

START_TEST(ring_holds_its_capacity_and_keeps_order_across_threads)
{
    bump_arena arena = test_arena(4096);
    spsc_ring ring;
    tn_ring_init(&ring, &arena, sizeof(int), 100);
    if (!ring.writer.items)
        abort();
    int item = 0;
    while (tn_ring_push(&ring, &item, sizeof item))
        item++;
    ck_assert_int_eq(item, 100);
    while (tn_ring_pop(&ring, &item, sizeof item))
        continue;
    ck_assert_int_eq(item, 99);

    pthread_t producer;
    pthread_create(&producer, NULL, produce, &ring);
    int out_of_order = 0;
    for (int expected = 0; expected < RING_ITEMS; expected++) {
        while (!tn_ring_pop(&ring, &item, sizeof item))
            sched_yield();
        out_of_order += item != expected;
    }
    pthread_join(producer, NULL);
    ck_assert_int_eq(out_of_order, 0);
}

RUN_TESTS(TIMES(measured_size_suffices_at_any_alignment, 64),
          ONCE(blocks_have_red_zones_under_address_sanitizer),
          ONCE(slots_are_aligned_apart_and_counted), ONCE(reuse_does_not_raise_the_high_water_mark),
          ONCE(chunks_extend_a_pool), {double_release_aborts, 1, SIGABRT},
          {foreign_release_aborts, 2, SIGABRT},
          ONCE(free_slots_are_poisoned_under_address_sanitizer),
          ONCE(ring_holds_its_capacity_and_keeps_order_across_threads))
