/* The input draws a receiver's settings and its history, as a seed does in tests/histories. */
#include "fuzz/fuzz.h"
#include "histories/history.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    history_fuzz(data, size, false);
    return 0;
}
