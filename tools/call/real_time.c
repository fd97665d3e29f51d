#include "call/real_time.h"

#include "cli/messages.h"
#include "io/sample_queue.h"
#include "io/sound_card.h"
#include "io/system.h"

#include <pthread.h>

enum { PULL_US = 10000, NETWORK_TICK_US = 2000, MAIN_TICK_US = 20000, STATUS_EVERY_TICKS = 10 };
enum { RECORDING_SLACK_S = 10 };

#define NOT_STARTED INT64_MAX

typedef struct {
    sample_queue played;
    call *call;
    call_feed *feed;
    _Atomic(int64_t) epoch_us;
    atomic_bool feed_has_ended;
    atomic_bool has_drained;
    atomic_bool must_stop;
    int64_t frames_left; /* The audio thread's. */
} live_run;

static void *run_network(void *context)
{
    live_run *run = context;
    call_feed *feed = run->feed;
    system_ask_for_real_time();
    if (!feed->wait)
        run->epoch_us = system_now_us();
    while (!run->must_stop) {
        int64_t now_us = system_now_us();
        if (!call_advance(run->call, feed, feed->wait ? now_us : now_us - run->epoch_us))
            break;
        if (!feed->wait) {
            system_sleep_until_us(now_us + NETWORK_TICK_US / 2);
            continue;
        }
        if (feed->epoch_us)
            run->epoch_us = feed->epoch_us;
        feed->wait(feed->self, now_us + NETWORK_TICK_US);
    }
    run->feed_has_ended = true;
    return NULL;
}

/* The audio thread's whole job. */
static void pull_audio(void *context, float *samples, size_t frames)
{
    live_run *run = context;
    call *call = run->call;
    bool feed_has_ended = run->feed_has_ended;
    int64_t epoch_us = run->epoch_us;
    size_t wanted =
        epoch_us == NOT_STARTED ? 0 : (size_t)min_i64((int64_t)frames, run->frames_left);
    if (wanted > 0)
        wanted = call_pull(call, samples, wanted, feed_has_ended, system_now_us() - epoch_us);
    memset(samples + wanted * call->channels, 0,
           (frames - wanted) * call->channels * sizeof(float));
    sample_queue_write(&run->played, samples, wanted);
    run->frames_left -= (int64_t)wanted;
    if (run->frames_left == 0 || (feed_has_ended && wanted == 0))
        run->has_drained = true;
}

/* Stands in for a sound card. */
static void *run_clock(void *context)
{
    live_run *run = context;
    system_ask_for_real_time();
    while (run->epoch_us == NOT_STARTED && !run->must_stop && !run->feed_has_ended)
        system_sleep_until_us(system_now_us() + 500);
    int64_t start_us = system_now_us();
    int64_t rate_hz = run->call->rate_hz;
    for (int64_t pull = 0; !run->must_stop; pull++) {
        float samples[MAX_PULL_SAMPLES];
        pull_audio(run, samples, (size_t)((pull + 1) * rate_hz / 100 - pull * rate_hz / 100));
        system_sleep_until_us(start_us + (pull + 1) * PULL_US);
    }
    return NULL;
}

static pthread_t start_thread(void *(*body)(void *), live_run *run)
{
    pthread_t thread;
    int error = pthread_create(&thread, NULL, body, run);
    if (error)
        fail("cannot start a thread: %s", strerror(error));
    return thread;
}

static void record_played(live_run *run)
{
    float samples[MAX_PULL_SAMPLES];
    size_t frames = 0;
    while ((frames = sample_queue_read(&run->played, samples, run->call->rate_hz / 100)) > 0)
        call_record(run->call, samples, frames);
}

static void show_call(const call *call)
{
    tenuto_mix_stats mix = call_mix_stats(call);
    if (mix.size) {
        show_status("%6.1f s  %u here, %llu joined in all",
                    (double)call->frames_played / call->rate_hz, mix.talkers,
                    (unsigned long long)mix.joins);
        return;
    }
    tenuto_stats stats = call->talkers[0].stats;
    show_status("%6.1f s  delay %3.0f ms (target %3.0f)  lost %lld  concealed %.1f %%",
                stats.total_samples_duration_s, stats.delay_ms, stats.target_delay_ms,
                (long long)stats.packets_lost,
                100 * (double)stats.concealed_samples /
                    fmax((double)stats.total_samples_received, 1));
}

static void supervise(live_run *run, const sound_card *card)
{
    call *call = run->call;
    for (unsigned tick = 0; !run->has_drained && !call->has_failed && !system_was_interrupted();
         tick++) {
        system_sleep_until_us(system_now_us() + MAIN_TICK_US);
        record_played(run);
        if (tick % STATUS_EVERY_TICKS == 0 && run->epoch_us != NOT_STARTED)
            show_call(call);
        if (card && sound_card_has_vanished(card)) {
            note("the sound device stopped or was unplugged; reconnect it, or choose another with "
                 "--device");
            call->has_failed = call->is_live = true;
        }
    }
}

void call_run_in_real_time(call *call, call_feed *feed)
{
    const options *options = call->options;
    live_run run = {.call = call, .feed = feed, .epoch_us = NOT_STARTED, .frames_left = INT64_MAX};
    if (!isnan(options->duration))
        run.frames_left = llround(options->duration * call->rate_hz);
    sample_queue_init(&run.played, call->channels, (size_t)call->rate_hz * RECORDING_SLACK_S);
    sound_card card = {.device = options->device,
                       .rate_hz = call->rate_hz,
                       .channels = call->channels,
                       .is_surround =
                           call->space == TENUTO_SPACE_5_1 || call->space == TENUTO_SPACE_7_1,
                       .callback = pull_audio,
                       .context = &run};
    system_ask_to_lock_memory();
    pthread_t clock = {0};
    if (options->play)
        sound_card_start(&card);
    else
        clock = start_thread(run_clock, &run);
    pthread_t network = start_thread(run_network, &run);

    supervise(&run, options->play ? &card : NULL);
    run.must_stop = true;
    if (options->play)
        sound_card_stop(&card);
    else
        pthread_join(clock, NULL);
    pthread_join(network, NULL);
    record_played(&run);
    if (run.played.frames_dropped > 0 && call->has_wav)
        note("the disk was too slow, and %.1f s are missing from %s",
             (double)run.played.frames_dropped / call->rate_hz, options->output);
    sample_queue_free(&run.played);
}
