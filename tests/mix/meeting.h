/* Senders and a mixer on one virtual clock, which a test runs a stretch at a time. */
#ifndef MIX_MEETING_H
#define MIX_MEETING_H

#include "support/scene.h"

enum { MAX_GUESTS = 40, MAX_MEETING_EVENTS = 4096, LEVEL_ID = 5, L16_TYPE = 96 };

typedef struct {
    tenuto_sender *sender;
    uint32_t ssrc;
    sound voice; /* It stops sending at the end. */
    size_t spoken;
    int64_t next_us;
    bool is_cut_off;   /* All that it sends is lost. */
    bool states_level; /* Under LEVEL_ID. */
    bool has_socket;   /* It is pushed to by name. */
    int loses_every;   /* Of its media packets, the first time. */
    int sent;
    uint32_t repair_ssrc; /* If not 0, replaces the SSRC of its RTX. */
    int reports_heard;
} guest;

typedef struct {
    tenuto_event_kind kind;
    uint32_t ssrc;
    uint32_t digit;
    double time_s;
} meeting_event;

typedef struct meeting {
    tenuto_mixer *mixer;
    uint32_t rate_hz;
    int64_t now_us;
    guest guests[MAX_GUESTS];
    size_t guest_count;
    meeting_event events[MAX_MEETING_EVENTS];
    size_t event_count;
    void (*before_pull)(struct meeting *self); /* May be NULL. */
    const uint32_t *listener;                  /* If set, what is heard is this one's own mix. */
} meeting;

/* For 48 kHz L16 on L16_TYPE, which arrives as it was sent, and for Opus with every repair. */
tenuto_config *meeting_receiver(void);
tenuto_mixer_config meeting_config(void);

/* It is destroyed when the test ends. */
meeting *meeting_of(tenuto_mixer_config config);

tenuto_sender_config linear_sender(uint32_t ssrc);
tenuto_sender_config opus_sender(uint32_t ssrc);

/* It starts to send now. */
guest *meeting_invite(meeting *self, tenuto_sender_config sender, sound voice);
void meeting_add(meeting *self, uint32_t ssrc);
void meeting_say_bye(meeting *self, guest *who);

/* Returns what is heard in that time, pulled 10 ms at a time. */
sound meeting_run(meeting *self, double seconds);

int events_of(const meeting *self, tenuto_event_kind kind, uint32_t ssrc);
/* Of the first such event, or -1. */
double time_of(const meeting *self, tenuto_event_kind kind, uint32_t ssrc);
tenuto_mix_stats mix_stats(const meeting *self);
tenuto_stats talker_stats(const meeting *self, uint32_t ssrc);
tenuto_talker_state talker_state(const meeting *self, uint32_t ssrc);

/* Pushes 20 ms of silent mu-law, as anyone could. */
tenuto_status push_made_up(meeting *self, uint32_t ssrc, uint16_t sequence);

/* Adds RFC 6464's extension to a packet that has none, and returns its new size. */
size_t add_level(uint8_t *packet, size_t size, int below_overload);

sound tone_at(double seconds, double hz, double level_db);
sound noise_at(double seconds, double level_db);
sound channel_of(sound heard, size_t channel);
/* Of one frequency in mono sound, where a tone from tone_at has its `level_db`. */
double tone_db(sound heard, double hz);
/* The largest second difference, in which a low tone is faint and a click is not. */
double largest_kink(sound heard);

#endif
