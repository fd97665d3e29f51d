#include "commands/commands.h"

#include "bench/cores.h"
#include "bench/launch.h"
#include "bench/mixing.h"
#include "bench/page.h"
#include "bench/printing.h"
#include "bench/ratios.h"
#include "bench/whole_receiver.h"
#include "cli/messages.h"
#include "cli/settings.h"
#include "dsp/kernels.h"
#include "io/output_file.h"
#include "io/system.h"

#include <errno.h>
#include <opus.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define USUAL_SPEECH "/usr/share/codec2/raw/speech_orig_16k.wav"
#define TCMALLOC "libtcmalloc_minimal.so.4"
#define MIMALLOC "libmimalloc.so.2"
#define JEMALLOC "libjemalloc.so.2"

/* clang-format off */
static const worker_job ALLOCATORS[] = {
    {"pool",          "size_classes",     NULL},
    {"pool_counted",  "supply",           NULL},
    {"fixed_pool",    "fixed_pool",       NULL},
    {"size_classes",  "size_classes",     NULL},
    {"arena",         "arena",            NULL},
    {"glibc",         "malloc",           NULL},
    {"untrimmed",     "malloc untrimmed", NULL},
    {"tcmalloc",      "malloc",           TCMALLOC},
    {"mimalloc",      "malloc",           MIMALLOC},
    {"jemalloc",      "malloc",           JEMALLOC},
    {0}};

static const worker_job STACKS[] = {
    {"pool",          "",                 NULL},
    {"glibc",         "malloc",           NULL},
    {"untrimmed",     "malloc untrimmed", NULL},
    {"tcmalloc",      "malloc",           TCMALLOC},
    {"mimalloc",      "malloc",           MIMALLOC},
    {"jemalloc",      "malloc",           JEMALLOC},
    {"growing_array", "array",            NULL},
    {0}};

static const worker_job PATHS[] = {
    {"malloc",    "pool",      NULL},
    {"untrimmed", "untrimmed", NULL},
    {"tcmalloc",  "",          TCMALLOC},
    {"mimalloc",  "",          MIMALLOC},
    {"jemalloc",  "",          JEMALLOC},
    {"malloc",    "pool busy", NULL},
    {0}};

static const worker_job DEADLINES[] = {
    {"idle",           "silent alone",          NULL},
    {"no_streams",     "silent",                NULL},
    {"pool",           "pool",                  NULL},
    {"malloc",         "malloc",                NULL},
    {"malloc_ring",    "malloc ring",           NULL},
    {"untrimmed_ring", "malloc ring untrimmed", NULL},
    {"tcmalloc",       "malloc",                TCMALLOC},
    {"mimalloc",       "malloc",                MIMALLOC},
    {"jemalloc",       "malloc",                JEMALLOC},
    {0}};
/* clang-format on */

/* Each repeat runs every job once, so that a slow spell of the machine falls on all alike. */
static void run_jobs(const worker_launcher *launcher, const char *benchmark, const worker_job *jobs,
                     repeat_budget budget)
{
    budget.seconds *= launcher->scale;
    while (another_repeat(&budget)) {
        show_status("%s, repeat %d", benchmark, budget.done);
        for (const worker_job *job = jobs; job->row; job++) {
            worker_outcome outcome = launch_worker(launcher, benchmark, job);
            if (outcome == WORKER_LACKS_LIBRARY && jobs == ALLOCATORS && budget.done == 1)
                note("%s is not installed, so it is left out", job->row);
            /* Some allocators abort when their own bookkeeping meets the cap on memory. */
            if (outcome == WORKER_DIED && job->preload && jobs == DEADLINES)
                note("%s died in the deadline test, so it has a repeat less", job->row);
            else if (outcome == WORKER_DIED)
                fail("the %s benchmark failed for %s", benchmark, job->row);
        }
    }
}

