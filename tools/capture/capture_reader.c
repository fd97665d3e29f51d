#include "capture/capture_reader.h"

#include "cli/messages.h"
#include "util/ticks.h"

#include <errno.h>
#include <fcntl.h>
#include <pcap/pcap.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static int copy_to_temporary(int source, const char *name)
{
    FILE *copy = tmpfile();
    char buffer[1 << 16];
    ssize_t size = 0;
    while (copy && (size = read(source, buffer, sizeof buffer)) > 0)
        fwrite(buffer, 1, (size_t)size, copy);
    if (!copy || size < 0 || fflush(copy) != 0 || ferror(copy))
        fail("cannot copy %s to a temporary file: %s", name, strerror(errno));
    int descriptor = dup(fileno(copy));
    fclose(copy);
    close(source);
    return descriptor;
}

void capture_reader_open(capture_reader *reader, const char *path)
{
    bool is_input = strcmp(path, "-") == 0;
    *reader = (capture_reader){.name = is_input ? "standard input" : path,
                               .descriptor = is_input ? dup(STDIN_FILENO) : open(path, O_RDONLY)};
    struct stat status;
    if (reader->descriptor < 0 || fstat(reader->descriptor, &status) != 0)
        fail("cannot open %s: %s", reader->name, strerror(errno));
    if (S_ISDIR(status.st_mode) || S_ISCHR(status.st_mode))
        fail("%s is %s; give a pcap or pcapng file", reader->name,
             S_ISDIR(status.st_mode) ? "a folder" : "empty or a device");
    if (!S_ISREG(status.st_mode))
        reader->descriptor = copy_to_temporary(reader->descriptor, reader->name);
    reader->size = lseek(reader->descriptor, 0, SEEK_END);
    if (reader->size <= 0)
        fail("%s is empty; give a pcap or pcapng file", reader->name);
    reader->fragments = allocate(1, sizeof *reader->fragments);
    capture_reader_rewind(reader);
}

void capture_reader_rewind(capture_reader *reader)
{
    if (reader->pcap)
        pcap_close(reader->pcap);
    memset(reader->fragments, 0, sizeof *reader->fragments);
    lseek(reader->descriptor, 0, SEEK_SET);
    char error[PCAP_ERRBUF_SIZE] = "out of file descriptors";
    FILE *file = fdopen(dup(reader->descriptor), "rb");
    reader->pcap = file ? pcap_fopen_offline(file, error) : NULL;
    if (!reader->pcap)
        fail("%s is not a readable pcap or pcapng capture: %s", reader->name, error);
    int link_type = pcap_datalink(reader->pcap);
    if (!layers_know_link(link_type))
        fail("%s has the link type %s, which is not supported; capture on Ethernet, loopback, "
             "\"any\" or raw IP",
             reader->name, pcap_datalink_val_to_description_or_dlt(link_type));
}

bool capture_reader_next(capture_reader *reader, udp_datagram *datagram)
{
    struct pcap_pkthdr *header = NULL;
    const u_char *bytes = NULL;
    int result = 0;
    while ((result = pcap_next_ex(reader->pcap, &header, &bytes)) == 1) {
        /* Limited, so that no sum of times can overflow. */
        datagram->time_us = clamp_i64(header->ts.tv_sec, INT32_MIN, UINT32_MAX) * 1000000 +
                            clamp_i64(header->ts.tv_usec, 0, 999999);
        if (layers_unwrap(pcap_datalink(reader->pcap), (byte_span){bytes, header->caplen},
                          reader->fragments, datagram))
            return true;
    }
    if (result == PCAP_ERROR && !reader->has_warned)
        note("warning: %s is cut off or damaged (%s); using what comes before that", reader->name,
             pcap_geterr(reader->pcap));
    reader->has_warned |= result == PCAP_ERROR;
    return false;
}

double capture_reader_progress(const capture_reader *reader)
{
    return (double)ftello(pcap_file(reader->pcap)) / (double)reader->size;
}

void capture_reader_close(capture_reader *reader)
{
    pcap_close(reader->pcap);
    close(reader->descriptor);
    free(reader->fragments);
}
