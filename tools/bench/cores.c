#include "bench/cores.h"

#include "cli/messages.h"

#include <sched.h>
#include <sys/resource.h>

static cpu_set_t allowed;

int core_count(void)
{
    if (CPU_COUNT(&allowed) == 0 && sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        fail("cannot tell which cores may be used");
    return CPU_COUNT(&allowed);
}

void keep_to_core(core_choice core)
{
    int to_skip = core_count() > 1 && core == SECOND_CORE;
    cpu_set_t chosen = allowed;
    if (core != ANY_CORE) {
        size_t number = 0;
        while (!CPU_ISSET(number, &allowed) || to_skip-- > 0)
            number++;
        CPU_ZERO(&chosen);
        CPU_SET(number, &chosen);
    }
    if (sched_setaffinity(0, sizeof chosen, &chosen) != 0)
        fail("cannot keep a thread to one core");
}

pthread_t start_thread(void *(*run)(void *), void *context)
{
    pthread_t thread;
    if (pthread_create(&thread, NULL, run, context) != 0)
        fail("cannot start a thread");
    return thread;
}

thread_troubles troubles_so_far(void)
{
    struct rusage usage;
    getrusage(RUSAGE_THREAD, &usage);
    return (thread_troubles){usage.ru_minflt + usage.ru_majflt, usage.ru_nvcsw};
}
