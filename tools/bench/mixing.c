#include "bench/mixing.h"

#include "cli/messages.h"
#include "rtp/rtp.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    TALKERS = 32,
    CROWD = 200,
    CROWD_SPEAKERS = 3,
    PULL_US = 10000,
    PULL_FRAMES = RECORDED_RATE_HZ / 100,
    /* Contenders take turns of this many pulls, so that a slow spell falls on all alike. */
    TURN_PULLS = 20,
    WARM_TURNS = 1,
    TURNS = 15,
    TURN_PACKETS = CROWD * TURN_PULLS,
    LEVEL_ID = 1,
    LEVEL_BYTES = 8
};

typedef struct {
    const char *row;
    uint32_t talkers;
    tenuto_space space;
    bool is_unmixed; /* Bare receivers, whose audio goes nowhere. */
    bool is_lively;  /* The head never stops turning, in a room. */
    bool has_own_mixes;
} mix_kind;

static const mix_kind KINDS[] = {
    {"receivers_32", TALKERS, .is_unmixed = true},
    {"mixed_32", TALKERS, .space = TENUTO_SPACE_NONE},
    {"own_mixes_32", TALKERS, .has_own_mixes = true},
    {"stereo_32", TALKERS, .space = TENUTO_SPACE_STEREO},
    {"binaural_32", TALKERS, .space = TENUTO_SPACE_BINAURAL},
    {"turning_in_room_32", TALKERS, .space = TENUTO_SPACE_BINAURAL, .is_lively = true},
    {"speaking_3_of_200", CROWD, .space = TENUTO_SPACE_NONE},
};

enum { KIND_COUNT = sizeof KINDS / sizeof *KINDS };

typedef struct {
    int64_t arrival_us;
    uint32_t talker;
    size_t size;
    uint8_t bytes[sizeof((recorded_packet *)0)->bytes + LEVEL_BYTES];
} staged_packet;

/* The packets of one turn, pull by pull. */
typedef struct {
    staged_packet packets[TURN_PACKETS];
    size_t ends[TURN_PULLS];
} staged_turn;

typedef struct {
    const mix_kind *kind;
    tenuto_mixer *mixer;
    tenuto_receiver *receivers[TALKERS];
    size_t next[CROWD];
    int64_t now_us;
} contender;

/* A filter costs the same whatever its taps, so these are noise, in the shape of the KEMAR set. */
static tenuto_hrtf stand_in_head(float **memory)
{
    enum { DIRECTIONS = 710, FRAMES = 512, SAMPLES = DIRECTIONS * 2 * FRAMES };
    float *responses = *memory = allocate(SAMPLES + 2 * DIRECTIONS, sizeof(float));
    float *directions = responses + SAMPLES;
    for (size_t i = 0; i < SAMPLES; i++)
        responses[i] = (float)(i * i * 2654435761U % 2001) - 1000;
    for (size_t i = 0; i < DIRECTIONS; i++) {
        directions[2 * i] = fmodf(137.5F * (float)i, 360);
        directions[2 * i + 1] = asinf(2 * (float)i / DIRECTIONS - 1) * 57.29F;
    }
    return (tenuto_hrtf){sizeof(tenuto_hrtf), 44100,     DIRECTIONS, FRAMES,
                         directions,          responses, NULL};
}

static uint32_t ssrc_of(uint32_t talker)
{
    return (talker + 1) * 2654435761U;
}

/* Each talker is at another point of the call, and of the packets' cycle. */
static int64_t head_start_us(uint32_t talker, int repeat)
{
    const int64_t span_us = (RECORDED_SECONDS - 5) * INT64_C(1000000);
    return ((int64_t)talker * 1103700 + (int64_t)repeat * 2300000) % span_us;
}

static void require_made(tenuto_status status)
{
    if (status != TENUTO_OK)
        fail("cannot set up the mixing benchmark: %s", tenuto_status_text(status));
}

