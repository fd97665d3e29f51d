/* The forms of file: pcap, pcapng, rtpdump, gzip, and any of them joined. */
#include "capture/capture_file.h"
#include "capture/spool.h"
#include "fuzz/fuzz.h"

#include <unistd.h>

static void check_frame(void *context, const captured_frame *frame)
{
    (void)context;
    free((void *)copy_alone(frame->bytes).data);
    require(llabs(frame->time_us) < INT64_C(1) << 54);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static int descriptor = -1;
    descriptor = descriptor < 0 ? temporary_file() : descriptor;
    require(pwrite(descriptor, data, size, 0) == (ssize_t)size &&
            ftruncate(descriptor, (off_t)size) == 0);
    capture_file file = {.visit = check_frame};
    capture_input_open(&file.input, descriptor, "input");
    capture_file_read(&file);
    require(file.damage[0] || capture_input_peek(&file.input, 1).size == 0);
    capture_input_close(&file.input);
    return 0;
}
