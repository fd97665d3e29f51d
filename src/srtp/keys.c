#include "srtp/keys.h"

#include "util/sized.h"

verdict tn_keys_check_suite(tenuto_srtp_suite suite)
{
    if (suite == TENUTO_SRTP_NONE)
        return VERDICT_OK;
    if (!TENUTO_WITH_SRTP)
        return (verdict){TENUTO_ERROR_NOT_BUILT, "SRTP needs the CMake option TENUTO_WITH_SRTP"};
    return tenuto_srtp_key_bytes(suite) ? VERDICT_OK
                                        : (verdict){TENUTO_ERROR_ARGUMENT, "srtp_suite is unknown"};
}

verdict tn_keys_check_config(tenuto_srtp_suite suite, const uint8_t *key, size_t key_bytes)
{
    const config_rule rules[] = {
        {!suite && key, "srtp_key needs an srtp_suite"},
        {suite && (!key || key_bytes != tenuto_srtp_key_bytes(suite)),
         "srtp_key is missing, or the wrong length for srtp_suite"},
    };
    verdict result = tn_keys_check_suite(suite);
    return result.problem ? result : first_broken(rules, sizeof rules / sizeof *rules);
}

verdict tn_keys_resolve(const tenuto_keys *given, tenuto_keys *keys)
{
    *keys = (tenuto_keys)TENUTO_KEYS_INIT;
    bool is_sized = copy_sized(keys, given);
    if (!keys->feedback_key)
        keys->feedback_key = keys->key;
    if (!keys->feedback_mki) {
        keys->feedback_mki = keys->mki;
        keys->feedback_mki_bytes = keys->mki_bytes;
    }
    size_t wanted = tenuto_srtp_key_bytes(keys->suite);
    bool is_gcm =
        keys->suite == TENUTO_SRTP_AEAD_AES_128_GCM || keys->suite == TENUTO_SRTP_AEAD_AES_256_GCM;
    const config_rule rules[] = {
        {!is_sized, "the keys must start from TENUTO_KEYS_INIT"},
        {keys->suite && !wanted, "suite is unknown"},
        {!keys->suite && keys->feedback_key, "key needs a suite"},
        {keys->suite && (!keys->key || keys->key_bytes != wanted),
         "key is missing, or key_bytes is wrong for the suite"},
        {keys->mki_bytes > TENUTO_MAX_MKI_BYTES || keys->feedback_mki_bytes > TENUTO_MAX_MKI_BYTES,
         "mki_bytes must be at most 16"},
        {keys->mki_bytes && !keys->mki, "mki is NULL though mki_bytes is not 0"},
        {is_gcm && keys->unencrypted_srtp, "unencrypted_srtp is not for GCM suites (RFC 7714)"},
        {keys->reserved != 0, "reserved must be 0"},
    };
    verdict result = first_broken(rules, sizeof rules / sizeof *rules);
    return result.problem ? result : tn_keys_check_suite(keys->suite);
}

const char *tenuto_keys_problem(const tenuto_keys *keys)
{
    tenuto_keys resolved;
    return tn_keys_resolve(keys, &resolved).problem;
}
