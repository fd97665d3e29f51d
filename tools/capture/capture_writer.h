/* Writes datagrams as a pcap file with Ethernet framing, which every tool reads. */
#ifndef CAPTURE_CAPTURE_WRITER_H
#define CAPTURE_CAPTURE_WRITER_H

#include "capture/udp_datagram.h"
#include "io/output_file.h"

typedef struct {
    output_file *file;
    struct pcap *pcap;
    struct pcap_dumper *dumper;
    uint8_t *frame;
    int64_t unix_offset_us; /* Added to each datagram's time. */
} capture_writer;

void capture_writer_open(capture_writer *writer, const char *path);
void capture_writer_add(capture_writer *writer, const udp_datagram *datagram);
void capture_writer_finish(capture_writer *writer);

#endif
