/* A history as plain data, so that it can be drawn, printed and cut down. */
#ifndef HISTORIES_PLAN_H
#define HISTORIES_PLAN_H

#include "choices.h"

enum { TALKERS = 4, KEYS = 7, MAX_ACTIONS = 64, RAW_BYTES = 64 };

/* clang-format off */
typedef enum {
    RATE_HZ, CHANNELS, PROFILE, CAPACITY_MS, MIN_DELAY_MS, MAX_DELAY_MS, BITRATE_BPS, MIN_PACKET_US,
    NACK, TRACE_CAPACITY, DECLARED, ROOM_FOR_ANY_CODEC, OWN_MEMORY, FIRST_KEY, FIRST_SUITE,
    KEYS_WITH_MKI, PULL_US, PULLS_S16, CLOCK_ORIGIN_S, FIRST_SEQUENCE, ROUTE_OF_A_AND_C,
    CLEAN_TALKER, CLEAN_ON_OLD_KEY,
    /* The rest are a mixer's. */
    PLACES, TIMEOUT_MS, ADDED_ONLY, MAX_MIXED, STATED_LEVELS, SILENCE_DBOV, OWN_MIXES, SPACE,
    ROOM_DECAY_MS, ODD_HEAD, OTHERS_TALK_ON,
    SETTINGS
} setting;

typedef enum {
    /* What a talker does. */
    START, STOP, BURST, DTX, BYE, TAKE_OVER, USE_FORMAT, USE_REPAIR, DTMF, RESTART, NEW_SSRC,
    JUMP_AHEAD, JUMP_BACK, SWAP, USE_NEWEST_KEY, USE_KEY, ONLY_RESEND, RAW_PAYLOAD,
    /* What its network does. */
    LOSE, JITTER, DUPLICATE, DAMAGE, HOLD_ONE, STALL, OUTAGE, REPLAY, RAW_DATAGRAM,
    /* What the program does. */
    PULL_SIZE, PULL_PAUSE, SLEEP, SET_KEYS, REVOKE, SET_PAYLOADS, TELL_ROLLOVER, SET_MIN_DELAY,
    SET_MAX_DELAY, FLUSH, WRITE_BYE,
    /* The rest are a mixer's. */
    ADD, ADD_WITH_KEY, END, REMOVE, SET_GAIN, MUTE, UNMUTE, MOVE, ODD_FLOATS,
    ACTION_KINDS
} action_kind;
/* clang-format on */

enum { DECLARED_ALL, DECLARED_FEW, DECLARED_DEFAULTS };
enum { AWAITED_KEY = -1, PLAIN = 0 };
/* The second is tenuto_receiver_commit, or tenuto_mixer_push_to. */
enum { BY_PUSH, BY_OWN_SOCKET, BY_FRAME };
enum { NO_REPAIR, BY_RED, BY_RTX, BY_REED_SOLOMON };

typedef struct {
    int at_ms;
    action_kind kind;
    int who;
    int amount;
    uint8_t raw[RAW_BYTES];
} action;

typedef struct {
    bool is_mixer;
    int settings[SETTINGS];
    uint8_t odd_head[RAW_BYTES];
    uint32_t luck; /* Seeds the fates of single packets. */
    action actions[MAX_ACTIONS];
    size_t action_count;
    int clean_from_ms;
} plan;

void plan_draw(plan *self, choices *source, bool is_mixer);
int plan_usual_setting(setting which);
/* Leaves out the settings that are as usual. */
void plan_print(const plan *self);

#endif
