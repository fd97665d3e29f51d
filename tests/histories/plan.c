#include "plan.h"

#include "recordings.h"

#include <stdio.h>

/* Eight values to draw from, of which the first is the usual one. Cheap ones are favoured. */
static const struct {
    const char *name;
    int values[8];
} SETTING_TABLE[SETTINGS] = {
    [RATE_HZ] = {"rate_hz", {8000, 8000, 8000, 8000, 16000, 11025, 48000, 9973}},
    [CHANNELS] = {"channels", {1, 1, 1, 1, 1, 1, 2, 2}},
    [PROFILE] = {"profile", {0, 0, 0, 0, 1, 2, 3, 3}},
    [CAPACITY_MS] = {"capacity_ms", {4000, 4000, 4000, 4000, 2000, 1000, 200, 100}},
    [MIN_DELAY_MS] = {"min_delay_ms", {0, 0, 0, 0, 0, 60, 200, 1000}},
    [MAX_DELAY_MS] = {"max_delay_ms", {0, 0, 0, 0, 1000, 200, 200, 60}},
    [BITRATE_BPS] = {"bitrate_bps", {0, 0, 0, 0, 0, 0, 16000, 800000}},
    [MIN_PACKET_US] = {"min_packet_us", {20000, 20000, 20000, 20000, 20000, 20000, 2500, 60000}},
    [NACK] = {"nack", {0, 0, 0, 0, 0, 1, 1, 1}},
    [TRACE_CAPACITY] = {"trace_capacity", {0, 0, 0, 0, 0, 0, 16, 1024}},
    [DECLARED] = {"declared(all,few,defaults)", {0, 0, 0, 0, 0, 1, 1, 2}},
    [ROOM_FOR_ANY_CODEC] = {"room_for_any_codec", {1, 1, 1, 1, 1, 1, 0, 0}},
    [OWN_MEMORY] = {"own_memory", {0, 0, 0, 0, 0, 0, 1, 1}},
    [FIRST_KEY] = {"first_key", {PLAIN, PLAIN, PLAIN, PLAIN, PLAIN, 1, 1, AWAITED_KEY}},
    [FIRST_SUITE] = {"first_suite", {1, 1, 2, 2, 3, 3, 4, 4}},
    [KEYS_WITH_MKI] = {"keys_with_mki(mask)", {0, 0, 0, 0, 0, 0x7C, 0x7C, 0x2C}},
    [PULL_US] = {"pull_us", {10000, 10000, 10000, 20000, 20000, 5333, 23220, 64000}},
    [PULLS_S16] = {"pulls_s16", {0, 0, 0, 0, 0, 0, 1, 1}},
    [CLOCK_ORIGIN_S] = {"clock_origin_s", {0, 0, 0, 0, -3, -100000, 4294964, 1800000000}},
    [FIRST_SEQUENCE] = {"first_sequence", {100, 100, 0, 20000, 32700, 65400, 65500, 65535}},
    [ROUTE_OF_A_AND_C] = {"route_of_A_and_C(push,socket,frame)", {0, 0, 0, 0, 0, 1, 1, 2}},
    [CLEAN_TALKER] = {"clean_talker", {0, 0, 0, 0, 1, 1, 2, 3}},
    [CLEAN_ON_OLD_KEY] = {"clean_on_old_key", {0, 0, 0, 0, 0, 1, 1, 1}},
    [PLACES] = {"places", {4, 4, 4, 3, 2, 2, 1, 1}},
    [TIMEOUT_MS] = {"timeout_ms", {1000, 1000, 500, 500, 200, 200, 0, 10000}},
    [ADDED_ONLY] = {"added_only", {0, 0, 0, 0, 0, 0, 1, 1}},
    [MAX_MIXED] = {"max_mixed", {0, 0, 0, 0, 0, 1, 1, 2}},
    [STATED_LEVELS] = {"stated_levels", {0, 0, 0, 0, 1, 1, 1, 1}},
    [SILENCE_DBOV] = {"silence_dbov", {-60, -60, -60, -60, -60, -127, -35, -35}},
    [OWN_MIXES] = {"own_mixes", {0, 0, 0, 0, 0, 0, 1, 1}},
    [SPACE] = {"space", {0, 0, 0, 0, 0, 1, 2, 3}},
    [ROOM_DECAY_MS] = {"room_decay_ms", {0, 0, 0, 0, 0, 0, 100, 400}},
    [ODD_HEAD] = {"odd_head", {0, 0, 0, 0, 0, 0, 1, 1}},
    [OTHERS_TALK_ON] = {"others_talk_on", {0, 0, 0, 0, 0, 1, 1, 1}},
};

