/* One talker's way to the receiver, and the packets on it with what the rules must know of them. */
#ifndef HISTORIES_NETWORK_H
#define HISTORIES_NETWORK_H

#include "choices.h"

typedef enum { MEDIA, PAUSE, RESEND, REPAIR, REPORT, GOODBYE, JUNK } packet_kind;

typedef struct packet {
    packet_kind kind;
    int who;
    int key;
    int run; /* Changes whenever the talker's numbers or format do. */
    int format;
    uint32_t ssrc;
    int64_t index; /* The sequence number of its audio, with the wraps. */
    uint32_t timestamp;
    bool is_loud;
    bool is_garbage; /* Its payload is not the recording. */
    bool is_damaged;
    bool was_accepted;
    struct packet *older;
    size_t size;
    uint8_t *bytes; /* In memory of their own, so that a read past either end is caught. */
} packet;

typedef struct flight {
    packet *packet;
    int64_t arrival_us;
    struct flight *next;
} flight;

typedef struct {
    int loss_percent;
    int duplicate_percent;
    int jitter_ms;
    int to_damage;
    int hold_next_ms;
    int64_t stalled_until_us;
    int64_t out_until_us;
} weather;

typedef struct {
    choices luck;
    weather weather;
    flight *flights; /* In order of arrival. */
    packet *newest;  /* Of all that were sent. */
} network;

/* Copies the packet and its bytes. Returns false if it is lost. */
bool network_send(network *self, packet sent, int64_t now_us);
void network_replay(network *self, int packets_back, int64_t now_us);
/* The first packet that has arrived, or NULL. It stays first until it is taken. */
packet *network_peek(const network *self, int64_t now_us);
void network_take(network *self);
void network_close(network *self);

#endif
