#include "commands/commands.h"

#include "io/sound_card.h"

#include <stdlib.h>

int run_devices(const options *options)
{
    (void)options;
    sound_card_list();
    return EXIT_SUCCESS;
}