/* In `text`, @ is the talker and # the amount. The sequels are what most often goes wrong next. */
static const struct {
    const char *text;
    uint32_t weight;
    int least, most;
    action_kind sequels[2];
} ACTION_TABLE[ACTION_KINDS] = {
    [START] = {"@ starts talking", 6, 0, 0, {HOLD_ONE, STOP}},
    [STOP] = {"@ stops", 6, 0, 0, {BURST, START}},
    [BURST] = {"@ sends # packets at once", 3, 1, 120, {END, FLUSH}},
    [DTX] = {"@ announces a pause", 3, 0, 0, {START, START}},
    [BYE] = {"@ says BYE and stops", 3, 0, 0, {BURST, START}},
    [TAKE_OVER] = {"@ starts, and all others stop", 3, 0, 0, {REPLAY, SWAP}},
    [USE_FORMAT] = {"@ uses $", 2, 0, FORMATS - 1, {LOSE, SET_PAYLOADS}},
    [USE_REPAIR] = {"@ uses repair # (none, RED, RTX, Reed-Solomon)", 2, 0, 3, {LOSE, OUTAGE}},
    [DTMF] = {"@ holds a digit for # packets", 1, 1, 20, {STOP, LOSE}},
    [RESTART] = {"@ restarts, # sequence numbers on", 3, 0, 65535, {JUMP_BACK, SWAP}},
    [NEW_SSRC] = {"@ restarts, with a new SSRC if it can", 2, 0, 0, {HOLD_ONE, SWAP}},
    [JUMP_AHEAD] = {"@'s timestamps jump # ms ahead", 3, 1, 40000000, {JUMP_BACK, STALL}},
    [JUMP_BACK] = {"@'s timestamps jump # ms back", 3, 1, 40000000, {JUMP_AHEAD, STALL}},
    [SWAP] = {"@'s next two packets swap places", 2, 0, 0, {JUMP_BACK, JUMP_AHEAD}},
    [USE_NEWEST_KEY] = {"@ moves to the newest key", 2, 0, 0, {REPLAY, REVOKE}},
    [USE_KEY] = {"@ moves to key #", 1, PLAIN, KEYS - 1, {SET_KEYS, USE_NEWEST_KEY}},
    [ONLY_RESEND] = {"@ sends # packets only as RTX", 1, 50, 100, {STOP, ADD}},
    [RAW_PAYLOAD] = {"@ sends # payloads of raw bytes", 1, 1, 8, {RAW_PAYLOAD, LOSE}},
    [LOSE] = {"@'s network loses # %", 3, 0, 50, {JUMP_BACK, ONLY_RESEND}},
    [JITTER] = {"@'s network reorders by up to # ms", 4, 20, 120, {JUMP_BACK, JUMP_AHEAD}},
    [DUPLICATE] = {"@'s network repeats # %", 1, 0, 50, {RESTART, STOP}},
    [DAMAGE] = {"@'s next # packets are damaged", 1, 1, 10, {STOP, STALL}},
    [HOLD_ONE] = {"@'s next packet is # ms late", 3, 25, 2000, {JUMP_BACK, END}},
    [STALL] = {"@'s network stalls for # ms", 3, 40, 3000, {FLUSH, BYE}},
    [OUTAGE] = {"@'s network is out for # ms", 3, 40, 5000, {RESTART, FLUSH}},
    [REPLAY] = {"@'s packets from # back are replayed", 3, 1, 400, {REPLAY, START}},
    [RAW_DATAGRAM] = {"a datagram of # raw bytes comes", 1, 0, RAW_BYTES, {RAW_DATAGRAM, START}},
    [PULL_SIZE] = {"pulls are of # frames for a while", 3, 1, 48000, {FLUSH, END}},
    [PULL_PAUSE] = {"nobody pulls for # ms", 3, 30, 4000, {REMOVE, FLUSH}},
    [SLEEP] = {"the machine sleeps for # s", 1, 1, 1300, {TELL_ROLLOVER, REPLAY}},
    [SET_KEYS] = {"set_keys(key #)", 4, PLAIN, KEYS - 1, {USE_NEWEST_KEY, USE_NEWEST_KEY}},
    [REVOKE] = {"revoke_old_keys", 1, 0, 0, {SET_KEYS, REPLAY}},
    [SET_PAYLOADS] = {"set_payloads(list # of: all, few)", 2, 0, 1, {USE_FORMAT, STALL}},
    [TELL_ROLLOVER] = {"@'s rollover count is told", 1, 0, 0, {REPLAY, RESTART}},
    [SET_MIN_DELAY] = {"set_delay(@, least # ms)", 2, 0, 2000, {SET_MAX_DELAY, DTX}},
    [SET_MAX_DELAY] = {"set_delay(@, most # ms)", 2, 40, 2000, {STALL, BURST}},
    [FLUSH] = {"flush(@)", 3, 0, 0, {BURST, OUTAGE}},
    [WRITE_BYE] = {"bye(@)", 1, 0, 0, {STOP, SET_KEYS}},
    [ADD] = {"add_talker(@, with options #: RTX, payloads)", 4, 0, 3, {START, REMOVE}},
    [ADD_WITH_KEY] = {"add_talker(@, key #)", 2, PLAIN, KEYS - 1, {USE_NEWEST_KEY, START}},
    [END] = {"end_talker(@), and it stops", 5, 0, 0, {BURST, START}},
    [REMOVE] = {"remove_talker(@)", 4, 0, 0, {ADD, REPLAY}},
    [SET_GAIN] = {"set_gain(@, # dB)", 2, -30, 15, {MUTE, SET_GAIN}},
    [MUTE] = {"mute(@)", 5, 0, 0, {UNMUTE, UNMUTE}},
    [UNMUTE] = {"unmute(@)", 1, 0, 0, {MUTE, FLUSH}},
    [MOVE] = {"@ and the listener turn # degrees", 2, 0, 99, {MOVE, REMOVE}},
    [ODD_FLOATS] = {"@'s controls get raw floats", 1, 0, 0, {MOVE, SET_GAIN}},
};

