/* The frames of a capture file: pcap, pcapng or rtpdump, or several of these joined end to end. */
#ifndef CAPTURE_CAPTURE_FILE_H
#define CAPTURE_CAPTURE_FILE_H

#include "capture/capture_input.h"
#include "capture/udp_datagram.h"
#include "cli/messages.h"
#include "util/ticks.h"

/* An rtpdump file holds only what UDP carried. */
enum { LINK_NONE = -1 };

typedef struct {
    int link_type; /* As pcap numbers them, or LINK_NONE. */
    int64_t time_us;
    byte_span bytes;
    udp_flow flow; /* These two go with LINK_NONE. */
    bool is_cut;
} captured_frame;

typedef struct {
    capture_input input;
    void (*visit)(void *context, const captured_frame *frame);
    void *context;
    uint64_t frames;
    int64_t damage_offset;
    char damage[PROBLEM_BYTES]; /* Why reading stopped short of the end, or empty. */
} capture_file;

/* Visits each frame, up to the end or the damage. */
void capture_file_read(capture_file *file);

/* ---- For the readers of each form ---- */

/* Each reads up to the end, the damage, or the start of another file. */
void pcap_read_part(capture_file *file);
void pcapng_read_part(capture_file *file);
void rtpdump_read_part(capture_file *file);

/* Whether these four bytes or more open a file that is read. */
bool capture_file_starts(byte_span bytes);

static inline void capture_file_emit(capture_file *file, const captured_frame *frame)
{
    file->frames++;
    file->visit(file->context, frame);
}

/* Records damage at the input's offset, and returns false. */
bool capture_file_damaged(capture_file *file, const char *why);

/* Limited, so that no sum of times can overflow. */
static inline int64_t capture_time_us(int64_t seconds, int64_t microseconds)
{
    return clamp_i64(seconds, INT32_MIN, UINT32_MAX) * 1000000 + clamp_i64(microseconds, 0, 999999);
}

#endif
