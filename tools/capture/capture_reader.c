#include "capture/capture_reader.h"

#include "capture/tcp_framing.h"

#include <errno.h>
#include <fcntl.h>
#include <pcap/pcap.h>
#include <sys/stat.h>
#include <unistd.h>

static int copy_to_temporary(int source, const char *name)
{
    int copy = temporary_file();
    char buffer[1 << 16];
    ssize_t size = 0;
    while ((size = read(source, buffer, sizeof buffer)) > 0 &&
           write(copy, buffer, (size_t)size) == size)
        continue;
    if (size != 0)
        fail("cannot copy %s to a temporary file: %s", name, strerror(errno ? errno : ENOSPC));
    close(source);
    return copy;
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
    if (lseek(reader->descriptor, 0, SEEK_END) <= 0)
        fail("%s is empty; give a pcap or pcapng file", reader->name);
}

static void peel_frame(void *peeler, const captured_frame *frame)
{
    layers_add(peeler, frame);
}

static void scan_file(capture_reader *reader, datagram_visitor *visit, void *context)
{
    frame_peeler peeler;
    layers_begin(&peeler, visit, context);
    capture_file file = {.visit = peel_frame, .context = &peeler};
    capture_input_open(&file.input, reader->descriptor, reader->name);
    capture_file_read(&file);
    capture_input_close(&file.input);
    layers_finish(&peeler);
    reader->skipped = peeler.skipped;
    if (file.damage[0] && file.frames == 0)
        fail("%s is not a readable pcap, pcapng or rtpdump capture: %s", reader->name, file.damage);
    if (file.damage[0] && !reader->has_been_read)
        note("warning: %s is cut off or damaged after packet %llu, near byte %lld (%s); using what "
             "comes before that",
             reader->name, (unsigned long long)file.frames, (long long)file.damage_offset,
             file.damage);
    reader->has_been_read = true;
}

void capture_reader_scan(capture_reader *reader, datagram_visitor *visit, void *context)
{
    if (!reader->in_order.file) {
        scan_file(reader, visit, context);
        return;
    }
    spool_rewind(&reader->in_order);
    for (spooled_datagram item; spool_next(&reader->in_order, &item);)
        visit(context, &item.datagram);
}

typedef struct {
    spool *spool;
    bool (*is_wanted)(const udp_datagram *datagram);
} spooler;

static void spool_if_wanted(void *context, const udp_datagram *datagram)
{
    const spooler *self = context;
    if (self->is_wanted(datagram))
        spool_add(self->spool, &(spooled_datagram){.datagram = *datagram});
}

void capture_reader_put_in_order(capture_reader *reader,
                                 bool (*is_wanted)(const udp_datagram *datagram))
{
    spool_open(&reader->in_order, USUAL_DISORDER_US);
    scan_file(reader, spool_if_wanted, &(spooler){&reader->in_order, is_wanted});
    spool_finish(&reader->in_order);
}

static void tell_skipped(const char *name, bool is_failure, uint64_t count, const char *what)
{
    if (count > 0 && is_failure)
        fail("%s has no RTP that can be read, and %llu %s", name, (unsigned long long)count, what);
    if (count > 0)
        note("warning: in %s, skipping %llu %s", name, (unsigned long long)count, what);
}

void capture_reader_explain_skipped(const capture_reader *reader, bool has_found_streams)
{
    const skipped_counts *skipped = &reader->skipped;
    char what[PROBLEM_BYTES];
    set_problem(what, "packets nested past the limit of %d headers", MAX_LAYERS);
    tell_skipped(reader->name, !has_found_streams, skipped->too_deep, what);
    set_problem(what,
                "TCP messages past the limit of reassembly: %d KB of headers, %d KB of body, or "
                "%d MB for all connections",
                MAX_TEXT_HEAD_BYTES >> 10, MAX_TEXT_BODY_BYTES >> 10, MAX_TCP_TOTAL_MB);
    tell_skipped(reader->name, !has_found_streams, skipped->too_large_to_join, what);
    set_problem(what,
                "packets of the link type %s, which is not supported; capture on Ethernet, "
                "loopback, \"any\" or raw IP",
                pcap_datalink_val_to_description_or_dlt(skipped->unknown_link_type));
    tell_skipped(reader->name, !has_found_streams, skipped->of_unknown_link, what);
}

void capture_reader_close(capture_reader *reader)
{
    if (reader->in_order.file)
        spool_close(&reader->in_order);
    close(reader->descriptor);
}
