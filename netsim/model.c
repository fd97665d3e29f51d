#include "netsim/model.h"

#include <string.h>

static const struct {
    const char *name;
    netsim_conditions conditions;
} PRESETS[] = {
    /* clang-format off */
    {"lan",       {.latency_ms = 1, .jitter_ms = 0.3, .keeps_order = true}},
    {"wifi",      {.latency_ms = 5, .jitter_ms = 6, .keeps_order = true, .loss_percent = 1,
                   .burst_packets = 1.5, .stall_ms = 100, .stall_every_s = 10}},
    {"lte",       {.latency_ms = 30, .jitter_ms = 12, .keeps_order = true, .loss_percent = 0.5,
                   .burst_packets = 2, .reorder_percent = 0.2, .stall_ms = 300,
                   .stall_every_s = 20}},
    {"satellite", {.latency_ms = 300, .jitter_ms = 15, .keeps_order = true, .loss_percent = 2,
                   .burst_packets = 2, .drift_ppm = 50}},
    {"awful",     {.latency_ms = 80, .jitter_ms = 35, .loss_percent = 12, .burst_packets = 2.5,
                   .duplicate_percent = 1, .reorder_percent = 2, .stall_ms = 400,
                   .stall_every_s = 12, .drift_ppm = -100}},
    /* clang-format on */
};

const netsim_conditions *netsim_preset(const char *name)
{
    for (size_t i = 0; i < sizeof PRESETS / sizeof *PRESETS; i++)
        if (strcmp(PRESETS[i].name, name) == 0)
            return &PRESETS[i].conditions;
    return NULL;
}

void netsim_model_init(netsim_model *model, const netsim_conditions *conditions, uint64_t seed)
{
    random_source seeds = {seed};
    *model = (netsim_model){.conditions = *conditions, .last_arrival_us = INT64_MIN};
    model->loss_luck.state = random_bits(&seeds);
    model->delay_luck.state = random_bits(&seeds);
    model->stall_luck.state = random_bits(&seeds);
}

static int64_t us_from_ms(double ms)
{
    return llround(ms * 1000);
}

static bool is_lost(netsim_model *model)
{
    double loss = model->conditions.loss_percent;
    /* Independent losses already come in runs this long, and none can be shorter. */
    double shortest_burst = loss < 100 ? loss / (100 - loss) : 1;
    double chance = loss;
    if (model->conditions.burst_packets >= 1 && loss < 100) {
        double leave = 1 / fmax(model->conditions.burst_packets, shortest_burst);
        chance = 100 * (model->in_burst ? 1 - leave : leave * shortest_burst);
    }
    model->in_burst = random_chance(&model->loss_luck, chance);
    return model->in_burst;
}

/* When a packet that reaches the link at `sent_us` can go on. */
static int64_t after_stall(netsim_model *model, int64_t sent_us)
{
    const netsim_conditions *conditions = &model->conditions;
    if (conditions->stall_ms <= 0 || conditions->stall_every_s <= 0)
        return sent_us;
    while (model->stall_end_us <= sent_us) {
        double wait_ms = random_exponential(&model->stall_luck, 1000 * conditions->stall_every_s);
        double length_ms = conditions->stall_ms * (0.5 + random_unit(&model->stall_luck));
        model->stall_start_us = model->stall_end_us + us_from_ms(wait_ms) + 1;
        model->stall_end_us = model->stall_start_us + us_from_ms(length_ms);
    }
    return sent_us >= model->stall_start_us ? model->stall_end_us : sent_us;
}

static double jitter_ms(netsim_model *model)
{
    /* The sum of two exponentials: never negative, with the long tail that queues have. */
    double mean = model->conditions.jitter_ms / sqrt(2);
    double first = random_exponential(&model->delay_luck, mean);
    return first + random_exponential(&model->delay_luck, mean);
}

static double traced_ms(const netsim_model *model, int64_t sent_us)
{
    const netsim_trace *trace = model->conditions.trace;
    if (!trace)
        return 0;
    /* A millisecond's grace keeps a packet in its slot though the sender's timer is early. */
    size_t slot = (size_t)((sent_us - model->first_sent_us + 1000) / TRACE_SLOT_US);
    return trace->delays_ms[(model->conditions.trace_start + slot) % trace->count];
}

size_t netsim_model_carry(netsim_model *model, int64_t sent_us, int64_t arrivals_us[2])
{
    const netsim_conditions *conditions = &model->conditions;
    if (!model->has_begun)
        model->first_sent_us = model->stall_end_us = sent_us;
    model->has_begun = true;
    double traced = traced_ms(model, sent_us);
    int64_t arrival_us = after_stall(model, sent_us) +
                         us_from_ms(conditions->latency_ms + traced + jitter_ms(model));
    bool is_reordered = random_chance(&model->delay_luck, conditions->reorder_percent);
    bool is_duplicated = random_chance(&model->delay_luck, conditions->duplicate_percent);
    double luck = random_unit(&model->delay_luck);
    if (is_lost(model) || traced < 0)
        return 0;
    if (conditions->keeps_order && arrival_us < model->last_arrival_us)
        arrival_us = model->last_arrival_us;
    model->last_arrival_us = arrival_us;
    arrivals_us[0] = arrival_us + (is_reordered ? us_from_ms(20 + 40 * luck) : 0);
    arrivals_us[1] = arrivals_us[0] + us_from_ms(10 * luck);
    return is_duplicated ? 2 : 1;
}

int64_t netsim_true_time_us(const netsim_conditions *conditions, int64_t sender_us)
{
    return llround((double)sender_us / (1 + conditions->drift_ppm * 1e-6));
}
