#include "playout/position.h"

#include "rtp/rtp.h"

/* Timestamps from a wall clock step back by less than this. More is a jump. */
#define MOST_STRAYING MS(250)
/* A pause that ends this much sooner than it seemed was a hold, in which the sender's clock stood.
 */
#define LONGEST_STANDSTILL MS(2000)

/* Fill stands for audio only as far as a gap is known to reach. Beyond that, the audio may merely
 * be late, and would still be played. */
static ticks place_of_cursor(const player *player)
{
    const playout_position *position = &player->position;
    const queued_frame *following = player->buffer->first;
    ticks reached = position->next + position->filled - player_ahead(player);
    if (following && following->source == position->source)
        return min_i64(reached, max_i64(following->start, position->next));
    bool pause_goes_on = position->announced_pause && player->profile->pacing->steers_delay;
    return pause_goes_on ? reached : min_i64(reached, position->next);
}

static int64_t sender_time_us(told_position *told, const playout_controls *controls)
{
    /* The network side may be a source ahead. */
    int64_t newest = 0;
    if (shared_try_get(&controls->sender_clock, &newest) && newest != 0 &&
        (uint8_t)newest == told->source)
        told->sender_clock = newest;
    if (told->sender_clock == 0)
        return 0;
    return (told->sender_clock - told->source) / SOURCE_NUMBERS + ticks_to_us(told->place);
}

void tn_position_publish(told_position *told, const player *player,
                         const playout_controls *controls, playout_meter *meter)
{
    const playout_position *position = &player->position;
    ticks place = place_of_cursor(player);
    uint32_t timestamp =
        position->end_timestamp + (uint32_t)((place - position->next) / position->clock_ticks);
    ticks step = (ticks)timestamp_step(timestamp, told->timestamp) * position->clock_ticks;
    /* Slowing down plays a moment twice, and a pause may have ended sooner than it seemed. */
    bool was_held = told->is_in_pause && told->place - place >= LONGEST_STANDSTILL;
    bool goes_back = !was_held && (place <= told->place || (step < 0 && step > -MOST_STRAYING));
    if (told->source != position->source || !meter_has_played(meter))
        *told = (told_position){place, 0, timestamp, position->source, position->announced_pause};
    else if (!goes_back)
        *told = (told_position){place, told->sender_clock, timestamp, position->source,
                                position->announced_pause};
    shared_set(&meter->playing, (int64_t)((uint64_t)position->ssrc << 32 | told->timestamp));
    shared_set(&meter->sender_time_us, sender_time_us(told, controls));
}
