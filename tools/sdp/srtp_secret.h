/* SRTP suites and keys, and how SDP writes them (RFC 4568, RFC 7714). */
#ifndef SDP_SRTP_SECRET_H
#define SDP_SRTP_SECRET_H

#include "tenuto/tenuto.h"

#define SRTP_SUITE_NAMES                                                                           \
    "AES_CM_128_HMAC_SHA1_80, AES_CM_128_HMAC_SHA1_32, AEAD_AES_128_GCM or AEAD_AES_256_GCM"

/* A receiver holds four keys at once. A capture's are tried one by one, so there more can be used.
 */
enum { MAX_LIVE_SECRETS = 4, MAX_SECRETS = 8 };

/* It has no padding, so it can be compared as bytes. */
typedef struct {
    tenuto_srtp_suite suite; /* TENUTO_SRTP_NONE for no key. */
    uint8_t key[44];
    uint8_t mki[TENUTO_MAX_MKI_BYTES];
    uint16_t mki_bytes;
    bool unencrypted_srtp;
    bool unencrypted_srtcp;
} srtp_secret;

/* The keys that a sender may be using, the likeliest first. */
typedef struct {
    srtp_secret items[MAX_SECRETS];
    size_t count;
} secret_list;

/* TENUTO_SRTP_NONE for an unknown name. */
tenuto_srtp_suite srtp_suite_from_name(const char *name);
const char *srtp_suite_name(tenuto_srtp_suite suite);

/* Reads an a=crypto line, or any tail of it down to the bare base64, and adds its keys to `list`.
 * If neither it nor `suite` names a suite, the key's length picks one. On failure `list` is as it
 * was, and `problem` continues a sentence about the key, and never quotes it. */
bool srtp_secrets_parse(const char *text, tenuto_srtp_suite suite, secret_list *list,
                        char *problem);

/* The result points into `secret`. */
tenuto_keys srtp_secret_keys(const srtp_secret *secret);

/* Whether a receiver's or sender's config can say all of it, with no call to set its keys. */
static inline bool srtp_secret_is_simple(const srtp_secret *secret)
{
    return !secret->mki_bytes && !secret->unencrypted_srtp && !secret->unencrypted_srtcp;
}

#endif
