#include "io/system.h"

#include "cli/messages.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <time.h>

static atomic_bool was_interrupted;

static int64_t read_clock_us(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (int64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

int64_t system_now_us(void)
{
    return read_clock_us(CLOCK_MONOTONIC);
}

int64_t system_unix_offset_us(void)
{
    return read_clock_us(CLOCK_REALTIME) - system_now_us();
}

void system_sleep_until_us(int64_t time_us)
{
    int64_t left_us = time_us - system_now_us();
    if (left_us > 0)
        nanosleep(&(struct timespec){left_us / 1000000, left_us % 1000000 * 1000}, NULL);
}

static void on_interrupt(int number)
{
    /* timeout(1) and some shells deliver one request twice, so only a later one is a demand. */
    static _Atomic(int64_t) first_us;
    if (!atomic_exchange(&was_interrupted, true)) {
        first_us = system_now_us();
    } else if (system_now_us() - first_us > 1000000) {
        signal(number, SIG_DFL);
        raise(number);
    }
}

void system_catch_interrupts(void)
{
    struct sigaction action = {.sa_handler = on_interrupt, .sa_flags = SA_RESTART};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    /* nohup has asked for hang-ups to be ignored. */
    struct sigaction before;
    if (sigaction(SIGHUP, NULL, &before) == 0 && before.sa_handler != SIG_IGN)
        sigaction(SIGHUP, &action, NULL);
}

bool system_was_interrupted(void)
{
    return was_interrupted;
}

void system_random(void *bytes, size_t size)
{
    if (getentropy(bytes, size) != 0)
        fail("cannot get random numbers from the system: %s", strerror(errno));
}

void system_ask_for_real_time(void)
{
    struct sched_param priority = {.sched_priority = sched_get_priority_min(SCHED_FIFO) + 9};
    pthread_setschedparam(pthread_self(), SCHED_FIFO, &priority);
}

void system_ask_to_lock_memory(void)
{
    /* Not MCL_FUTURE, which under a small limit would make later allocations fail. */
    mlockall(MCL_CURRENT);
}
