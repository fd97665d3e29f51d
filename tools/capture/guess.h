/* Works out a codec and its clock from the payloads, their sizes and their pace. */
#ifndef CAPTURE_GUESS_H
#define CAPTURE_GUESS_H

#include "capture/stream_clues.h"

enum { MAX_CANDIDATES = 4 };

typedef struct {
    tenuto_payload candidates[MAX_CANDIDATES]; /* If there is just one, it is sure. */
    size_t count;
    const char *lacking; /* A codec that was recognised and is not supported, or NULL. */
} codec_guess;

codec_guess guess_codec(const type_clues *type);

/* For G.711 or linear audio that was declared as `payload`: if the packets clearly have another
 * rate or number of channels, changes it and returns true. */
bool guess_true_rate(const type_clues *type, tenuto_payload *payload);

/* Whether the payloads clearly are `codec`, unencrypted. */
bool clues_bear_out(const type_clues *type, tenuto_codec codec);

/* If the payloads are clearly not `codec`, and surely another, writes that and returns true. */
bool guess_contradiction(const type_clues *type, tenuto_codec codec, tenuto_payload *instead);

#define SWAPPED_L16_NAME "little-endian L16"

bool clues_suggest_swapped_bytes(const type_clues *type);

/* Whether the payloads start as random bytes would. */
bool clues_suggest_randomness(const type_clues *type);

/* By how much each payload is longer than its time, as it is under SRTP, or 0. */
size_t guess_trailer_bytes(const type_clues *type, const tenuto_payload *payload);

#endif
