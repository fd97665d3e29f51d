#include "fuzz/fuzz.h"
#include "io/text_file.h"
#include "netsim/trace.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = text_decode((byte_span){data, size});
    netsim_trace trace;
    char problem[200];
    if (text && netsim_trace_parse(text, &trace, problem, sizeof problem)) {
        require(trace.count > 0);
        for (size_t i = 0; i < trace.count; i++)
            require(trace.delays_ms[i] >= -1 && trace.delays_ms[i] <= TRACE_MAX_DELAY_MS);
        netsim_trace_free(&trace);
    }
    free(text);
    return 0;
}
