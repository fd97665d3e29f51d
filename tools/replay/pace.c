/* text2pcap and scripts stamp packets a microsecond apart, or all alike, or to the second. */
#include "replay/script.h"

#include <stdlib.h>

/* No network brings a whole call this much faster than it was spoken. */
enum { MOST_HASTE = 8 };

typedef struct {
    const spell *spell; /* That of the last packet with sound, or NULL. */
    rtp_packet packet;
    double time_s;
    double sound_s;
} party_clock;

/* By its codec, or 0 if the clues cannot say. */
static double coded_length_s(const spell *spell)
{
    static const uint8_t ZEROS[4096];
    if (spell->meaning.payload.codec == TENUTO_CODEC_OPUS)
        return fmax(spell->clues.opus_length.value, 0) / 48000;
    byte_span blank = {ZEROS, min_size((size_t)spell->clues.size.value, sizeof ZEROS)};
    const codec_spec *spec = tn_codec_find(spell->meaning.payload.codec);
    return spec ? ticks_to_ms(payload_duration(&spell->meaning.payload, blank)) / 1000 : 0;
}

static double packet_length_s(const spell *spell)
{
    double coded_s = coded_length_s(spell);
    return coded_s > 0 ? coded_s : 0.02;
}

/* By the timestamps, unless they disagree with the codec on how long a packet is. */
static double step_s(const party_clock *clock, const spell *spell, const rtp_packet *packet)
{
    if (clock->spell != spell)
        return clock->spell ? packet_length_s(clock->spell) : 0;
    double stamped_s =
        timestamp_step(packet->timestamp, clock->packet.timestamp) / (double)spell_clock_hz(spell);
    int packets = sequence_step(packet->sequence, clock->packet.sequence);
    double counted_s = (abs(packets) < 1000 ? packets : 1) * packet_length_s(spell);
    double mean_s =
        spell->clues.ticks.distance / fmax(spell->clues.ticks.count, 1) / spell_clock_hz(spell);
    bool is_sound = mean_s > 0.9 * coded_length_s(spell) && mean_s > 0 && mean_s < 1 &&
                    4 * spell->clues.same_timestamp <= spell->clues.pairs;
    return is_sound && fabs(stamped_s) < 60 && stamped_s * packets > 0 ? stamped_s : counted_s;
}

static bool has_real_times(script *self, party_clock *clocks)
{
    double most_sound_s = 0;
    for (const spell *each = self->spells; each < self->spells + self->spell_count; each++)
        if (spell_is_sound(each)) {
            clocks[each->party].sound_s += each->clues.packets * packet_length_s(each);
            most_sound_s = fmax(most_sound_s, clocks[each->party].sound_s);
        }
    int64_t first_us = INT64_MAX;
    int64_t last_us = INT64_MIN;
    bool has_fractions = false;
    for (spooled_datagram item; spool_next(&self->packets, &item);)
        if (item.label.spell) {
            first_us = min_i64(first_us, item.datagram.time_us);
            last_us = item.datagram.time_us;
            has_fractions |= item.datagram.time_us % 1000000 != first_us % 1000000;
        }
    spool_rewind(&self->packets);
    return most_sound_s < 0.2 ||
           (has_fractions && most_sound_s < MOST_HASTE * (double)(last_us - first_us) / 1e6);
}

static void give_own_pace(script *self, party_clock *clocks)
{
    spool paced;
    spool_open(&paced, 0);
    int64_t start_us = INT64_MIN;
    for (spooled_datagram item; spool_next(&self->packets, &item);) {
        party_clock *clock = &clocks[item.label.party];
        const spell *spell = item.label.spell ? &self->spells[item.label.spell - 1] : NULL;
        rtp_packet packet;
        if (spell && spell_is_sound(spell) && clues_read_header(item.datagram.payload, &packet)) {
            clock->time_s += step_s(clock, spell, &packet);
            clock->spell = spell;
            clock->packet = packet;
        }
        start_us = start_us == INT64_MIN ? item.datagram.time_us : start_us;
        item.datagram.time_us = start_us + llround(1e6 * clock->time_s);
        spool_add(&paced, &item);
    }
    spool_replace(&self->packets, &paced);
}

void script_pace(script *self)
{
    party_clock *clocks = allocate(self->cast->count, sizeof *clocks);
    if (self->cast->catalogue->facts.is_paced && !has_real_times(self, clocks)) {
        note("%s has no real capture times, so it plays at the packets' own pace, and its jitter "
             "and delay say nothing of the network",
             self->cast->catalogue->name);
        give_own_pace(self, clocks);
    }
    free(clocks);
}
