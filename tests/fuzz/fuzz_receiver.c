#include "fuzz/fuzz.h"
#include "support/invariants.h"

#include <stdio.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *broken = run_script((byte_span){data, size});
    if (broken)
        fprintf(stderr, "%s\n", broken);
    require(!broken);
    return 0;
}
