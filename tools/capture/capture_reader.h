/* Reads the datagrams of a capture, as many times over as the caller needs. */
#ifndef CAPTURE_CAPTURE_READER_H
#define CAPTURE_CAPTURE_READER_H

#include "capture/layers.h"
#include "capture/spool.h"

/* Capture tools write a little out of order, as they read one interface and then another. */
enum { USUAL_DISORDER_US = 1000000 };

typedef struct {
    const char *name;
    int descriptor;
    bool has_been_read;
    skipped_counts skipped;
    spool in_order; /* Read in place of the file, if it is open. */
} capture_reader;

/* "-" is standard input. That, like any pipe, is first copied to a temporary file. Fails with a
 * message. */
void capture_reader_open(capture_reader *reader, const char *path);

/* Visits every datagram. A damaged file ends where the damage is, with one warning. Fails with a
 * message if it is no capture. */
void capture_reader_scan(capture_reader *reader, datagram_visitor *visit, void *context);

/* Later scans visit only what `is_wanted`, in order of time to within USUAL_DISORDER_US. */
void capture_reader_put_in_order(capture_reader *reader,
                                 bool (*is_wanted)(const udp_datagram *datagram));

/* Tells of the packets that were passed over, as a failure if they may be why nothing was found. */
void capture_reader_explain_skipped(const capture_reader *reader, bool has_found_streams);

void capture_reader_close(capture_reader *reader);

#endif
