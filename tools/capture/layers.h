/* Peels the link, IP and transport headers off a captured frame. */
#ifndef CAPTURE_LAYERS_H
#define CAPTURE_LAYERS_H

#include "capture/fragments.h"
#include "capture/udp_datagram.h"

/* `link_type` is libpcap's DLT_ number. */
bool layers_know_link(int link_type);

/* Returns false for a frame that holds no UDP or TCP, or only a fragment so far. Leaves the time
 * alone. The payload points into `frame` or `fragments`. */
bool layers_unwrap(int link_type, byte_span frame, fragment_table *fragments,
                   udp_datagram *datagram);

#endif
