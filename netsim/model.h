/* What a network does to each packet: how long it takes, and how many copies arrive. */
#ifndef NETSIM_MODEL_H
#define NETSIM_MODEL_H

#include "netsim/random.h"
#include "netsim/trace.h"

typedef struct {
    double latency_ms; /* The least delay. */
    double jitter_ms;  /* The standard deviation of a further, gamma-distributed delay. */
    bool keeps_order;  /* A slow packet holds up those behind it, as on one radio link. */
    double loss_percent;
    double burst_packets; /* The mean run of losses (Gilbert-Elliott). 0 makes them independent. */
    double duplicate_percent;
    double reorder_percent;    /* Held back by 20 to 60 ms, while the rest go on. */
    double stall_ms;           /* The mean time for which nothing gets through, then all at once. */
    double stall_every_s;      /* The mean time between stalls. */
    double drift_ppm;          /* How fast the sender's clock runs. */
    const netsim_trace *trace; /* Adds to the rest, and repeats. May be NULL. */
    size_t trace_start;        /* The line at which it begins. */
} netsim_conditions;

typedef struct {
    netsim_conditions conditions;
    /* Separate streams, so that changing one condition leaves the others' luck alone. */
    random_source loss_luck;
    random_source delay_luck;
    random_source stall_luck;
    bool in_burst;
    bool has_begun;
    int64_t first_sent_us;
    int64_t stall_start_us;
    int64_t stall_end_us;
    int64_t last_arrival_us;
} netsim_model;

#define NETSIM_PRESET_NAMES "lan|wifi|lte|satellite|awful"

/* NULL for an unknown name. */
const netsim_conditions *netsim_preset(const char *name);

void netsim_model_init(netsim_model *model, const netsim_conditions *conditions, uint64_t seed);

/* Decides the fate of a packet sent at `sent_us`, which never goes back. Returns how many copies
 * arrive, from 0 to 2, and writes their times. */
size_t netsim_model_carry(netsim_model *model, int64_t sent_us, int64_t arrivals_us[2]);

/* The true time at which a drifting sender's clock shows `sender_us`. */
int64_t netsim_true_time_us(const netsim_conditions *conditions, int64_t sender_us);

#endif
