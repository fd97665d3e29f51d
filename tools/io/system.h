/* The clock, signals, randomness and scheduling. */
#ifndef IO_SYSTEM_H
#define IO_SYSTEM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Monotonic. On Linux this is no system call, so the audio thread may use it. */
int64_t system_now_us(void);

/* Unix time less system_now_us(). */
int64_t system_unix_offset_us(void);

/* May return early if a signal comes. */
void system_sleep_until_us(int64_t time_us);

/* After this, Ctrl-C, SIGTERM and SIGHUP only ask for a stop. A second one ends the process. */
void system_catch_interrupts(void);
bool system_was_interrupted(void);

void system_random(void *bytes, size_t size);

/* These two ask, and carry on if refused. */
void system_ask_for_real_time(void);
void system_ask_to_lock_memory(void);

#endif
