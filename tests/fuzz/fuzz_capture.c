/* Frames of any link type, through every wrapping and TCP, into the survey. */
#include "capture/identify.h"
#include "fuzz/fuzz.h"

#include <pcap/dlt.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const int LINKS[] = {
        DLT_RAW, DLT_EN10MB, DLT_LINUX_SLL, DLT_LINUX_SLL2,       DLT_NULL,
        DLT_PPP, DLT_C_HDLC, DLT_NFLOG,     DLT_IEEE802_11_RADIO, LINK_NONE};
    static const stream_description nothing_given;
    capture_survey *survey = allocate(1, sizeof *survey);
    frame_peeler peeler;
    layers_begin(&peeler, survey_add, survey);
    captured_frame frame = {.flow = {endpoint_loopback(4000), endpoint_loopback(5004)}};
    for (byte_span rest = {data, size}; rest.size > 1;) {
        frame.link_type = LINKS[rest.data[0] % (sizeof LINKS / sizeof *LINKS)];
        frame.time_us += (int8_t)rest.data[0] * INT64_C(10000);
        rest = span_after(rest, 1);
        frame.bytes = copy_alone(take_packet(&rest));
        layers_add(&peeler, &frame);
        free((void *)frame.bytes.data);
    }
    layers_finish(&peeler);
    survey_finish(survey);
    free(identify_streams(survey, (stream_facts){.given = &nothing_given, .is_paced = true}));
    survey_free(survey);
    return 0;
}
