/* Warns of protection that was asked for and will not be sent. */
#ifndef CLI_PROTECTION_H
#define CLI_PROTECTION_H

#include "tenuto/tenuto.h"

/* `config` is good. */
void protection_warn(const tenuto_sender_config *config);

#endif
