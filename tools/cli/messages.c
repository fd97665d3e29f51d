#include "cli/messages.h"

#include <fcntl.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static atomic_bool status_is_showing;
static atomic_int our_stderr = STDERR_FILENO;

void hush_libraries(void)
{
    int saved = dup(STDERR_FILENO);
    int nowhere = open("/dev/null", O_WRONLY);
    if (saved >= 0 && nowhere >= 0) {
        our_stderr = saved;
        dup2(nowhere, STDERR_FILENO);
    }
    if (nowhere >= 0)
        close(nowhere);
}

/* The copy stays open, since another thread may be about to write to it. */
void unhush_libraries(void)
{
    dup2(our_stderr, STDERR_FILENO);
}

void clear_status(void)
{
    if (atomic_exchange(&status_is_showing, false))
        dprintf(our_stderr, "\r\033[K");
}

static void say(const char *format, va_list arguments)
{
    char line[2048];
    vsnprintf(line, sizeof line, format, arguments);
    for (char *at = line; *at; at++)
        if ((unsigned char)*at < ' ' || *at == 0x7F)
            *at = '?';
    clear_status();
    dprintf(our_stderr, "tenuto: %s\n", line);
}

#define SAY(format)                                                                                \
    va_list arguments;                                                                             \
    va_start(arguments, format);                                                                   \
    say(format, arguments);                                                                        \
    va_end(arguments)

void note(const char *format, ...)
{
    SAY(format);
}

void fail(const char *format, ...)
{
    SAY(format);
    exit(EXIT_FAILURE);
}

void fail_usage(const char *format, ...)
{
    SAY(format);
    exit(EXIT_USAGE);
}

void show_status(const char *format, ...)
{
    if (!isatty(our_stderr))
        return;
    char line[80];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    dprintf(our_stderr, "\r%s\033[K", line);
    status_is_showing = true;
}

bool set_problem(char *problem, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(problem, PROBLEM_BYTES, format, arguments);
    va_end(arguments);
    return false;
}

void *allocate(size_t count, size_t size)
{
    void *memory = calloc(count ? count : 1, size);
    if (!memory)
        fail("out of memory");
    return memory;
}

void *reserve(void *items, size_t *capacity, size_t needed, size_t size)
{
    if (needed <= *capacity)
        return items;
    *capacity = 2 * needed + 64;
    void *moved = realloc(items, *capacity * size);
    if (!moved)
        fail("out of memory");
    return moved;
}
