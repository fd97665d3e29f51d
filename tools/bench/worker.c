#include "bench/worker.h"

#include "cli/messages.h"

#include <stdlib.h>
#include <string.h>

int main(int argc, char **argv)
{
    double scale = argc == 4 ? strtod(argv[3], NULL) : 0;
    if (!(scale >= 0.01 && scale <= 1))
        fail_usage("this program is a part of `tenuto bench`; run that");
    if (strcmp(argv[1], "path") != 0)
        return bench_allocation(argv[2], strcmp(argv[1], "stack") == 0, scale);
    return bench_packet_path(strcmp(argv[2], "churn") == 0, scale);
}
