/* What the receiver and the sender share. Include <tenuto/tenuto.h>. */
#ifndef TENUTO_COMMON_H
#define TENUTO_COMMON_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(_WIN32) && defined(TENUTO_BUILDING_DLL)
#define TENUTO_API __declspec(dllexport)
#elif defined(__GNUC__) && !defined(_WIN32)
#define TENUTO_API __attribute__((visibility("default")))
#else
#define TENUTO_API
#endif

#define TENUTO_VERSION_MAJOR 1
#define TENUTO_VERSION_MINOR 2
#define TENUTO_VERSION_PATCH 0

/* The _INIT of a struct that the library fills: its size, and zeros. */
/* clang-format off */
#ifdef __cplusplus
#define TENUTO_SIZED(type) [] { type sized = {}; sized.size = sizeof(type); return sized; }()
#else
#define TENUTO_SIZED(type) {.size = sizeof(type)}
#endif
/* clang-format on */

/* Negative values are errors. Positive ones say what became of a packet, and the call goes on. */
typedef enum tenuto_status {
    TENUTO_OK = 0,
    TENUTO_DROPPED = 1, /* Unusable, and counted in the statistics under its cause. */
    TENUTO_NOT_RTP = 2, /* STUN, DTLS or the like (RFC 7983), for the caller to handle. */
    TENUTO_FULL = 3,    /* Not taken. Offer it again later. */

    TENUTO_ERROR_ARGUMENT = -1,
    TENUTO_ERROR_MEMORY = -2,
    TENUTO_ERROR_NOT_BUILT = -3, /* The feature's CMake option was off. */
    TENUTO_ERROR_LIBRARY = -4,   /* libopus, libsrtp or a decoder's `open` refused. */
    TENUTO_ERROR_NO_TALKER = -5  /* The SSRC has no place in the mixer. */
} tenuto_status;

/* What an RTP payload type carries. The order means nothing. */
typedef enum tenuto_codec {
    TENUTO_CODEC_OPUS = 1,
    TENUTO_CODEC_PCMU = 2,
    TENUTO_CODEC_PCMA = 3,
    TENUTO_CODEC_G722 = 4,
    TENUTO_CODEC_L16 = 5,
    TENUTO_CODEC_COMFORT_NOISE = 6, /* RFC 3389 */
    TENUTO_CODEC_DTMF = 7,          /* RFC 4733 */
    TENUTO_CODEC_RED = 8,           /* RFC 2198 */
    TENUTO_CODEC_RTX = 9,           /* RFC 4588 */
    TENUTO_CODEC_REED_SOLOMON = 10, /* docs/formats.md */
    TENUTO_CODEC_L24 = 11,          /* RFC 3190 */
    TENUTO_CODEC_CUSTOM = 128       /* Plus its place in `tenuto_config.decoders`. */
} tenuto_codec;

/* One a=rtpmap line. It is passed in arrays, so its size is fixed. */
typedef struct tenuto_payload {
    uint32_t type; /* 0 to 127. */
    tenuto_codec codec;
    uint32_t clock_rate_hz; /* For G.711, L16, L24, comfort noise and DTMF: a usual rate from 8000
                             * to 48000. 0 is 8000. Other codecs have a fixed clock. */
    uint32_t channels; /* For L16, L24, and G.711 on types other than 0 and 8: 1 or 2. 0 is 1. */
    uint32_t original_type; /* For RTX: the type that it resends, "apt" in SDP. */
    uint32_t reserved;      /* 0. */
} tenuto_payload;

/* The key is the master key followed by the master salt, as in SDP's a=crypto. */
typedef enum tenuto_srtp_suite {
    TENUTO_SRTP_NONE = 0,
    TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80 = 1, /* 30 bytes of key. */
    TENUTO_SRTP_AES_CM_128_HMAC_SHA1_32 = 2, /* 30 */
    TENUTO_SRTP_AEAD_AES_128_GCM = 3,        /* 28 */
    TENUTO_SRTP_AEAD_AES_256_GCM = 4         /* 44 */
} tenuto_srtp_suite;

#define TENUTO_MAX_MKI_BYTES 16

/* SRTP keys, for a change during a call. All of it is copied. */
typedef struct tenuto_keys {
    uint32_t size;
    tenuto_srtp_suite suite; /* TENUTO_SRTP_NONE is plain RTP. */
    uint32_t key_bytes;
    uint32_t mki_bytes;          /* 0 if packets carry no master key identifier. */
    const uint8_t *key;          /* For the audio, and its sender's RTCP. */
    const uint8_t *feedback_key; /* For the receiver's RTCP. NULL is `key`. */
    const uint8_t *mki;          /* Names `key`. */
    const uint8_t *feedback_mki; /* Names `feedback_key`. NULL is `mki`. */
    uint32_t feedback_mki_bytes;
    /* RFC 4568's session parameters. Nonzero leaves those packets authenticated but readable. */
    uint32_t unencrypted_srtp;
    uint32_t unencrypted_srtcp;
    uint32_t reserved; /* 0. */
} tenuto_keys;

#define TENUTO_KEYS_INIT TENUTO_SIZED(tenuto_keys)

/* A buffer of this size holds any RTCP that the library writes. */
#define TENUTO_MAX_RTCP_BYTES 512

/* Any thread may call these. The strings are static. */
TENUTO_API const char *tenuto_version(void);
TENUTO_API const char *tenuto_status_text(tenuto_status status);
/* 0 for an unknown suite or none. */
TENUTO_API size_t tenuto_srtp_key_bytes(tenuto_srtp_suite suite);
/* NULL if `keys` is good, or else a sentence that names the field. */
TENUTO_API const char *tenuto_keys_problem(const tenuto_keys *keys);
/* As a=rtpmap spells it, or NULL for a codec that is not one of the library's own. */
TENUTO_API const char *tenuto_codec_name(tenuto_codec codec);
/* In any letter case. 0 for an unknown name. */
TENUTO_API tenuto_codec tenuto_codec_from_name(const char *name);

#ifdef __cplusplus
}
#endif

#endif
