#include "tenuto/tenuto.h"

#define TEXT(number) #number
#define VERSION_TEXT(major, minor, patch) TEXT(major) "." TEXT(minor) "." TEXT(patch)

const char *tenuto_version(void)
{
    return VERSION_TEXT(TENUTO_VERSION_MAJOR, TENUTO_VERSION_MINOR, TENUTO_VERSION_PATCH);
}

const char *tenuto_status_text(tenuto_status status)
{
    switch (status) {
    case TENUTO_OK:
        return "ok";
    case TENUTO_DROPPED:
        return "the packet was unusable and was dropped";
    case TENUTO_NOT_RTP:
        return "the datagram is not RTP or RTCP";
    case TENUTO_FULL:
        return "there is no room now; try again later";
    case TENUTO_ERROR_ARGUMENT:
        return "an argument or a field of the configuration is out of range";
    case TENUTO_ERROR_MEMORY:
        return "there is not enough memory";
    case TENUTO_ERROR_NOT_BUILT:
        return "this build lacks the feature; turn on its CMake option: TENUTO_WITH_OPUS, "
               "TENUTO_WITH_SRTP, TENUTO_WITH_REED_SOLOMON or TENUTO_WITH_G722";
    case TENUTO_ERROR_LIBRARY:
        return "libopus, libsrtp, a decoder of the caller's or the system's randomness refused";
    case TENUTO_ERROR_NO_TALKER:
        return "the mixer has no talker with that SSRC";
    }
    return "unknown status";
}

size_t tenuto_srtp_key_bytes(tenuto_srtp_suite suite)
{
    switch (suite) {
    case TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80:
    case TENUTO_SRTP_AES_CM_128_HMAC_SHA1_32:
        return 16 + 14;
    case TENUTO_SRTP_AEAD_AES_128_GCM:
        return 16 + 12;
    case TENUTO_SRTP_AEAD_AES_256_GCM:
        return 32 + 12;
    default:
        return 0;
    }
}
