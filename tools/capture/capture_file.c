#include "capture/capture_file.h"

#include <stdio.h>

enum { MAGIC_BYTES = 4 };

typedef struct {
    const char *magic;
    void (*read_part)(capture_file *file);
} file_form;

/* pcap has a mark for each byte order, in microseconds, nanoseconds, and Kuznetzov's variant. */
static const file_form FORMS[] = {{"\xD4\xC3\xB2\xA1", pcap_read_part},
                                  {"\xA1\xB2\xC3\xD4", pcap_read_part},
                                  {"\x4D\x3C\xB2\xA1", pcap_read_part},
                                  {"\xA1\xB2\x3C\x4D", pcap_read_part},
                                  {"\x34\xCD\xB2\xA1", pcap_read_part},
                                  {"\xA1\xB2\xCD\x34", pcap_read_part},
                                  {"\x0A\x0D\x0D\x0A", pcapng_read_part},
                                  {"#!rt", rtpdump_read_part},
                                  {"#!RT", rtpdump_read_part}};

static const file_form *find_form(byte_span bytes)
{
    for (size_t i = 0; i < sizeof FORMS / sizeof *FORMS && bytes.size >= MAGIC_BYTES; i++)
        if (memcmp(bytes.data, FORMS[i].magic, MAGIC_BYTES) == 0)
            return &FORMS[i];
    return NULL;
}

bool capture_file_starts(byte_span bytes)
{
    return find_form(bytes) != NULL;
}

static const char *explain_unknown_form(byte_span bytes)
{
    static const char *const OTHERS[][2] = {
        {"\x28\xB5\x2F\xFD", "it is packed by zstd; unpack it with zstd -d"},
        {"\x04\x22\x4D\x18", "it is packed by lz4; unpack it with lz4 -d"},
        {"\xFD\x37zX", "it is packed by xz; unpack it with xz -d"},
        {"BZh", "it is packed by bzip2; unpack it with bzip2 -d"},
        {"PK\x03\x04", "it is a zip archive; unpack it with unzip"},
        {"\x1F\x8B", "it is gzipped twice; unpack it once with gunzip"},
        {"snoo", "it is in snoop's format; convert it with editcap"},
        {"GMBU", "it is in Network Monitor's format; convert it with editcap"}};
    for (size_t i = 0; i < sizeof OTHERS / sizeof *OTHERS && bytes.size >= MAGIC_BYTES; i++)
        if (memcmp(bytes.data, OTHERS[i][0], strlen(OTHERS[i][0])) == 0)
            return OTHERS[i][1];
    return "unknown file format";
}

bool capture_file_damaged(capture_file *file, const char *why)
{
    file->damage_offset = capture_input_offset(&file->input);
    return set_problem(file->damage, "%s", why);
}

void capture_file_read(capture_file *file)
{
    while (!file->damage[0]) {
        byte_span start = capture_input_peek(&file->input, MAGIC_BYTES);
        const file_form *form = find_form(start);
        if (start.size == 0)
            break;
        if (form)
            form->read_part(file);
        else
            capture_file_damaged(file, explain_unknown_form(start));
    }
    if (file->input.problem)
        capture_file_damaged(file, file->input.problem);
}
