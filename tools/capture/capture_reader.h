/* Reads the datagrams of a pcap or pcapng file, as many times over as the caller needs. */
#ifndef CAPTURE_CAPTURE_READER_H
#define CAPTURE_CAPTURE_READER_H

#include "capture/layers.h"

#include <stdio.h>

typedef struct {
    const char *name;
    int descriptor;
    int64_t size;
    struct pcap *pcap;
    fragment_table *fragments;
    bool has_warned;
} capture_reader;

/* "-" is standard input. That, like any pipe, is first copied to a temporary file. Fails with a
 * message. */
void capture_reader_open(capture_reader *reader, const char *path);

void capture_reader_rewind(capture_reader *reader);

/* Returns false at the end. A damaged file ends where the damage is, with one warning. The payload
 * lasts until the next call. */
bool capture_reader_next(capture_reader *reader, udp_datagram *datagram);

/* From 0 to 1. */
double capture_reader_progress(const capture_reader *reader);

void capture_reader_close(capture_reader *reader);

#endif
