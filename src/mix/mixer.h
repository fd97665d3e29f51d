/* A mixer's parts, all in one arena. Each side's state starts on a cache line of its own. */
#ifndef MIX_MIXER_H
#define MIX_MIXER_H

#include "mix/demux.h"
#include "mix/mixdown.h"

struct tenuto_mixer {
    talker_table table;
    bump_arena arena;
    void *allocation; /* NULL if the memory is the caller's. */
    demux network;
    mixdown audio;
};

#endif
