/* A mixer's parts, all in one arena. Each side's state starts on a cache line of its own. */
#ifndef MIX_MIXER_H
#define MIX_MIXER_H

#include "mix/desk.h"
#include "mix/switchboard.h"

struct tenuto_mixer {
    talker_roster roster;
    bump_arena arena;
    void *allocation; /* NULL if the memory is the caller's. */
    switchboard network;
    mixing_desk audio;
};

#endif