static void run_other_libopus(const worker_launcher *launcher, const char *path)
{
    char *library = realpath(path, NULL);
    if (!library)
        fail("cannot open --libopus %s: %s", path, strerror(errno));
    if (strpbrk(library, " :"))
        fail("the loader cannot preload %s; copy it to a path with no space or colon", library);
    show_status("the other libopus");
    if (launch_worker(launcher, "libopus", &(worker_job){"", "", library}) != WORKER_DONE)
        fail("cannot decode with %s; --libopus takes a libopus.so.0 built for this machine", path);
    free(library);
}

/* NULL stands for the synthetic voice. */
static const char *choose_speech(const options *options)
{
    if (options->speech)
        return options->speech;
    if (access(USUAL_SPEECH, R_OK) == 0)
        return USUAL_SPEECH;
    note("the voice is synthetic; for real speech, install codec2-examples or give --speech FILE");
    return NULL;
}

static recorded_call *record_calls(const options *options, bench_findings *findings)
{
    netsim_conditions network;
    netsim_trace trace;
    settings_network(options, &network, &trace);
    const char *speech = choose_speech(options);
    show_status("encoding");
    recorded_call *calls = recorded_calls_make(speech, network.trace);
    netsim_trace_free(&trace);
    findings_set_fact(findings, FACT_KERNELS, tn_kernels_select(KERNELS_BEST)->name);
    findings_set_fact(findings, FACT_LIBOPUS, opus_get_version_string());
    findings_set_fact(findings, FACT_SPEECH, speech ? speech : "synthetic");
    findings_set_fact(findings, FACT_NETWORK, options->trace ? options->trace : CALM_NETWORK_TEXT);
    findings_set_fact(findings, FACT_CORES,
                      core_count() > 1 ? "two" : "one, also where a table says two");
    return calls;
}

static void measure(const options *options, bench_findings *findings)
{
    double scale = options->quick ? 0.1 : 1;
    recorded_call *calls = record_calls(options, findings);
    if (options->quick)
        findings_set_fact(findings, FACT_QUICK, "a tenth of the work, so the figures are rough");
    worker_launcher launcher = launcher_open(findings, calls, scale);
    if (options->libopus)
        run_other_libopus(&launcher, options->libopus);
    run_jobs(&launcher, "allocation", ALLOCATORS, (repeat_budget){.most = 7, .seconds = 3});
    run_jobs(&launcher, "stack", STACKS, (repeat_budget){.most = 3, .seconds = 1.5});
    run_jobs(&launcher, "path", PATHS, (repeat_budget){.most = 7, .seconds = 4});
    run_jobs(&launcher, "deadline", DEADLINES, (repeat_budget){.most = 3, .seconds = 21});
    launcher_close(&launcher);

    result_table *tables = findings->tables;
    keep_to_core(FIRST_CORE);
    show_status("whole receiver");
    bench_receiver(scale, calls, &tables[TABLE_RECEIVER]);
    bench_setups(scale, calls, &tables[TABLE_SETUPS]);
    bench_g711(scale, calls, &tables[TABLE_G711]);
    show_status("streams per core");
    bench_crowds(scale, calls, &tables[TABLE_STREAMS]);
    show_status("mixing");
    bench_mixing(scale, &calls[CALL_WIFI], &tables[TABLE_MIXING]);
    clear_status();
    free(calls);
}

int run_bench(const options *options)
{
    output_file_protect(options->report, options->speech ? options->speech : USUAL_SPEECH);
    output_file_protect(options->report, options->trace);
    output_file_protect(options->report, options->libopus);
    system_catch_interrupts();
    output_file *page = options->report ? output_file_open(options->report, false) : NULL;
    bench_findings *findings = findings_create();
    measure(options, findings);
    ratios_work_out(findings);
    if (options->json)
        print_findings_as_json(findings);
    else
        print_findings(findings, options->all);
    if (page) {
        bench_page_write(page->stream, findings);
        output_file_finish(page);
    }
    findings_destroy(findings);
    return EXIT_SUCCESS;
}
