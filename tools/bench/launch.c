#include "bench/launch.h"

#include "bench/worker.h"
#include "cli/messages.h"

#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

/* Beside the tool in a build tree, and under libexec once installed. */
static void find_worker(char *path, size_t size)
{
    static const char *const FOLDERS[] = {".", TENUTO_WORKERS_FROM_TOOL};
    char tool[PATH_MAX] = "";
    const char *slash =
        readlink("/proc/self/exe", tool, sizeof tool - 1) > 0 ? strrchr(tool, '/') : NULL;
    for (size_t i = 0; slash && i < 2; i++) {
        snprintf(path, size, "%.*s/%s/tenuto-bench-worker", (int)(slash - tool), tool, FOLDERS[i]);
        if (access(path, X_OK) == 0)
            return;
    }
    fail("cannot find tenuto-bench-worker, which belongs beside the tool or in %s; build or "
         "install it",
         TENUTO_WORKERS_FROM_TOOL);
}

worker_launcher launcher_open(bench_findings *findings, const recorded_call *calls, double scale)
{
    int file = memfd_create("calls", 0);
    size_t bytes = CALL_COUNT * sizeof *calls;
    if (file < 0 || write(file, calls, bytes) != (ssize_t)bytes)
        fail("out of memory");
    return (worker_launcher){findings, scale, file};
}

static _Noreturn void become_worker(const worker_launcher *launcher, const char *path,
                                    const char *benchmark, const worker_job *job, int output)
{
    char scale[16];
    snprintf(scale, sizeof scale, "%g", launcher->scale);
    dup2(launcher->calls_file, STDIN_FILENO);
    dup2(output, STDOUT_FILENO);
    unsetenv("LD_PRELOAD");
    if (job->preload) {
        setenv("LD_PRELOAD", job->preload, 1);
        /* The loader complains about a library that is not installed. */
        dup2(open("/dev/null", O_WRONLY), STDERR_FILENO);
    }
    execl(path, path, benchmark, job->row, job->variant, scale, (char *)NULL);
    _exit(EXIT_FAILURE);
}

worker_outcome launch_worker(const worker_launcher *launcher, const char *benchmark,
                             const worker_job *job)
{
    char path[PATH_MAX + 80];
    find_worker(path, sizeof path);
    int ends[2] = {0};
    pid_t child = pipe(ends) == 0 ? fork() : -1;
    if (child == 0)
        become_worker(launcher, path, benchmark, job, ends[1]);
    FILE *lines = child > 0 ? fdopen(ends[0], "r") : NULL;
    if (!lines)
        fail("cannot start %s", path);
    close(ends[1]);
    findings_receive(launcher->findings, lines);
    fclose(lines);
    int status = 0;
    waitpid(child, &status, 0);
    stop_if_interrupted();
    if (WIFEXITED(status) && WEXITSTATUS(status) == EXIT_LIBRARY_MISSING)
        return WORKER_LACKS_LIBRARY;
    return status == 0 ? WORKER_DONE : WORKER_DIED;
}

void launcher_close(worker_launcher *launcher)
{
    close(launcher->calls_file);
}
