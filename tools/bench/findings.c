#include "bench/findings.h"

#include "cli/messages.h"

#include <stdlib.h>
#include <string.h>

const char *const FACT_KEYS[FACT_COUNT] = {
    "kernels",      "libopus", "other_libopus_version", "speech",
    "calm_network", "cores",   "audio_priority",        "quick"};

/* Tables with one key are one object in JSON. */
static const struct {
    const char *key;
    const char *title;
    bool shows_range;
} TABLES[TABLE_COUNT] = {
    {"take_release", "Take and release alone: 160 bytes, singly and in batches of 200", false},
    {"allocation", "Allocation: ns to take a block, fill it and release it", false},
    {"packet_path", "Packet path: mean ns from datagram to sorted buffer to release", false},
    {"packet_path", "Packet path: ns for single packets, on two cores", false},
    {"deadline", "Deadline: 32 streams in 2.5 ms blocks, while the process works its heap", true},
    {"deadline", "Deadline: page faults, dropped packets and resident memory", true},
    {"receiver", "Receiver: pushes and one 10 ms pull, 32 kb/s Opus on the wifi preset", false},
    {"setups", "Set-ups: pushes and one 10 ms pull, 32 kb/s Opus on the calm network", false},
    {"other_libopus", "Set-ups, with the other libopus", false},
    {"g711", "G.711 by output rate: pushes and one 10 ms pull_s16, on the calm network", false},
    {"streams_per_core", "Streams per core, by how many run together", false},
    {"mixing", "Mixing", false},
    {"ratios", "Headline ratios", false},
    {"ratios", "Other ratios, which can differ by more than a fifth between runs", false},
    {"samples", "", false}};

bench_findings *findings_create(void)
{
    bench_findings *findings = allocate(1, sizeof *findings);
    for (size_t i = 0; i < TABLE_COUNT; i++) {
        findings->tables[i].key = TABLES[i].key;
        findings->tables[i].title = TABLES[i].title;
        findings->tables[i].shows_range = TABLES[i].shows_range;
    }
    return findings;
}

void findings_destroy(bench_findings *findings)
{
    for (size_t i = 0; i < TABLE_COUNT; i++)
        results_free(&findings->tables[i]);
    free(findings);
}

void findings_set_fact(bench_findings *findings, fact_name fact, const char *text)
{
    snprintf(findings->facts[fact], FACT_BYTES, "%s", text);
    for (char *letter = findings->facts[fact]; *letter; letter++)
        if ((unsigned char)*letter < ' ' || *letter == 127)
            *letter = '?';
}

/* A line is "fact NUMBER TEXT" or "value TABLE ROW COLUMN NUMBER". */
void findings_send(const bench_findings *findings, FILE *to)
{
    for (size_t i = 0; i < FACT_COUNT; i++)
        if (findings->facts[i][0])
            fprintf(to, "fact %zu %s\n", i, findings->facts[i]);
    for (size_t i = 0; i < TABLE_COUNT; i++) {
        const result_table *table = &findings->tables[i];
        for (size_t down = 0; down < table->rows.count; down++)
            for (size_t across = 0; across < table->columns.count; across++)
                for (size_t k = 0; k < table->cells[down][across].count; k++)
                    fprintf(to, "value %zu %s %s %.9g\n", i, table->rows.names[down],
                            table->columns.names[across], table->cells[down][across].values[k]);
    }
}

static void receive_line(bench_findings *findings, char *rest)
{
    const char *kind = strsep(&rest, " ");
    const char *number = strsep(&rest, " ");
    if (!rest)
        return;
    size_t index = strtoul(number, NULL, 10);
    if (strcmp(kind, "fact") == 0 && index < FACT_COUNT)
        findings_set_fact(findings, (fact_name)index, rest);
    const char *row = strsep(&rest, " ");
    const char *column = strsep(&rest, " ");
    if (strcmp(kind, "value") == 0 && index < TABLE_COUNT && rest)
        results_add(&findings->tables[index], row, column, strtod(rest, NULL));
}

void findings_receive(bench_findings *findings, FILE *from)
{
    char line[FACT_BYTES + 20];
    while (fgets(line, sizeof line, from)) {
        line[strcspn(line, "\n")] = '\0';
        receive_line(findings, line);
    }
}
