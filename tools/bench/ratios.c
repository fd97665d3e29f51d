#include "bench/ratios.h"

#include <math.h>
#include <string.h>

enum { MOST_RIVALS = 10 };

typedef struct {
    const char *key;
    const char *meaning;
    table_name from;
    const char *column;
    const char *rows[MOST_RIVALS]; /* The one with the lowest median is taken. */
    /* What it is divided by, repeat for repeat. With none, the cell is a ratio already. */
    const char *under_row;
    const char *under_column;
} ratio_recipe;

/* clang-format off */
static const ratio_recipe HEADLINES[] = {
    {"receiver_over_bare_decode", "pull over opus_decode_float, on wifi",
     TABLE_RECEIVER, "over_bare", {"tenuto"}, NULL, NULL},
    {"s16_over_bare_decode", "pull_s16 over opus_decode",
     TABLE_SETUPS, "over_bare_s16", {"s16"}, NULL, NULL},
    {"s16_44100_over_bare_decode", "the same at 44.1 kHz",
     TABLE_SETUPS, "over_bare_s16", {"s16_44100"}, NULL, NULL},
    {"s16_music_over_bare_decode", "the same in the music profile",
     TABLE_SETUPS, "over_bare_s16", {"s16_music"}, NULL, NULL},
    {"g711_48000_over_8000", "G.711 played at 48 kHz over 8 kHz",
     TABLE_G711, "over_8000", {"at_48000"}, NULL, NULL},
    {"one_core_path_vs_malloc", "glibc's best packet path over the pool's, on one core",
     TABLE_PACKET_PATH, "one_core_over_pool", {"malloc", "malloc_ring", "untrimmed", "untrimmed_ring"}, NULL, NULL},
    {"cost_at_1000_streams", "a stream's time among 1000 over its time alone",
     TABLE_STREAMS, "at_1", {"tenuto"}, "tenuto", "at_1000"},
    {"mix_over_receivers", "mixing 32 talkers over their 32 receivers",
     TABLE_MIXING, "over_32_receivers", {"mixed_32"}, NULL, NULL},
    {"binaural_over_receivers", "the same, placed for headphones",
     TABLE_MIXING, "over_32_receivers", {"binaural_32"}, NULL, NULL},
    {"room_of_200_in_receivers", "200 talkers with 3 speaking, over one receiver",
     TABLE_MIXING, "in_receivers", {"speaking_3_of_200"}, NULL, NULL}};

static const ratio_recipe OTHERS[] = {
    {"packet_path_vs_malloc", "glibc's best packet path over the pool's, on two cores",
     TABLE_PACKET_PATH, "over_pool", {"malloc", "malloc_ring", "untrimmed", "untrimmed_ring"}, NULL, NULL},
    {"packet_path_vs_best_allocator", "the same, for the best of all allocators",
     TABLE_PACKET_PATH, "over_pool", {"malloc", "malloc_ring", "untrimmed", "untrimmed_ring", "tcmalloc", "tcmalloc_ring",
                                      "mimalloc", "mimalloc_ring", "jemalloc", "jemalloc_ring"}, NULL, NULL},
    {"pool_vs_glibc", "glibc's best time over the pool's, in a queue of 1500 bytes",
     TABLE_ALLOCATION, "fifo_1500", {"glibc", "untrimmed"}, "pool", "fifo_1500"},
    {"pool_vs_best_allocator", "the same, for the best of all allocators",
     TABLE_ALLOCATION, "fifo_1500", {"glibc", "untrimmed", "tcmalloc", "mimalloc", "jemalloc"}, "pool", "fifo_1500"}};
/* clang-format on */

enum {
    HEADLINE_COUNT = sizeof HEADLINES / sizeof *HEADLINES,
    OTHER_COUNT = sizeof OTHERS / sizeof *OTHERS
};

static result_cell best_rival(const result_table *table, const ratio_recipe *recipe)
{
    const char *best = recipe->rows[0];
    for (size_t i = 1; i < MOST_RIVALS && recipe->rows[i]; i++)
        if (results_median(table, recipe->rows[i], recipe->column) <
            results_median(table, best, recipe->column))
            best = recipe->rows[i];
    return results_cell(table, best, recipe->column);
}

static void work_out(const bench_findings *findings, const ratio_recipe *recipe, result_table *to)
{
    const result_table *table = &findings->tables[recipe->from];
    result_cell over = best_rival(table, recipe);
    result_cell under = {0};
    if (recipe->under_row)
        under = results_cell(table, recipe->under_row, recipe->under_column);
    for (size_t i = 0; i < over.count; i++)
        if (!recipe->under_row || i < under.count)
            results_add(to, recipe->key, "ratio",
                        over.values[i] / (i < under.count ? under.values[i] : 1));
}

void ratios_work_out(bench_findings *findings)
{
    for (size_t i = 0; i < HEADLINE_COUNT; i++)
        work_out(findings, &HEADLINES[i], &findings->tables[TABLE_HEADLINES]);
    for (size_t i = 0; i < OTHER_COUNT; i++)
        work_out(findings, &OTHERS[i], &findings->tables[TABLE_OTHER_RATIOS]);
}

const char *ratio_meaning(const char *key)
{
    for (size_t i = 0; i < HEADLINE_COUNT + OTHER_COUNT; i++) {
        const ratio_recipe *recipe =
            i < HEADLINE_COUNT ? &HEADLINES[i] : &OTHERS[i - HEADLINE_COUNT];
        if (strcmp(recipe->key, key) == 0)
            return recipe->meaning;
    }
    return "";
}
