/* The checks on release are part of what is tested, in every kind of build. */
#undef NDEBUG

#include "netsim/random.h"
#include "pool/paged_pool.h"
#include "support/sound.h"
#include "support/suite.h"

#include <signal.h>
#include <string.h>

enum { MOST_LIVE = 8192 };

typedef struct {
    uint8_t *memory;
    size_t bytes;
} block;

typedef struct {
    paged_pool pool;
    block live[MOST_LIVE];
    size_t count;
} user;

static user *user_of(size_t bytes)
{
    static user self;
    bump_arena arena = test_arena(bytes + 2048);
    tn_paged_pool_init(&self.pool, &arena, bytes);
    self.count = 0;
    return &self;
}

static uint8_t mark_of(block taken)
{
    return (uint8_t)((uintptr_t)taken.memory / ARENA_ALIGNMENT + taken.bytes);
}

static bool take(user *self, size_t bytes)
{
    block taken = {tn_paged_pool_take(&self->pool, bytes), bytes};
    if (!taken.memory)
        return false;
    size_t offset = (size_t)(taken.memory - self->pool.base);
    if (offset % ARENA_ALIGNMENT || offset + bytes > paged_pool_bytes(&self->pool))
        ck_abort_msg("%zu bytes at %zu", bytes, offset);
    memset(taken.memory, mark_of(taken), bytes);
    self->live[self->count++] = taken;
    return true;
}

static void release(user *self, size_t index)
{
    block taken = self->live[index];
    if (taken.memory[0] != mark_of(taken) ||
        memcmp(taken.memory, taken.memory + 1, taken.bytes - 1) != 0)
        ck_abort_msg("a block of %zu bytes was overwritten", taken.bytes);
    tn_paged_pool_release(&self->pool, taken.memory);
    memmove(self->live + index, self->live + index + 1, (--self->count - index) * sizeof taken);
}

static size_t fill_and_empty(user *self, size_t bytes)
{
    size_t before = self->count;
    while (take(self, bytes))
        continue;
    size_t taken = self->count - before;
    while (self->count > before)
        release(self, self->count - 1);
    return taken;
}

static size_t size_up_to(random_source *luck, double most)
{
    return (size_t)pow(most, random_unit(luck));
}

START_TEST(a_class_is_at_most_an_eighth_too_large)
{
    for (size_t bytes = 1; bytes <= LARGEST_SLOT_BYTES; bytes++) {
        size_t slot = class_bytes(size_class_of(bytes));
        if (size_class_of(bytes) >= SIZE_CLASSES || slot != slot_bytes_for(bytes) || slot < bytes ||
            slot - bytes > max_size(15, bytes / 8))
            ck_abort_msg("%zu bytes get %zu", bytes, slot);
    }
}

START_TEST(a_budget_holds_what_it_was_worked_out_for)
{
    random_source luck = {(uint64_t)_i + 1};
    size_t bytes = size_up_to(&luck, LARGEST_SLOT_BYTES);
    size_t count = size_up_to(&luck, fmin(2000, 4e6 / (double)bytes));
    size_t budget = tn_paged_pool_budget(0, bytes, count);
    ck_assert_uint_ge(fill_and_empty(user_of(budget), bytes), count);
    ck_assert_uint_le(budget, count * slot_bytes_for(bytes) * 3 / 2 + 1024);
}

/* Blocks never overlap, and once all are back, the pool is as good as new. */
START_TEST(no_order_of_sizes_strands_memory)
{
    random_source luck = {(uint64_t)_i + 1};
    size_t budget = 1024 * size_up_to(&luck, 100);
    size_t probe = size_up_to(&luck, (double)min_size(budget, LARGEST_SLOT_BYTES));
    size_t when_new = fill_and_empty(user_of(budget), probe);
    user *self = user_of(budget);
    for (int spell = 0; spell < 12; spell++) {
        double largest = (double)size_up_to(&luck, 9000) + 1;
        double takes = 0.3 + 0.5 * random_unit(&luck);
        for (int step = 0; step < 300; step++) {
            if (random_unit(&luck) < takes)
                take(self, size_up_to(&luck, largest));
            else if (self->count > 0)
                release(self, spell % 2 ? 0 : random_bits(&luck) % self->count);
        }
    }
    while (self->count > 0)
        release(self, random_bits(&luck) % self->count);
    ck_assert(tn_paged_pool_has_room(&self->pool, 1, paged_pool_bytes(&self->pool)));
    ck_assert_uint_eq(fill_and_empty(self, probe), when_new);
}

/* As a jitter buffer does after a stall, it takes a block for every one or two that it releases. */
START_TEST(a_queue_that_has_shrunk_leaves_most_of_the_pool_to_other_sizes)
{
    user *self = user_of(44000);
    size_t when_new = fill_and_empty(self, 1400);
    while (take(self, 200))
        continue;
    for (int step = 0; self->count > 20; step++) {
        release(self, 0);
        if (step % 5 != 0)
            ck_assert(take(self, 200));
    }
    ck_assert_uint_ge(fill_and_empty(self, 1400), when_new * 3 / 4);
}

START_TEST(with_no_page_left_a_larger_slot_is_taken)
{
    user *self = user_of(65536);
    while (take(self, 512))
        continue;
    release(self, 7);
    ck_assert(!take(self, 513) && take(self, 20) && !take(self, 20));
}

START_TEST(room_counts_only_pages_that_lie_together)
{
    user *self = user_of(65536);
    while (take(self, 1024))
        continue;
    for (size_t i = POOL_PAGES; i > 0; i -= 2)
        release(self, i - 1);
    ck_assert(tn_paged_pool_has_room(&self->pool, 1024, 32768));
    ck_assert(!tn_paged_pool_has_room(&self->pool, 1024, 32769));
    ck_assert(!tn_paged_pool_has_room(&self->pool, 1025, 1));
}

START_TEST(a_wrong_release_aborts)
{
    user *self = user_of(65536);
    uint8_t *slot = tn_paged_pool_take(&self->pool, 100);
    if (_i == 0)
        tn_paged_pool_release(&self->pool, slot);
    uint8_t *wrong[] = {slot, slot + 16, slot + 4096, (uint8_t *)self};
    tn_paged_pool_release(&self->pool, wrong[_i]);
}

RUN_TESTS(ONCE(a_class_is_at_most_an_eighth_too_large),
          TIMES(a_budget_holds_what_it_was_worked_out_for, 100),
          TIMES(no_order_of_sizes_strands_memory, 200),
          ONCE(a_queue_that_has_shrunk_leaves_most_of_the_pool_to_other_sizes),
          ONCE(with_no_page_left_a_larger_slot_is_taken),
          ONCE(room_counts_only_pages_that_lie_together), {a_wrong_release_aborts, 4, SIGABRT})
