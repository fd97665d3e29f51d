/* What the bytes of payloads show about their codec. Each payload votes for all that it could be.
 */
#ifndef CAPTURE_PAYLOAD_CLUES_H
#define CAPTURE_PAYLOAD_CLUES_H

#include "util/bytes.h"

#include <stdbool.h>

typedef enum {
    LOOKS_OPUS,
    LOOKS_RED,
    LOOKS_RED_OF_OPUS,
    LOOKS_GSM,
    LOOKS_G729,
    LOOKS_AMR,
    LOOKS_AMR_WB,
    LOOKS_AAC,
    LOOKS_L16,
    LOOKS_L24,
    LOOKS_SWAPPED_L16,
    LOOKS_PCMU, /* A smooth wave. */
    LOOKS_PCMA,
    LOOKS_QUIET_PCMU,
    LOOKS_QUIET_PCMA,
    LOOKS_STEREO,
    LOOKS_G722,
    LOOKS_UNLIKE_G722, /* It has a code that G.722 never sends. */
    LOOKS_G726,        /* One for each variant of the codec, in their order. */
    LOOK_COUNT = LOOKS_G726 + 8
} payload_look;

/* Starts as zeros. */
typedef struct {
    int voters;
    int votes[LOOK_COUNT];
    uint8_t red_primary_type;
    bool has_idled; /* A payload that is all one byte does not vote. */
    uint8_t idle_byte;
} payload_clues;

/* `payload` is not empty. */
void payload_clues_add(payload_clues *clues, byte_span payload);

/* From 0 to 1. */
static inline double share_of(const payload_clues *clues, payload_look look)
{
    return clues->voters ? (double)clues->votes[look] / clues->voters : 0;
}

#endif
