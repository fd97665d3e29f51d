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
    for (size_t i = 0; i < 2; i++) {
        sums[i][0] = both[i]->dot(a + count % 7, b + count % 5, count);
        both[i]->correlate(a + count % 3, b + 1, count, count % MOST_OFFSETS, sums[i] + 1);
        both[i]->copy_clipped(copies[i] + count % 7, a + count % 3, count);
    }
    return count_differences(sums[0], sums[1], 1e-3F) + count_differences(copies[0], copies[1], 0);
}

static void print_times(const dsp_kernels *kernels)
{
    enum { CALLS = 2000 };
    float out[ROOM];
    clock_t times[4] = {clock()};
    for (size_t kernel = 0; kernel < 3; kernel++) {
        for (size_t call = 0; call < CALLS; call++) {
            if (kernel == 0)
                out[0] = kernels->dot(a, b, 480);
            else if (kernel == 1)
                kernels->correlate(a, b, 80, 120, out);
            else
                kernels->copy_clipped(out, a, 480);
        }
        times[kernel + 1] = clock();
    }
    double ns = 1e9 / CLOCKS_PER_SEC / CALLS;
    printf("%-6s dot %.0f ns, correlate %.0f ns, copy_clipped %.0f ns\n", kernels->name,
           (double)(times[1] - times[0]) * ns, (double)(times[2] - times[1]) * ns,
           (double)(times[3] - times[2]) * ns);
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
    }
    int differences = 0;
    for (size_t count = 0; count <= LONGEST; count++)
        differences += check(plain, fast, count);
    print_times(plain);
    print_times(fast);
    printf("%d values differ\n", differences);
    return differences > 0;
}
