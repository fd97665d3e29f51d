#include "sdp/srtp_secret.h"

#include "cli/messages.h"
#include "sdp/base64.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char *const NAMES[] = {"none", "AES_CM_128_HMAC_SHA1_80", "AES_CM_128_HMAC_SHA1_32",
                                    "AEAD_AES_128_GCM", "AEAD_AES_256_GCM"};

enum { SUITE_COUNT = sizeof NAMES / sizeof *NAMES };

#define SPACES " \t\n"
#define DIGITS "0123456789"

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

/* A word that is safe to show. Base64 has no underscore, and no key is as short as the others. */
static const char *name_for_message(char *word)
{
    word[strcspn(word, "=")] = '\0';
    size_t length = strspn(word, "ABCDEFGHIJKLMNOPQRSTUVWXYZ_" DIGITS);
    return !word[length] && length < 32 && (length < 12 || strchr(word, '_')) ? word : "given";
}

static bool is_number(const char *text)
{
    return *text && !text[strspn(text, DIGITS)];
}

/* "VALUE:BYTES", with a value in decimal that may be wider than any integer. */
static bool read_mki(char *text, srtp_secret *secret, char *problem)
{
    const char *value = strsep(&text, ":");
    unsigned long bytes = is_number(text) ? strtoul(text, NULL, 10) : 0;
    if (bytes > TENUTO_MAX_MKI_BYTES)
        return set_problem(problem, "has an MKI of over %d bytes, which is not supported",
                           TENUTO_MAX_MKI_BYTES);
    unsigned carry = !is_number(value) || bytes == 0;
    for (; *value && !carry; value++) {
        carry = (unsigned)(*value - '0');
        for (size_t i = bytes; i-- > 0; carry >>= 8) {
            carry += 10U * secret->mki[i];
            secret->mki[i] = (uint8_t)carry;
        }
    }
    secret->mki_bytes = (uint16_t)bytes;
    return !carry || set_problem(problem, "has a bad MKI; it should read like |1:4, a value that "
                                          "fits the number of bytes after it");
}

/* A lifetime tells the sender when to change keys, and asks nothing of a receiver. */
static bool read_key_options(char *text, srtp_secret *secret, char *problem)
{
    for (char *field = NULL; (field = strsep(&text, "|"));) {
        if (strchr(field, ':') && !text)
            return read_mki(field, secret, problem);
        if (*field && !is_number(field + (strncmp(field, "2^", 2) == 0 ? 2 : 0)))
            return set_problem(problem, "has a bad lifetime; it should read like |2^31");
    }
    return true;
}

static bool read_key(char *text, tenuto_srtp_suite suite, srtp_secret *secret, char *problem)
{
    if (strncasecmp(text, "inline:", 7) == 0)
        text += 7;
    const char *base64 = strsep(&text, "|");
    size_t size = 0;
    if (!base64_decode(base64, strlen(base64), secret->key, sizeof secret->key, &size))
        return set_problem(problem, "is not base64; copy it from after \"inline:\" in the SDP");
    if (suite && size != tenuto_srtp_key_bytes(suite))
        return set_problem(problem, "has %zu bytes, but %s takes %zu of key and salt", size,
                           srtp_suite_name(suite), tenuto_srtp_key_bytes(suite));
    secret->suite = suite ? suite : suite_for_size(size);
    if (!secret->suite)
        return set_problem(problem, "has %zu bytes; key and salt are 30, or 28 or 44 for GCM",
                           size);
    if (secret->unencrypted_srtp && strstr(srtp_suite_name(secret->suite), "GCM"))
        return set_problem(problem, "has UNENCRYPTED_SRTP, which GCM does not allow (RFC 7714)");
    return read_key_options(text, secret, problem);
}

/* RFC 4568, section 6.3. One that is unknown voids the line, unless it starts with a dash. */
static bool read_session_parameter(char *word, srtp_secret *secret, char *problem)
{
    if (strcasecmp(word, "UNENCRYPTED_SRTP") == 0)
        secret->unencrypted_srtp = true;
    else if (strcasecmp(word, "UNENCRYPTED_SRTCP") == 0)
        secret->unencrypted_srtcp = true;
    else if (*word != '-' && strncasecmp(word, "WSH=", 4) != 0 && strcasecmp(word, "KDR=0") != 0 &&
             strcasecmp(word, "FEC_ORDER=FEC_SRTP") != 0)
        return set_problem(problem, "has the session parameter %s, which is not supported",
                           name_for_message(word));
    return true;
}

/* Moves `*word` past the tag and the suite, if they are there. */
static bool read_suite(char **word, char **rest, tenuto_srtp_suite *suite, char *problem)
{
    if (*word && (strcasestr(*word, "crypto:") || is_number(*word)) && strlen(*word) < 20)
        *word = strtok_r(NULL, SPACES, rest);
    if (!*word || !strchr(*word, '_') || !strcasestr(*rest, "inline:") || strchr(*word, ':'))
        return true;
    *suite = srtp_suite_from_name(*word);
    if (!*suite)
        return set_problem(problem, "is for the suite %s, which is not supported",
                           name_for_message(*word));
    *word = strtok_r(NULL, SPACES, rest);
    return true;
}

static bool read_line(char *line, tenuto_srtp_suite suite, secret_list *list, char *problem)
{
    char *rest = NULL;
    char *keys = strtok_r(line, SPACES, &rest);
    if (!read_suite(&keys, &rest, &suite, problem))
        return false;
    if (!keys)
        return set_problem(problem, "is missing");
    srtp_secret shared = {0};
    for (char *word = NULL; (word = strtok_r(NULL, SPACES, &rest));)
        if (!read_session_parameter(word, &shared, problem))
            return false;
    for (char *key = NULL; (key = strsep(&keys, ";")) && (*key || keys || list->count == 0);) {
        if (list->count == MAX_SECRETS)
            return set_problem(problem, "is past the limit of %d keys", MAX_SECRETS);
        list->items[list->count] = shared;
        if (!read_key(key, suite, &list->items[list->count++], problem))
            return false;
    }
    return true;
}

bool srtp_secrets_parse(const char *text, tenuto_srtp_suite suite, secret_list *list, char *problem)
{
    /* A key file may go on with a comment, or with other lines. */
    text += strspn(text, SPACES);
    size_t length = strcspn(text, "#\n");
    char *line = memcpy(allocate(length + 1, 1), text, length);
    size_t count = list->count;
    bool is_good = read_line(line, suite, list, problem);
    list->count = is_good ? list->count : count;
    free(line);
    return is_good;
}

tenuto_keys srtp_secret_keys(const srtp_secret *secret)
{
    return (tenuto_keys){.size = sizeof(tenuto_keys),
                         .suite = secret->suite,
                         .key_bytes = (uint32_t)tenuto_srtp_key_bytes(secret->suite),
                         .key = secret->suite ? secret->key : NULL,
                         .mki_bytes = secret->mki_bytes,
                         .mki = secret->mki_bytes ? secret->mki : NULL,
                         .unencrypted_srtp = secret->unencrypted_srtp,
                         .unencrypted_srtcp = secret->unencrypted_srtcp};
}
