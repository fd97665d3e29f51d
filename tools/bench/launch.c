#include "bench/launch.h"

#include "bench/worker.h"
#include "cli/messages.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

/* Beside the tool in a build tree, and under libexec once installed. */
static void find_worker(const char *program, char *path, size_t size)
{
    static const char *const FOLDERS[] = {".", TENUTO_WORKERS_FROM_TOOL};
    char tool[PATH_MAX] = "";
    const char *slash =
        readlink("/proc/self/exe", tool, sizeof tool - 1) > 0 ? strrchr(tool, '/') : NULL;
    for (size_t i = 0; slash && i < 2; i++) {
        snprintf(path, size, "%.*s/%s/tenuto-bench-%s", (int)(slash - tool), tool, FOLDERS[i],
                 program);
        if (access(path, X_OK) == 0)
            return;
    }
    fail("cannot find tenuto-bench-%s, which belongs beside the tool or in %s; build or install it",
         program, TENUTO_WORKERS_FROM_TOOL);
}

static _Noreturn void become_worker(const char *path, const char *benchmark, const worker_job *job,
                                    double scale, int output)
{
    char scale_text[16];
    snprintf(scale_text, sizeof scale_text, "%g", scale);
    dup2(output, STDOUT_FILENO);
    unsetenv("LD_PRELOAD");
    if (job->preload) {
        setenv("LD_PRELOAD", job->preload, 1);
        /* The loader complains about a library that is not installed. */
        dup2(open("/dev/null", O_WRONLY), STDERR_FILENO);
    }
    execl(path, path, benchmark, job->argument, scale_text, (char *)NULL);
    _exit(EXIT_FAILURE);
}

static void gather(FILE *lines, const char *row, result_table *table)
{
    char line[80];
    while (fgets(line, sizeof line, lines)) {
        char *value = line;
        const char *name = strsep(&value, " ");
        if (value)
            results_add(table, row, name, strtod(value, NULL));
    }
    fclose(lines);
}

bool launch_worker(const char *benchmark, const worker_job *job, double scale, result_table *table)
{
    char path[PATH_MAX + 80];
    find_worker(job->program, path, sizeof path);
    int ends[2] = {0};
    pid_t child = pipe(ends) == 0 ? fork() : -1;
    if (child == 0)
        become_worker(path, benchmark, job, scale, ends[1]);
    FILE *lines = child > 0 ? fdopen(ends[0], "r") : NULL;
    if (!lines)
        fail("cannot start %s", path);
    close(ends[1]);
    gather(lines, job->row, table);
    int status = 0;
    waitpid(child, &status, 0);
    if (!WIFEXITED(status) ||
        (WEXITSTATUS(status) && WEXITSTATUS(status) != WORKER_ALLOCATOR_MISSING))
        fail("the %s benchmark failed for %s", benchmark, job->row);
    return WEXITSTATUS(status) == 0;
}
