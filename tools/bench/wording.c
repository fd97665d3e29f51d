#include "bench/wording.h"

#include <string.h>

/* A name is read from its start, and the first phrase that fits is taken. */
static const struct {
    const char *phrase;
    const char *words;
} PHRASES[] = {{"untrimmed", "malloc without trimming"},
               {"no_ring", "with no return ring"},
               {"ring", "with a return ring"},
               {"busy_heap", "on a busy heap"},
               {"counted", "with the receiver's counters"},
               {"glibc", "malloc"},
               {"size_classes", "pool, run again"},
               {"fifo_160", "queue of 160 bytes"},
               {"fifo_1500", "queue of 1500 bytes"},
               {"batch_5000", "batch of 5000"},
               {"bare_decode", "decoding alone"},
               {"bare", "decoding alone"},
               {"s16", "16-bit"},
               {"44100", "at 44.1 kHz"},
               {"loss_5", "with 5 % loss"},
               {"at_8000", "at 8 kHz"},
               {"at_16000", "at 16 kHz"},
               {"at_44100", "at 44.1 kHz"},
               {"at_48000", "at 48 kHz"},
               {"over_8000", "over 8 kHz"},
               {"g711_48000", "G.711 at 48 kHz"},
               {"srtp", "with SRTP"},
               {"speex", "SpeexDSP"},
               {"tenuto", "Tenuto"},
               {"vs", "against"},
               {"p50", "median"},
               {"p99", "99th percentile"},
               {"p99.9", "99.9th percentile"},
               {"max", "worst"},
               {"us", "(\u00b5s)"},
               {"ms", "(ms)"},
               {"mib", "(MiB)"}};

/* Returns how much of `name` it has dealt with. */
static size_t print_phrase(FILE *to, const char *name)
{
    for (size_t i = 0; i < sizeof PHRASES / sizeof *PHRASES; i++) {
        size_t length = strlen(PHRASES[i].phrase);
        if (strncmp(name, PHRASES[i].phrase, length) == 0 && strchr("_", name[length])) {
            fputs(PHRASES[i].words, to);
            return length;
        }
    }
    size_t length = strcspn(name, "_");
    fwrite(name, 1, length, to);
    return length;
}

void print_in_words(FILE *to, const char *name)
{
    for (name += print_phrase(to, name); *name; name += print_phrase(to, name)) {
        fputc(' ', to);
        name++;
    }
}
