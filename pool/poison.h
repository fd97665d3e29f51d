/* Marks memory that must not be touched, for AddressSanitizer. Nothing in other builds. */
#ifndef POOL_POISON_H
#define POOL_POISON_H

#if defined(__SANITIZE_ADDRESS__)
#define POOL_ASAN 1
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define POOL_ASAN 1
#endif
#endif

#ifdef POOL_ASAN
#include <sanitizer/asan_interface.h>
#define POOL_POISON(memory, bytes) __asan_poison_memory_region(memory, bytes)
#define POOL_UNPOISON(memory, bytes) __asan_unpoison_memory_region(memory, bytes)
#else
#define POOL_POISON(memory, bytes) ((void)(memory), (void)(bytes))
#define POOL_UNPOISON(memory, bytes) ((void)(memory), (void)(bytes))
#endif

#endif
