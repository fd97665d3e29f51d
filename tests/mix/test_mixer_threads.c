/* Both sides and two more threads at once, while places change hands. It is meant for TSan. */
#include "mix/churn.h"
#include "support/suite.h"

#include <pthread.h>
#include <stdatomic.h>
#include <time.h>

enum { STEPS = 1500, LEEWAY_STEPS = 20 };

static tenuto_mixer *mixer;
/* Relaxed, so that keeping pace orders nothing that the mixer has left unordered. */
static atomic_int network_step;
static atomic_int audio_step;

static int step_of(const atomic_int *side)
{
    return atomic_load_explicit(side, memory_order_relaxed);
}

static void rest(void)
{
    nanosleep(&(struct timespec){.tv_nsec = 20000}, NULL);
}

static void *run_network(void *unused)
{
    for (int step = 0; step < STEPS; step++) {
        while (step > step_of(&audio_step) + LEEWAY_STEPS)
            rest();
        churn_network(mixer, step);
        atomic_store_explicit(&network_step, step + 1, memory_order_relaxed);
    }
    return unused;
}

static void *run_audio(void *peak)
{
    for (int step = 0; step < STEPS; step++) {
        while (step >= step_of(&network_step))
            rest();
        float heard = churn_audio(mixer, step);
        *(float *)peak = heard > *(float *)peak ? heard : *(float *)peak;
        atomic_store_explicit(&audio_step, step + 1, memory_order_relaxed);
    }
    return NULL;
}

static void *run_controls(void *unused)
{
    for (int step = 0; step_of(&audio_step) < STEPS; rest())
        churn_controls(mixer, step++);
    return unused;
}

START_TEST(talkers_come_and_go_while_other_threads_steer_and_watch)
{
    tenuto_mixer_config config = churn_config();
    ck_assert_int_eq(tenuto_mixer_create(&config, &mixer), TENUTO_OK);
    float peak = 0;
    pthread_t threads[3];
    pthread_create(&threads[0], NULL, run_network, NULL);
    pthread_create(&threads[1], NULL, run_audio, &peak);
    pthread_create(&threads[2], NULL, run_controls, NULL);

    bool is_here[CHURN_NAMES] = {0};
    int joins = 0;
    int out_of_turn = 0;
    for (int step = 0; step_of(&audio_step) < STEPS; rest()) {
        churn_controls(mixer, step++);
        tenuto_event event = TENUTO_EVENT_INIT;
        for (uint32_t ssrc = 0; tenuto_mixer_poll_event(mixer, &ssrc, &event);) {
            if (event.kind == TENUTO_EVENT_REFUSED)
                continue;
            out_of_turn += is_here[ssrc] == (event.kind == TENUTO_EVENT_JOINED);
            is_here[ssrc] = event.kind != TENUTO_EVENT_LEFT;
            joins += event.kind == TENUTO_EVENT_JOINED;
        }
    }
    for (int i = 0; i < COUNT(threads); i++)
        pthread_join(threads[i], NULL);
    tenuto_mix_stats stats = TENUTO_MIX_STATS_INIT;
    tenuto_mixer_stats(mixer, &stats);
    ck_assert_int_eq(out_of_turn, 0);
    ck_assert_uint_ge(stats.joins, 20);
    ck_assert_int_le(joins, (int)stats.joins);
    assert_between(peak, 0.1, 1);
    tenuto_mixer_destroy(mixer);
}

RUN_TESTS(ONCE(talkers_come_and_go_while_other_threads_steer_and_watch))
