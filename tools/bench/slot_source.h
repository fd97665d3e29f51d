/* Where the worker's receivers get the memory for their packets.
 *
 * The linker sends the library's calls to its packet pool here instead, so all contenders run the
 * same code in one process, and the product has no switch to pay for. */
#ifndef BENCH_SLOT_SOURCE_H
#define BENCH_SLOT_SOURCE_H

typedef enum {
    SLOTS_POOL,
    SLOTS_MALLOC,      /* The audio thread frees. */
    SLOTS_MALLOC_RING, /* It sends blocks home by a ring, and the network thread frees. */
    SLOT_SOURCE_COUNT
} slot_source;

/* For the receivers that are made from now on. Those that use malloc keep their blocks to the end.
 */
void use_slot_source(slot_source source);

#endif