int plan_usual_setting(setting which)
{
    return SETTING_TABLE[which].values[0];
}

static void draw_bytes(uint8_t *bytes, size_t size, choices *source)
{
    for (size_t i = 0; i < size; i++)
        bytes[i] = choose_byte(source);
}

/* In a wide range, small amounts are as likely as large ones. */
static int draw_amount(action_kind kind, choices *source)
{
    uint32_t span = (uint32_t)(ACTION_TABLE[kind].most - ACTION_TABLE[kind].least);
    while (span > 100 && chance(source, 55))
        span /= span > 10000 ? 64 : 4;
    return ACTION_TABLE[kind].least + (int)choose(source, span);
}

static void add_action(plan *self, choices *source, action_kind kind, int who)
{
    action *next = &self->actions[self->action_count++];
    *next = (action){self->clean_from_ms, kind, who, draw_amount(kind, source), {0}};
    if (kind == RAW_PAYLOAD || kind == RAW_DATAGRAM || kind == ODD_FLOATS)
        draw_bytes(next->raw, RAW_BYTES, source);
}

static action_kind kinds_in(const plan *self)
{
    return self->is_mixer ? ACTION_KINDS : ADD;
}

static action_kind draw_kind(const plan *self, choices *source)
{
    uint32_t total = 0;
    for (action_kind kind = 0; kind < kinds_in(self); kind++)
        total += ACTION_TABLE[kind].weight;
    action_kind kind = 0;
    for (uint32_t lot = choose(source, total - 1); lot >= ACTION_TABLE[kind].weight; kind++)
        lot -= ACTION_TABLE[kind].weight;
    return kind;
}

