/* What talkers say: each a tone of its own, loud and quiet by turns, coded once and looped. */
#ifndef HISTORIES_RECORDINGS_H
#define HISTORIES_RECORDINGS_H

#include "tenuto/tenuto.h"

enum { FORMATS = 9, MAX_PAYLOAD_BYTES = 1200, MAX_PAYLOADS = 2 * FORMATS + 4 };
enum { FIRST_RTX_TYPE = 40, NOISE_TYPE = 13, RED_TYPE = 63, DTMF_TYPE = 101, REPAIR_TYPE = 120 };

#define LOUD 0.25F
#define QUIET 0.01F
#define TURN 6.283185307179586

typedef struct {
    const char *name;
    tenuto_codec codec;
    uint32_t type;
    uint32_t rate_hz;
    uint32_t clock_hz;
    uint32_t channels;
    uint32_t packet_us;
    uint32_t bitrate_bps;
} format;

typedef struct {
    size_t size;
    uint8_t bytes[MAX_PAYLOAD_BYTES];
} payload;

extern const format FORMAT_TABLE[FORMATS];

double tone_hz(int who);
/* The tone's amplitude at a time in its recording. */
float envelope(int64_t time_us);
const payload *recorded_payload(int who, int format_index, int64_t time_us);
/* Of the first `formats` formats and their companions. Returns the count. */
uint32_t list_payloads(tenuto_payload *list, uint32_t formats);

#endif
