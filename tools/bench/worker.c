#include "bench/worker.h"

#include "bench/cores.h"
#include "bench/whole_receiver.h"
#include "cli/messages.h"

#include <dlfcn.h>
#include <limits.h>
#include <malloc.h>
#include <opus.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

/* The loader carries on without a library that it cannot preload. */
static bool comes_from_preload(const char *symbol)
{
    const char *preload = getenv("LD_PRELOAD");
    Dl_info provider;
    return !preload ||
           (dladdr(dlsym(RTLD_DEFAULT, symbol), &provider) && strstr(provider.dli_fname, preload));
}

static bool stop_trimming(void)
{
#ifdef M_TRIM_THRESHOLD
    /* Blocks above the second limit would be mapped and unmapped singly. This is its highest. */
    return mallopt(M_TRIM_THRESHOLD, INT_MAX) &&
           mallopt(M_MMAP_THRESHOLD, (4 << 20) * (int)sizeof(long));
#else
    return false;
#endif
}

static const recorded_call *map_calls(void)
{
    size_t bytes = CALL_COUNT * sizeof(recorded_call);
    struct stat file;
    if (fstat(STDIN_FILENO, &file) != 0 || (size_t)file.st_size != bytes)
        return NULL;
    void *calls = mmap(NULL, bytes, PROT_READ, MAP_SHARED | MAP_POPULATE, STDIN_FILENO, 0);
    return calls == MAP_FAILED ? NULL : calls;
}

static void bench_other_libopus(const worker_task *task)
{
    findings_set_fact(task->findings, FACT_OTHER_LIBOPUS, opus_get_version_string());
    bench_setups(task->scale, task->calls, &task->findings->tables[TABLE_OTHER_LIBOPUS]);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(const worker_task *task);
        const char *preloaded_symbol;
    } BENCHMARKS[] = {{"allocation", bench_allocation, "malloc"},
                      {"stack", bench_growing_stack, "malloc"},
                      {"path", bench_packet_path, "malloc"},
                      {"deadline", bench_deadline, "malloc"},
                      {"libopus", bench_other_libopus, "opus_decode"}};
    double scale = argc == 5 ? strtod(argv[4], NULL) : 0;
    const recorded_call *calls = scale >= 0.01 && scale <= 1 ? map_calls() : NULL;
    for (size_t i = 0; calls && i < sizeof BENCHMARKS / sizeof *BENCHMARKS; i++) {
        if (strcmp(argv[1], BENCHMARKS[i].name) != 0)
            continue;
        worker_task task = {argv[2], argv[3], scale, calls, NULL};
        if (!comes_from_preload(BENCHMARKS[i].preloaded_symbol) ||
            (task_has(&task, "untrimmed") && !stop_trimming()))
            return EXIT_LIBRARY_MISSING;
        task.findings = findings_create();
        keep_to_core(FIRST_CORE);
        BENCHMARKS[i].run(&task);
        findings_send(task.findings, stdout);
        findings_destroy(task.findings);
        return EXIT_SUCCESS;
    }
    fail_usage("this program is a part of `tenuto bench`; run that");
}
