#include "playout/pacing.h"

/* What a pause of the sender's keeps, so that words do not run together. */
#define KEPT_PAUSE MS(100)

/* After a stall this long, playout waits until as much is in hand, within these limits. */
#define LONG_STALL MS(60)
#define ENOUGH_IN_HAND MS(100)
#define TWO_PACKETS MS(40)
#define LONGEST_WAIT_FOR_MORE MS(600)

/* A link that is coming back may let one packet through at a time, and playing each at once would
 * turn one gap into a stutter. A stall that ends in a burst waits for nothing. */
static bool is_only_a_trickle(const gap_snapshot *now)
{
    ticks stalled = now->filled - now->gap;
    bool keeps_pace = now->held >= TWO_PACKETS && now->held >= now->waited;
    return stalled > LONG_STALL && now->held < min_i64(stalled, ENOUGH_IN_HAND) && !keeps_pace &&
           now->age < LONGEST_WAIT_FOR_MORE;
}

static ticks wait_live(const gap_snapshot *now)
{
    ticks remaining = now->gap - now->filled;
    if (now->is_pause)
        return max_i64(-now->excess, min_i64(remaining, KEPT_PAUSE - now->filled));
    if (is_only_a_trickle(now))
        return WAIT_FOR_MORE;
    /* Lost audio keeps its length, and so the rhythm, unless there is a real backlog to shed. */
    ticks wait = min_i64(remaining, now->band - now->excess);
    /* Below target, the missing audio is still expected, and waiting for it raises the delay. */
    return now->gap > 0 ? max_i64(wait, -now->excess) : wait;
}

const pacing_policy tn_pacing_live = {.earliness = MS(10),
                                      .proof_packets = 8,
                                      .restart_packets = SIZE_MAX,
                                      .repeat_window = INT64_MAX,
                                      .steers_delay = true,
                                      .decide_wait = wait_live};

/* A sender that is silent for longer than this has finished an utterance. */
#define BETWEEN_UTTERANCES MS(200)
#define LONGEST_ANNOUNCED_PAUSE MS(10000)
#define LONGEST_UNANNOUNCED_PAUSE MS(1500)

/* A gap is kept only if it is a pause within an utterance. Any other stands for the time that the
 * sender took, or for a jump in its numbers, and the listener should not sit through that. */
static ticks wait_in_queue(const gap_snapshot *now)
{
    ticks longest = now->was_announced ? LONGEST_ANNOUNCED_PAUSE : LONGEST_UNANNOUNCED_PAUSE;
    bool is_meant = now->is_pause && !now->is_new_source && now->gap <= longest &&
                    now->idle <= BETWEEN_UTTERANCES;
    ticks kept = now->is_new_source ? min_i64(now->idle, BETWEEN_UTTERANCES) : BETWEEN_UTTERANCES;
    ticks remaining = (is_meant ? now->gap : min_i64(now->gap, kept)) - now->filled;
    return max_i64(remaining, now->is_pause || now->filled > 0 ? -now->waited : 0);
}

const pacing_policy tn_pacing_queue = {.earliness = LONGEST_ANNOUNCED_PAUSE,
                                       .proof_packets = 1,
                                       .restart_packets = 4,
                                       .repeat_window = BETWEEN_UTTERANCES,
                                       .waits_for_room = true,
                                       .decide_wait = wait_in_queue};
