#include "sdp/srtp_secret.h"

#include "cli/messages.h"
#include "sdp/base64.h"

#include <string.h>
#include <strings.h>

static const char *const NAMES[] = {"none", "AES_CM_128_HMAC_SHA1_80", "AES_CM_128_HMAC_SHA1_32",
                                    "AEAD_AES_128_GCM", "AEAD_AES_256_GCM"};

enum { SUITE_COUNT = sizeof NAMES / sizeof *NAMES };

tenuto_srtp_suite srtp_suite_from_name(const char *name)
{
    for (int suite = 1; suite < SUITE_COUNT; suite++)
        if (strcasecmp(NAMES[suite], name) == 0)
            return (tenuto_srtp_suite)suite;
    return TENUTO_SRTP_NONE;
}

const char *srtp_suite_name(tenuto_srtp_suite suite)
{
    return NAMES[suite];
}

static tenuto_srtp_suite suite_for_size(size_t size)
{
    for (int suite = 1; suite < SUITE_COUNT; suite++)
        if (tenuto_srtp_key_bytes((tenuto_srtp_suite)suite) == size)
            return (tenuto_srtp_suite)suite;
    return TENUTO_SRTP_NONE;
}

bool srtp_secret_parse(const char *text, tenuto_srtp_suite suite, srtp_secret *secret,
                       char *problem)
{
    text += strspn(text, " \t\n");
    if (strncasecmp(text, "inline:", 7) == 0)
        text += 7;
    size_t length = strcspn(text, "|; \t\n");
    if (memchr(text + length, ':', strcspn(text + length, "; \t\n")))
        return set_problem(problem, "has a master key identifier (MKI), which is not supported");
    srtp_secret parsed = {0};
    size_t size = 0;
    if (!base64_decode(text, length, parsed.key, sizeof parsed.key, &size))
        return set_problem(problem, "is not base64; copy it from after \"inline:\" in the SDP");
    if (suite && size != tenuto_srtp_key_bytes(suite))
        return set_problem(problem, "has %zu bytes, but %s takes %zu of key and salt", size,
                           srtp_suite_name(suite), tenuto_srtp_key_bytes(suite));
    parsed.suite = suite ? suite : suite_for_size(size);
    if (!parsed.suite)
        return set_problem(problem, "has %zu bytes; key and salt are 30, or 28 or 44 for GCM",
                           size);
    *secret = parsed;
    return true;
}