/* Faults live just after a change of state, so most gaps end near a time that the manual names. */
static int draw_gap_ms(const plan *self, choices *source)
{
    int timeout = self->is_mixer ? self->settings[TIMEOUT_MS] % 10000 : 0;
    const int landmarks[] = {0, 0, 200, 500, 1000, timeout + 180, timeout + 180};
    if (chance(source, 30))
        return (int)choose(source, chance(source, 10) ? 5000 : 1200);
    if (chance(source, 30))
        return 20 * (int)choose(source, 1); /* The same packet, or the next. */
    int landmark = landmarks[choose(source, COUNT(landmarks) - 1)];
    return landmark + (int)choose(source, 60);
}

static void draw_opening(plan *self, choices *source, int who)
{
    if (chance(source, 65))
        add_action(self, source, USE_FORMAT, who);
    if (chance(source, 25))
        add_action(self, source, USE_REPAIR, who);
    bool needs_place = self->settings[ADDED_ONLY] || self->settings[ROUTE_OF_A_AND_C] == 1;
    if (self->is_mixer && chance(source, needs_place ? 80 : 15))
        add_action(self, source, ADD, who);
    add_action(self, source, START, who);
}

static void draw_settings(plan *self, choices *source)
{
    int *settings = self->settings;
    for (setting i = 0; i < SETTINGS; i++)
        settings[i] = SETTING_TABLE[i].values[i < PLACES || self->is_mixer ? choose(source, 7) : 0];
    if (settings[SPACE] == 3)
        settings[SPACE] += (int)choose(source, 2);
    if (settings[RATE_HZ] == 9973)
        settings[RATE_HZ] = 8000 + (int)choose(source, 40000);
    if (settings[ODD_HEAD])
        draw_bytes(self->odd_head, RAW_BYTES, source);
    self->luck = choose(source, UINT32_MAX);
}

void plan_draw(plan *self, choices *source, bool is_mixer)
{
    *self = (plan){.is_mixer = is_mixer};
    draw_settings(self, source);
    int talking = is_mixer ? 1 + (int)choose(source, 2) : 1;
    for (int who = 0; who < talking; who++)
        draw_opening(self, source, who);
    while (self->action_count < MAX_ACTIONS && self->clean_from_ms < 12000 && chance(source, 93)) {
        const action *last = &self->actions[self->action_count - 1];
        action_kind kind = ACTION_TABLE[last->kind].sequels[choose(source, 1)];
        int who = last->who;
        if (kind >= kinds_in(self) || chance(source, 45)) {
            kind = draw_kind(self, source);
            who = (int)choose(source, chance(source, 20) ? TALKERS - 1 : (uint32_t)talking - 1);
        } else if (last->kind == REMOVE && kind == ADD) {
            who = (int)choose(source, TALKERS - 1); /* A freed place may go to anyone. */
        }
        self->clean_from_ms += draw_gap_ms(self, source);
        add_action(self, source, kind, who);
    }
    self->clean_from_ms += draw_gap_ms(self, source);
}

static void print_action(const action *self)
{
    printf("  %6.3f s  ", self->at_ms / 1e3);
    for (const char *letter = ACTION_TABLE[self->kind].text; *letter; letter++) {
        if (*letter == '#')
            printf("%d", self->amount);
        else if (*letter == '$')
            printf("%s", FORMAT_TABLE[self->amount].name);
        else
            putchar(*letter == '@' ? 'A' + self->who : *letter);
    }
    putchar('\n');
}

void plan_print(const plan *self)
{
    printf("  a %s", self->is_mixer ? "mixer" : "receiver");
    for (setting i = 0; i < SETTINGS; i++)
        if (self->settings[i] != plan_usual_setting(i))
            printf(", %s=%d", SETTING_TABLE[i].name, self->settings[i]);
    putchar('\n');
    for (size_t i = 0; i < self->action_count; i++)
        print_action(&self->actions[i]);
    printf("  %6.3f s  the network clears, %c talks cleanly, and then all stop\n",
           self->clean_from_ms / 1e3, 'A' + self->settings[CLEAN_TALKER]);
}
