#include "capture/capture_writer.h"

#include "cli/messages.h"

#include <errno.h>
#include <pcap/pcap.h>
#include <stdlib.h>
#include <unistd.h>

enum { ETHERNET_BYTES = 14, UDP_BYTES = 8, PROTOCOL_UDP = 17, HOP_LIMIT = 64 };
enum { MAX_FRAME_BYTES = 1 << 17 };

void capture_writer_open(capture_writer *writer, const char *path)
{
    *writer = (capture_writer){.file = output_file_open(path, false),
                               .pcap = pcap_open_dead(DLT_EN10MB, MAX_FRAME_BYTES),
                               .frame = allocate(MAX_FRAME_BYTES, 1)};
    /* libpcap closes the stream that it is given, so it gets one of its own. */
    FILE *stream = fdopen(dup(fileno(writer->file->stream)), "wb");
    writer->dumper = stream && writer->pcap ? pcap_dump_fopen(writer->pcap, stream) : NULL;
    if (!writer->dumper)
        fail("cannot write %s: %s", path, strerror(errno));
}

/* The Internet checksum (RFC 1071), going on from `sum`. */
static uint16_t checksum(const uint8_t *bytes, size_t size, size_t sum)
{
    for (size_t i = 0; i < size; i++)
        sum += (size_t)bytes[i] << (i % 2 ? 0 : 8);
    while (sum >> 16)
        sum = (sum & 0xFFFF) + (sum >> 16);
    return (uint16_t)~sum;
}

/* Returns the header's size. The two addresses are its last field. */
static size_t write_ip_header(uint8_t *ip, const udp_flow *flow, size_t udp_bytes)
{
    memset(ip, 0, 40);
    if (flow->to.version == 6) {
        ip[0] = 0x60;
        write_u16(ip + 4, udp_bytes);
        write_u16(ip + 6, PROTOCOL_UDP << 8 | HOP_LIMIT);
        memcpy(ip + 8, flow->from.address, 16);
        memcpy(ip + 24, flow->to.address, 16);
        return 40;
    }
    ip[0] = 0x45;
    write_u16(ip + 2, 20 + udp_bytes);
    write_u16(ip + 8, HOP_LIMIT << 8 | PROTOCOL_UDP);
    memcpy(ip + 12, flow->from.address, 4);
    memcpy(ip + 16, flow->to.address, 4);
    write_u16(ip + 10, checksum(ip, 20, 0));
    return 20;
}

void capture_writer_add(capture_writer *writer, const udp_datagram *datagram)
{
    bool is_v6 = datagram->flow.to.version == 6;
    size_t udp_bytes = UDP_BYTES + datagram->payload.size;
    uint8_t *ip = writer->frame + ETHERNET_BYTES;
    write_u16(ip - 2, is_v6 ? 0x86DD : 0x0800);
    uint8_t *udp = ip + write_ip_header(ip, &datagram->flow, udp_bytes);
    write_u16(udp, datagram->flow.from.port);
    write_u16(udp + 2, datagram->flow.to.port);
    write_u32(udp + 4, (uint32_t)udp_bytes << 16);
    memcpy(udp + UDP_BYTES, datagram->payload.data, datagram->payload.size);
    size_t address_bytes = is_v6 ? 32 : 8;
    uint16_t sum =
        checksum(udp - address_bytes, address_bytes + udp_bytes, PROTOCOL_UDP + udp_bytes);
    write_u16(udp + 6, sum ? sum : 0xFFFF);

    int64_t time_us = datagram->time_us + writer->unix_offset_us;
    bpf_u_int32 size = (bpf_u_int32)((size_t)(udp - writer->frame) + udp_bytes);
    struct pcap_pkthdr header = {{time_us / 1000000, time_us % 1000000}, size, size};
    pcap_dump((u_char *)writer->dumper, &header, writer->frame);
}

void capture_writer_finish(capture_writer *writer)
{
    if (pcap_dump_flush(writer->dumper) != 0 || ferror(pcap_dump_file(writer->dumper)))
        fail("cannot write %s: %s", writer->file->path, strerror(errno));
    pcap_dump_close(writer->dumper);
    pcap_close(writer->pcap);
    free(writer->frame);
    output_file_finish(writer->file);
}
