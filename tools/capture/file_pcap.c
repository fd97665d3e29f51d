/* Classic pcap, by libpcap, which is handed the input as a stdio stream. */
#include "capture/capture_file.h"

#include <pcap/pcap.h>
#include <stdio.h>

enum { RECORD_HEADER_BYTES = 16, STREAM_BUFFER_BYTES = INPUT_HISTORY / 2 };

static ssize_t read_stream(void *cookie, char *to, size_t size)
{
    byte_span bytes = capture_input_peek(cookie, 1);
    size = min_size(size, bytes.size);
    memcpy(to, bytes.data, size);
    capture_input_skip(cookie, size);
    return (ssize_t)size;
}

static int tell_stream(void *cookie, off64_t *offset, int whence)
{
    bool is_telling = whence == SEEK_CUR && *offset == 0;
    *offset = capture_input_offset(cookie);
    return is_telling ? 0 : -1;
}

/* libpcap takes the header of a file that was joined on for an empty record or a huge one. If that
 * is what it has just read, this leaves the input there. */
static bool meets_another_file(capture_input *input, FILE *stream)
{
    int64_t read_ahead_to = capture_input_offset(input);
    if (!capture_input_return_to(input, ftello(stream) - RECORD_HEADER_BYTES))
        return false;
    if (capture_file_starts(capture_input_peek(input, RECORD_HEADER_BYTES)))
        return true;
    capture_input_skip(input, (size_t)(read_ahead_to - capture_input_offset(input)));
    return false;
}

static void read_records(capture_file *file, pcap_t *pcap, FILE *stream)
{
    captured_frame frame = {.link_type = pcap_datalink(pcap)};
    struct pcap_pkthdr *header = NULL;
    const u_char *bytes = NULL;
    int result = 0;
    while ((result = pcap_next_ex(pcap, &header, &bytes)) == 1) {
        if (header->caplen == 0 && meets_another_file(&file->input, stream))
            return;
        frame.time_us = capture_time_us(header->ts.tv_sec, header->ts.tv_usec);
        frame.bytes = (byte_span){bytes, header->caplen};
        capture_file_emit(file, &frame);
    }
    if (result != PCAP_ERROR || (!feof(stream) && meets_another_file(&file->input, stream)))
        return;
    capture_input_return_to(&file->input, ftello(stream));
    capture_file_damaged(file, pcap_geterr(pcap));
}

void pcap_read_part(capture_file *file)
{
    char error[PCAP_ERRBUF_SIZE] = "out of memory";
    char buffer[STREAM_BUFFER_BYTES];
    FILE *stream = fopencookie(&file->input, "rb",
                               (cookie_io_functions_t){.read = read_stream, .seek = tell_stream});
    if (stream)
        setvbuf(stream, buffer, _IOFBF, sizeof buffer);
    pcap_t *pcap = stream ? pcap_fopen_offline(stream, error) : NULL;
    if (pcap) {
        read_records(file, pcap, stream);
        pcap_close(pcap);
        return;
    }
    capture_file_damaged(file, error);
    if (stream)
        fclose(stream);
}
