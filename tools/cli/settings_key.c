#include "cli/settings.h"

#include "cli/messages.h"
#include "io/system.h"
#include "io/text_file.h"

#include <stdlib.h>

enum { MAX_KEY_FILE_BYTES = 4096 };

static tenuto_srtp_suite named_suite(const options *options)
{
    if (!options->srtp_suite)
        return TENUTO_SRTP_NONE;
    /* The word is not repeated, in case it is a key in the wrong place. */
    tenuto_srtp_suite suite = srtp_suite_from_name(options->srtp_suite);
    if (suite == TENUTO_SRTP_NONE)
        fail_usage("--srtp-suite must be one of " SRTP_SUITE_NAMES);
    return suite;
}

secret_list settings_keys(const options *options)
{
    char problem[PROBLEM_BYTES];
    secret_list secrets = {0};
    tenuto_srtp_suite suite = named_suite(options);
    if (options->srtp_key && options->srtp_key_file)
        fail_usage("give --srtp-key or --srtp-key-file, not both");
    if (options->srtp_key && !srtp_secrets_parse(options->srtp_key, suite, &secrets, problem))
        fail_usage("--srtp-key %s", problem);
    if (options->srtp_key_file) {
        char *text = text_file_read(options->srtp_key_file, "key file", MAX_KEY_FILE_BYTES);
        bool is_good = srtp_secrets_parse(text, suite, &secrets, problem);
        free(text);
        if (!is_good)
            fail("the key in %s %s", options->srtp_key_file, problem);
    }
    if (options->srtp && secrets.count == 0) {
        srtp_secret *secret = &secrets.items[secrets.count++];
        secret->suite = suite ? suite : TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80;
        system_random(secret->key, tenuto_srtp_key_bytes(secret->suite));
    }
    if (suite && secrets.count == 0)
        fail_usage("--srtp-suite needs a key; add --srtp-key or --srtp-key-file");
    return secrets;
}
