/* One-line messages on standard error. Control characters in them, which may come from a file or a
 * file's name, are shown as '?'. */
#ifndef CLI_MESSAGES_H
#define CLI_MESSAGES_H

#include <stdbool.h>
#include <stddef.h>

#define PRINTF_LIKE(index) __attribute__((format(printf, index, (index) + 1)))

enum { EXIT_USAGE = 2, PROBLEM_BYTES = 320 };

PRINTF_LIKE(1) void note(const char *format, ...);

/* These exit with 1 and 2. Unfinished output files are removed on the way. */
PRINTF_LIKE(1) _Noreturn void fail(const char *format, ...);
PRINTF_LIKE(1) _Noreturn void fail_usage(const char *format, ...);

/* Writes over the last status line. Only a terminal shows them. */
PRINTF_LIKE(1) void show_status(const char *format, ...);
void clear_status(void);

/* Between these two, only the messages above reach standard error. ALSA, JACK and PortAudio print
 * pages about devices that are not there, with no common way to stop them. */
void hush_libraries(void);
void unhush_libraries(void);

/* For parsers, which must not exit: writes to a buffer of PROBLEM_BYTES and returns false. */
PRINTF_LIKE(2) bool set_problem(char *problem, const char *format, ...);

/* Zeroed memory, or a failure. */
void *allocate(size_t count, size_t size);

/* Returns `items`, moved if need be, with room for `needed` items. */
void *reserve(void *items, size_t *capacity, size_t needed, size_t size);

#endif
