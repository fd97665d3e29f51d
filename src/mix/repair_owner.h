/* RTX and Reed-Solomon come on SSRCs of their own. This works out whose they are. Network side. */
#ifndef MIX_REPAIR_OWNER_H
#define MIX_REPAIR_OWNER_H

#include "mix/talker_table.h"

/* The talker that an RTP datagram repairs, going by what SRTP leaves readable, or else `named`,
 * which is the one with its SSRC or NULL. */
talker *tn_repair_owner(const talker_table *table, talker *named, byte_span datagram);

/* Gives a repair to the talker's stream, and learns from it which SSRC its RTX has. */
tenuto_status tn_repair_deliver(talker *who, incoming_packet *packet);

#endif
