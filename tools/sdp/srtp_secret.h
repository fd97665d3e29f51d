/* An SRTP suite and key, and how SDP writes them (RFC 4568, RFC 7714). */
#ifndef SDP_SRTP_SECRET_H
#define SDP_SRTP_SECRET_H

#include "tenuto/tenuto.h"

#define SRTP_SUITE_NAMES                                                                           \
    "AES_CM_128_HMAC_SHA1_80, AES_CM_128_HMAC_SHA1_32, AEAD_AES_128_GCM or AEAD_AES_256_GCM"

typedef struct {
    tenuto_srtp_suite suite; /* TENUTO_SRTP_NONE for no key. */
    uint8_t key[44];
} srtp_secret;

/* TENUTO_SRTP_NONE for an unknown name. */
tenuto_srtp_suite srtp_suite_from_name(const char *name);
const char *srtp_suite_name(tenuto_srtp_suite suite);

/* Reads base64, with or without "inline:" and a lifetime. With no `suite`, the key's length picks
 * one. `problem` continues a sentence about the key, and never quotes it. */
bool srtp_secret_parse(const char *text, tenuto_srtp_suite suite, srtp_secret *secret,
                       char *problem);

#endif
