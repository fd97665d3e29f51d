/* The network side of a mixer. A datagram's header says whose it is, and so on which terms it is
 * admitted. It then goes to that talker's stream, or on probation until its SSRC earns a place. */
#ifndef MIX_DEMUX_H
#define MIX_DEMUX_H

#include "mix/events.h"
#include "mix/talker_table.h"

typedef struct {
    event_queue events;
    frame_supply newcomers_pool;
    probation newcomers;
    talker_table *table;
    admission shared; /* For strangers, and what each talker starts with. */
    bool added_only;
    bool has_private_keys;
    int64_t crowded_until_us;
    int64_t now_us; /* As of the last call that gave it. */

    drop_counters drops; /* Of datagrams that reached no talker, as is the next. */
    shared_int refused;
    shared_int talkers_refused;

    talker *last;           /* That accepted the last push. */
    talker *unasked;        /* The same, until it has been asked for feedback. */
    int64_t *idle_until_us; /* For each entry, so that a sweep need not touch its stream. */
    size_t unswept;         /* Entries still to ask, while all are being asked. */
    int64_t last_sweep_us;
} demux;

void tn_demux_init(demux *self, bump_arena *arena, const tenuto_mixer_config *config,
                   talker_table *table);

/* Unless a talker is `named`, the datagram's SSRC says whose it is. */
tenuto_status tn_demux_push(demux *self, talker *named, byte_span datagram, int64_t now_us);
tenuto_status tn_demux_push_frame(demux *self, rtp_packet frame, int64_t now_us);

/* What a BYE does, beyond its stream. */
void tn_demux_end(demux *self, talker *who);

#endif