static void open_contender(contender *self, const mix_kind *kind, const tenuto_hrtf *head,
                           const recorded_call *call, int repeat)
{
    *self = (contender){.kind = kind};
    for (uint32_t i = 0; i < kind->talkers; i++)
        self->next[i] = recorded_call_find(call, head_start_us(i, repeat));
    if (kind->is_unmixed) {
        for (size_t i = 0; i < TALKERS; i++)
            require_made(
                tenuto_receiver_create(&(tenuto_config)TENUTO_CONFIG_INIT, &self->receivers[i]));
        return;
    }
    tenuto_mixer_config config = TENUTO_MIXER_CONFIG_INIT;
    config.max_talkers = kind->talkers;
    config.space = kind->space;
    config.hrtf = head;
    config.room_decay_ms = kind->is_lively ? 600 : 0;
    config.own_mix_frames = kind->has_own_mixes ? PULL_FRAMES : 0;
    config.audio_level_id = kind->talkers == CROWD ? LEVEL_ID : 0;
    require_made(tenuto_mixer_create(&config, &self->mixer));
    for (uint32_t i = 0; i < kind->talkers; i++) {
        tenuto_talker_config talker = {.size = sizeof talker, .ssrc = ssrc_of(i)};
        require_made(tenuto_mixer_add_talker(self->mixer, &talker));
        require_made(tenuto_mixer_set_position(self->mixer, talker.ssrc, 11.3F * (float)i, 0, 1));
    }
}

/* Fails unless it did the work that its row claims. */
static void close_contender(contender *self)
{
    tenuto_mix_stats stats = TENUTO_MIX_STATS_INIT;
    uint32_t speakers = self->kind->talkers == CROWD ? CROWD_SPEAKERS : TALKERS;
    if (self->mixer && (tenuto_mixer_stats(self->mixer, &stats) != TENUTO_OK ||
                        stats.talkers != self->kind->talkers || stats.talkers_mixed != speakers))
        fail("the benchmark %s mixed %u of %u talkers", self->kind->row, stats.talkers_mixed,
             stats.talkers);
    tenuto_mixer_destroy(self->mixer);
    for (size_t i = 0; i < TALKERS; i++)
        tenuto_receiver_destroy(self->receivers[i]);
}

/* The crowd's silent talkers send as many packets and bytes as those who speak. */
static void stage_packet(const contender *self, uint32_t talker, const recorded_packet *packet,
                         staged_packet *staged)
{
    uint8_t below_overload = talker < CROWD_SPEAKERS ? 26 : 80;
    const uint8_t level[LEVEL_BYTES] = {0xBE, 0xDE, 0, 1, LEVEL_ID << 4, below_overload};
    size_t added = self->kind->talkers == CROWD ? LEVEL_BYTES : 0;
    staged->talker = talker;
    staged->size = packet->size + added;
    memcpy(staged->bytes, packet->bytes, RTP_HEADER_BYTES);
    memcpy(staged->bytes + RTP_HEADER_BYTES, level, added);
    memcpy(staged->bytes + RTP_HEADER_BYTES + added, packet->bytes + RTP_HEADER_BYTES,
           packet->size - RTP_HEADER_BYTES);
    staged->bytes[0] |= added ? 0x10 : 0;
    write_u32(staged->bytes + 8, ssrc_of(talker));
}

static void stage_turn(contender *self, const recorded_call *call, int repeat, staged_turn *turn)
{
    size_t count = 0;
    for (int pull = 0; pull < TURN_PULLS; pull++) {
        for (uint32_t talker = 0; talker < self->kind->talkers; talker++)
            for (size_t *next = &self->next[talker]; *next < call->count; ++*next) {
                const recorded_packet *packet = &call->packets[*next];
                int64_t arrival_us = packet->arrival_us - head_start_us(talker, repeat);
                if (arrival_us > self->now_us + (int64_t)pull * PULL_US || count == TURN_PACKETS)
                    break;
                turn->packets[count].arrival_us = arrival_us;
                stage_packet(self, talker, packet, &turn->packets[count++]);
            }
        turn->ends[pull] = count;
    }
}

