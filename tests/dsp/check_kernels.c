/* Checks this CPU's vector kernels against the plain ones at every length and alignment, and prints
 * their times. It needs only the C library, so that it also runs cross-compiled under qemu-user.
 * An argument names the tier that must be the one checked. */
#include "dsp/signal.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

enum { LONGEST = 200, MOST_OFFSETS = 70, ROOM = 1024 };

static float a[ROOM];
static float b[ROOM];
static float taps[FILTER_ORDER];

static int count_differences(const float *plain, const float *fast, float tolerance)
{
    int differences = 0;
    for (size_t i = 0; i < ROOM; i++)
        differences += !(fabsf(plain[i] - fast[i]) <= tolerance);
    return differences;
}

static int check(const dsp_kernels *plain, const dsp_kernels *fast, size_t count)
{
    const dsp_kernels *both[] = {plain, fast};
    float sums[2][ROOM] = {0};
    float copies[2][ROOM] = {0};
    float filtered[2][ROOM];
    for (size_t i = 0; i < 2; i++) {
        sums[i][0] = both[i]->dot(a + count % 7, b + count % 5, count);
        both[i]->correlate(a + count % 3, b + 1, count, count % MOST_OFFSETS, sums[i] + 1);
        both[i]->filter(a + count % 5, b + 3, count, count * 7 % 250, sums[i] + 1 + MOST_OFFSETS);
        both[i]->copy_clipped(copies[i] + count % 7, a + count % 3, count);
        memcpy(filtered[i], a, sizeof a);
        both[i]->synthesise(taps, filtered[i], filtered[i] + FILTER_ORDER + count % 2, count,
                            1 + count % 2);
    }
    return count_differences(sums[0], sums[1], 1e-3F) + count_differences(copies[0], copies[1], 0) +
           count_differences(filtered[0], filtered[1], 1e-4F);
}

/* Also checks that an output is the same, to the bit, when it is made alone. */
static int check_resample(const dsp_kernels *plain, const dsp_kernels *fast, size_t count)
{
    filter_bank bank = {b, KERNEL_LANES * (1 + count % 11), 1 + count % 10};
    uint64_t start = count * 123456789;
    uint64_t step = ONE_INPUT / 7 * (1 + count % 23);
    float expected[ROOM] = {0};
    float together[ROOM] = {0};
    float alone[ROOM] = {0};
    plain->resample(&bank, a, start, step, expected + count % 3, count);
    fast->resample(&bank, a, start, step, together + count % 3, count);
    for (size_t i = 0; i < count; i++)
        fast->resample(&bank, a, start + i * step, step, alone + count % 3 + i, 1);
    return count_differences(expected, together, 1e-4F) + count_differences(together, alone, 0);
}

static int check_to_s16(const dsp_kernels *plain, const dsp_kernels *fast, size_t count)
{
    static const float EDGES[] = {1,         -1,  1e30F,        -1e30F,       INFINITY,
                                  -INFINITY, NAN, 0.5F / 32768, 1.5F / 32768, -2.5F / 32768};
    static const int16_t AT_EDGES[] = {32767,  -32768, 32767, -32768, 32767,
                                       -32768, -32768, 0,     2,      -2};
    size_t edge = count % (sizeof EDGES / sizeof *EDGES);
    float from[ROOM];
    memcpy(from, a, sizeof a);
    from[count / 2] = EDGES[edge];
    int16_t to[2][ROOM] = {0};
    plain->to_s16(to[0] + count % 7, from, count);
    fast->to_s16(to[1] + count % 7, from, count);
    return (memcmp(to[0], to[1], sizeof *to) != 0) +
           (count > 0 && to[0][count % 7 + count / 2] != AT_EDGES[edge]);
}

static void print_times(const dsp_kernels *kernels)
{
    enum { CALLS = 500 };
    static const char *const NAMES[] = {"dot",      "correlate", "copy_clipped",
                                        "resample", "to_s16",    "copy and synthesise"};
    float out[ROOM];
    int16_t whole[ROOM];
    float memory[FILTER_ORDER] = {0};
    for (size_t kernel = 0; kernel < sizeof NAMES / sizeof *NAMES; kernel++) {
        clock_t start = clock();
        for (size_t call = 0; call < CALLS; call++) {
            if (kernel == 0)
                out[0] = kernels->dot(a, b, 480);
            else if (kernel == 1)
                kernels->correlate(a, b, 80, 120, out);
            else if (kernel == 2)
                kernels->copy_clipped(out, a, 480);
            else if (kernel == 3)
                kernels->resample(&(filter_bank){b, 32, 24}, a, 0, ONE_INPUT / 441 * 480, out, 441);
            else if (kernel == 4)
                kernels->to_s16(whole, a, 480);
            else
                kernels->synthesise(taps, memory, memcpy(out, a, 480 * sizeof *a), 480, 1);
        }
        printf("%-6s %-20s %6.0f ns\n", kernels->name, NAMES[kernel],
               (double)(clock() - start) * 1e9 / CLOCKS_PER_SEC / CALLS);
    }
}

int main(int argc, char **argv)
{
    const dsp_kernels *plain = tn_kernels_select(KERNELS_PLAIN);
    const dsp_kernels *fast = tn_kernels_select(KERNELS_BEST);
    if (argc > 1 && strcmp(fast->name, argv[1]) != 0)
        return 1;
    if (fast == plain)
        return 77; /* CTest's "skipped". */
    uint32_t seed = 1;
    for (size_t i = 0; i < ROOM; i++) {
        a[i] = next_noise(&seed);
        b[i] = next_noise(&seed);
        taps[i % FILTER_ORDER] = a[i] / 32; /* Small enough to be stable. */
    }
    int differences = 0;
    for (size_t count = 0; count <= LONGEST; count++)
        differences += check(plain, fast, count) + check_resample(plain, fast, count) +
                       check_to_s16(plain, fast, count);
    print_times(plain);
    print_times(fast);
    printf("%d values differ\n", differences);
    return differences > 0;
}
