#include "cli/help.h"
#include "cli/messages.h"
#include "commands/commands.h"
#include "tenuto/tenuto.h"

#include <stdlib.h>
#include <string.h>

static const command COMMANDS[] = {
    {"simulate", "IN.wav... [options]", "Send recordings through a simulated network, and mix them",
     "tenuto simulate speech.wav --loss 15 --latency 60 --jitter 15 --red 2 -o out.wav",
     FOR_NETWORK | FOR_SENDER | FOR_PLAYOUT | FOR_MIXING | FOR_OUTPUT, MAX_FILES, run_simulate},
    {"replay", "CAPTURE [options]",
     "Play a call from a pcap or pcapng file, or - for standard input",
     "tenuto replay call.pcap --pt 96=opus -o out.wav --report call.html",
     FOR_REPLAY | FOR_STREAM | FOR_PLAYOUT | FOR_MIXING | FOR_OUTPUT, 1, run_replay},
    {"receive", "[options]", "Play or record RTP from the network",
     "tenuto receive --listen 127.0.0.1:5004 --nack --play",
     FOR_RECEIVE | FOR_STREAM | FOR_PLAYOUT | FOR_MIXING | FOR_OUTPUT, 0, run_receive},
    {"send", "IN.wav|--mic --to ADDR:PORT [options]", "Send a recording or the microphone as RTP",
     "tenuto send speech.wav --to 127.0.0.1:5004 --nack --sdp-out stream.sdp",
     FOR_SEND | FOR_SENDER, 1, run_send},
    {"relay", "--listen ADDR:PORT --to ADDR:PORT [options]",
     "Put a simulated network between any two UDP programs",
     "tenuto relay --listen 127.0.0.1:6004 --to 127.0.0.1:5004 --network lte",
     FOR_RELAY | FOR_NETWORK, 0, run_relay},
    {"bench", "[options]", "Measure the pools against malloc, and the receiver against its codec",
     "tenuto bench --json", FOR_BENCH, 0, run_bench},
    {"devices", "", "List the sound devices", "tenuto devices", 0, 0, run_devices},
};

enum { COMMAND_COUNT = sizeof COMMANDS / sizeof *COMMANDS };

static void print_overview(FILE *to)
{
    fputs("Usage: tenuto COMMAND [options]\n\nPlays RTP audio from bad networks.\n\n", to);
    for (size_t i = 0; i < COMMAND_COUNT; i++)
        fprintf(to, "  %-9s %s\n", COMMANDS[i].name, COMMANDS[i].summary);
    fputs("\n`tenuto COMMAND --help` gives its options and an example.\n", to);
}

static const command *find_command(const char *name)
{
    suggestion guess = {0};
    for (size_t i = 0; i < COMMAND_COUNT; i++) {
        if (strcmp(COMMANDS[i].name, name) == 0)
            return &COMMANDS[i];
        suggestion_offer(&guess, name, COMMANDS[i].name);
    }
    int shown = (int)strcspn(name, "=");
    if (guess.best)
        fail_usage("there is no command %.*s; did you mean %s?", shown, name, guess.best);
    fail_usage("there is no command %.*s; see `tenuto --help`", shown, name);
}

static int run(char **words)
{
    if (strcmp(words[0], "--version") == 0) {
        printf("tenuto %s\n", tenuto_version());
    } else if (strcmp(words[0], "help") == 0 && words[1]) {
        help_print_command(find_command(words[1]));
    } else if (strcmp(words[0], "help") == 0 || strcmp(words[0], "--help") == 0 ||
               strcmp(words[0], "-h") == 0) {
        print_overview(stdout);
    } else {
        const command *chosen = find_command(words[0]);
        options parsed;
        options_parse(&parsed, chosen, words + 1);
        return chosen->run(&parsed);
    }
    return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        print_overview(stderr);
        return EXIT_USAGE;
    }
    int status = run(argv + 1);
    if (fflush(stdout) != 0 || ferror(stdout))
        fail("cannot write to standard output");
    return status;
}