static void run_receivers(contender *self, const staged_packet *next, const staged_packet *end)
{
    uint8_t rtcp[TENUTO_MAX_RTCP_BYTES];
    float block[PULL_FRAMES];
    for (; next < end; next++) {
        tenuto_receiver *receiver = self->receivers[next->talker];
        tenuto_receiver_push(receiver, next->bytes, next->size, next->arrival_us);
        tenuto_receiver_feedback(receiver, rtcp, sizeof rtcp, self->now_us);
    }
    for (size_t i = 0; i < TALKERS; i++) {
        tenuto_receiver_feedback(self->receivers[i], rtcp, sizeof rtcp, self->now_us);
        tenuto_receiver_pull(self->receivers[i], block, PULL_FRAMES, self->now_us);
    }
}

static void run_mixer(contender *self, const staged_packet *next, const staged_packet *end)
{
    uint8_t rtcp[TENUTO_MAX_RTCP_BYTES];
    float block[2 * PULL_FRAMES];
    for (; next < end; next++) {
        tenuto_mixer_push(self->mixer, next->bytes, next->size, next->arrival_us);
        while (tenuto_mixer_feedback(self->mixer, NULL, rtcp, sizeof rtcp, self->now_us))
            continue;
    }
    if (self->kind->is_lively)
        tenuto_mixer_set_listener(self->mixer, (float)self->now_us * 60e-6F, 0, 0);
    tenuto_mixer_pull(self->mixer, block, PULL_FRAMES, self->now_us);
    for (uint32_t i = 0; self->kind->has_own_mixes && i < TALKERS; i++)
        require_made(tenuto_mixer_own_mix(self->mixer, ssrc_of(i), block, PULL_FRAMES));
    for (tenuto_event event = TENUTO_EVENT_INIT;
         tenuto_mixer_poll_event(self->mixer, NULL, &event);)
        continue;
}

static int64_t time_turn(contender *self, const staged_turn *turn)
{
    int64_t start_ns = thread_time_ns();
    const staged_packet *first = turn->packets;
    for (int pull = 0; pull < TURN_PULLS; pull++, self->now_us += PULL_US) {
        const staged_packet *end = turn->packets + turn->ends[pull];
        (self->mixer ? run_mixer : run_receivers)(self, first, end);
        first = end;
    }
    return thread_time_ns() - start_ns;
}

/* Each turn is a result of its own, so that the median leaves out those that were disturbed. */
static void add_turn(const int64_t spent_ns[KIND_COUNT], result_table *table)
{
    for (size_t i = 0; i < KIND_COUNT; i++) {
        double over_receivers = (double)spent_ns[i] / (double)spent_ns[0];
        results_add(table, KINDS[i].row, "mean_us", (double)spent_ns[i] / 1000 / TURN_PULLS);
        results_add(table, KINDS[i].row, "over_32_receivers", over_receivers);
        results_add(table, KINDS[i].row, "in_receivers", over_receivers * TALKERS);
    }
}

void bench_mixing(double scale, const recorded_call *call, result_table *table)
{
    float *head_memory = NULL;
    tenuto_hrtf head = stand_in_head(&head_memory);
    contender *contenders = allocate(KIND_COUNT, sizeof *contenders);
    staged_turn *staged = allocate(1, sizeof *staged);
    int turns = (int)fmax(TURNS * fmin(scale, 1), 2);
    for (repeat_budget budget = {.most = 3, .seconds = 3.5 * scale}; another_repeat(&budget);) {
        for (size_t i = 0; i < KIND_COUNT; i++)
            open_contender(&contenders[i], &KINDS[i], &head, call, budget.done);
        for (int turn = -WARM_TURNS; turn < turns; turn++) {
            int64_t spent_ns[KIND_COUNT];
            for (size_t i = 0; i < KIND_COUNT; i++) {
                stage_turn(&contenders[i], call, budget.done, staged);
                spent_ns[i] = time_turn(&contenders[i], staged);
            }
            if (turn >= 0)
                add_turn(spent_ns, table);
        }
        for (size_t i = 0; i < KIND_COUNT; i++)
            close_contender(&contenders[i]);
    }
    free(staged);
    free(contenders);
    free(head_memory);
}
