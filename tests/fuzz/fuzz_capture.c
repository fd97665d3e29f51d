#include "capture/identify.h"
#include "cli/messages.h"
#include "fuzz/fuzz.h"

#include <pcap/dlt.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const int LINKS[] = {DLT_RAW, DLT_EN10MB, DLT_LINUX_SLL, DLT_LINUX_SLL2, DLT_NULL};
    fragment_table *fragments = allocate(1, sizeof *fragments);
    capture_survey *survey = allocate(1, sizeof *survey);
    udp_datagram datagram = {0};
    for (byte_span rest = {data, size}; rest.size > 1;) {
        int link_type = LINKS[rest.data[0] % 5];
        datagram.time_us += (int8_t)rest.data[0] * INT64_C(10000);
        rest = span_after(rest, 1);
        byte_span frame = take_packet(&rest);
        if (!layers_unwrap(link_type, frame, fragments, &datagram))
            continue;
        require(
            lies_within(datagram.payload, frame) ||
            lies_within(datagram.payload, (byte_span){(uint8_t *)fragments, sizeof *fragments}));
        survey_add(survey, &datagram);
    }
    survey_finish(survey);
    for (size_t i = 0; i < survey->stream_count; i++)
        identify_stream(survey, &survey->streams[i], &(stream_description){0});
    survey_free(survey);
    free(fragments);
    return 0;
}
