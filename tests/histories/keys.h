/* A history's keys, which go by number, and sealing under them. tenuto_sender cannot seal a packet
 * that it did not make, so this is done by libsrtp. */
#ifndef HISTORIES_KEYS_H
#define HISTORIES_KEYS_H

#include "plan.h"
#include "tenuto/tenuto.h"

enum { MAX_SEAL_BYTES = 160 };

typedef struct {
    tenuto_keys keys[KEYS];
    uint8_t secrets[KEYS][48];
    struct srtp_ctx_t_ *sealers[KEYS];
} key_box;

void key_box_fill(key_box *self, const plan *history);
void key_box_empty(key_box *self);
/* Each works in place, and returns the new size. */
size_t seal_rtp(key_box *self, int key, uint8_t *bytes, size_t size, uint32_t rollover);
size_t seal_rtcp(key_box *self, int key, uint8_t *bytes, size_t size);

#endif
