/* A sender that can be made to misbehave. It never uses a key, an SSRC and an index twice. */
#ifndef HISTORIES_TALKER_H
#define HISTORIES_TALKER_H

#include "keys.h"
#include "network.h"
#include "recordings.h"

enum { RTP_HEADER_BYTES = 12, LEVEL_ID = 3, RTX_SSRC_OFFSET = 1, MAX_PACKET_BYTES = 2600 };

/* The talkers' wall clock when a history begins. */
#define UNIX_START_US 1700000000000000

typedef struct {
    int who;
    int route;
    bool states_level;
    key_box *box;
    network network;

    bool is_talking;
    int format;
    int repair;
    int key;
    int digits_left, raw_left, resends_left; /* In packets. */
    uint8_t raw[RAW_BYTES];

    /* Of the next packet. */
    int run;
    int run_packets;
    uint32_t ssrc;
    int64_t index;
    uint32_t timestamp;
    int64_t due_us;
    int64_t recording_us;

    uint32_t digit_timestamp;
    uint32_t side_index;
    int64_t report_due_us, held_until_us;
    size_t symbol_size; /* Of the first half of a Reed-Solomon block, or 0. */
    uint8_t symbol[MAX_PACKET_BYTES];
} talker;

/* What a mixer calls it, which is also its first SSRC. */
uint32_t talker_name(int who);
bool is_talker_name(uint32_t ssrc);
void talker_init(talker *self, int who, const plan *history, key_box *box);
/* Sends what is due. */
void talker_tick(talker *self, int64_t now_us);
void talker_act(talker *self, const action *deed, int64_t now_us);
/* It went on sending until `now_us`, and nothing of that arrived. */
void talker_skip_to(talker *self, int64_t now_us);

#endif
