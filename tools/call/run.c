/* Drives a call on the virtual clock, or hands it to real_time.c. */
#include "call/real_time.h"

#include "cli/messages.h"
#include "io/system.h"

enum { PULLS_PER_SECOND = 100, PROGRESS_INTERVAL_US = 250000 };

static void show_progress(const call *call, const call_feed *feed, int64_t *next_us)
{
    if (system_now_us() < *next_us)
        return;
    *next_us = system_now_us() + PROGRESS_INTERVAL_US;
    show_status("%3.0f %%  %.0f s of audio", 100 * feed->progress(feed->self),
                (double)call->frames_played / call->rate_hz);
}

static void run_on_virtual_clock(call *call, call_feed *feed)
{
    int64_t next_progress_us = system_now_us() + 2 * (int64_t)PROGRESS_INTERVAL_US;
    for (int64_t pull = 0; !call->has_failed && !system_was_interrupted(); pull++) {
        int64_t now_us = pull * (1000000 / PULLS_PER_SECOND);
        /* A short pull at the end is not made up for, since that would outgrow `samples`. */
        size_t frames = (size_t)((pull + 1) * call->rate_hz / PULLS_PER_SECOND -
                                 pull * call->rate_hz / PULLS_PER_SECOND);
        bool has_ended = !call_advance(call, feed, now_us);
        float samples[MAX_PULL_SAMPLES];
        frames = call_pull(call, samples, frames, has_ended, now_us);
        call_record(call, samples, frames);
        if (frames == 0)
            break;
        if (pull % PULLS_PER_SECOND == 0)
            show_progress(call, feed, &next_progress_us);
    }
}

void call_run(call *call, call_feed *feed)
{
    if (call->options->play || feed->wait)
        call_run_in_real_time(call, feed);
    else
        run_on_virtual_clock(call, feed);
}
