#include "call/summary.h"

#include "cli/messages.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    uint64_t count;
    const char *name;
} named_count;

static double percent(double part, double whole)
{
    return whole > 0 ? 100 * part / whole : 0;
}

double summary_mean_wait_ms(const tenuto_stats *stats)
{
    return 10 * percent(stats->jitter_buffer_delay_s, (double)stats->jitter_buffer_emitted_count);
}

PRINTF_LIKE(3)
static size_t set_line(summary_line *line, const char *label, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    line->label = label;
    vsnprintf(line->text, sizeof line->text, format, arguments);
    va_end(arguments);
    return 1;
}

/* Lists the counts that are not zero, and returns 1 if there were any. */
static size_t set_list(summary_line *line, const char *label, const named_count *items,
                       size_t count)
{
    *line = (summary_line){.label = label};
    for (size_t i = 0; i < count; i++) {
        size_t used = strlen(line->text);
        if (items[i].count > 0)
            snprintf(line->text + used, sizeof line->text - used, "%s%llu %s", used ? ", " : "",
                     (unsigned long long)items[i].count, items[i].name);
    }
    return line->text[0] ? 1 : 0;
}

size_t summary_lines(const call_summary *summary, summary_line lines[SUMMARY_MAX_LINES])
{
    const tenuto_stats *stats = &summary->stats;
    const named_count repairs[] = {{stats->recovered_by_red, "by RED"},
                                   {stats->recovered_by_opus_fec, "by Opus FEC"},
                                   {stats->recovered_by_rs, "by Reed-Solomon"},
                                   {stats->recovered_by_resend, "by retransmission"}};
    const named_count drops[] = {{stats->packets_late, "late"},
                                 {stats->packets_duplicated, "duplicate"},
                                 {stats->packets_overflowed, "over the limit"},
                                 {stats->packets_malformed, "malformed"},
                                 {stats->packets_unknown_type, "of unknown type"},
                                 {stats->packets_stray, "stray"},
                                 {stats->packets_unauthenticated, "unauthenticated"},
                                 {stats->packets_replayed, "replayed"}};
    double samples = (double)stats->total_samples_received;
    double lost = (double)stats->packets_lost + (double)stats->packets_duplicated;
    double unique = (double)(stats->packets_received - stats->packets_duplicated);
    size_t count = set_line(lines, "Audio", "%.1f s, %u Hz %s", summary->seconds, summary->rate_hz,
                            summary->channels == 2 ? "stereo" : "mono");
    count +=
        set_line(lines + count, "Packets", "%llu received, %.0f lost (%.1f %%), jitter %.1f ms",
                 (unsigned long long)stats->packets_received, lost > 0 ? lost : 0,
                 lost > 0 ? percent(lost, unique + lost) : 0, 1000 * stats->jitter_s);
    count += set_list(lines + count, "Repaired", repairs, sizeof repairs / sizeof *repairs);
    count += set_list(lines + count, "Dropped", drops, sizeof drops / sizeof *drops);
    count += set_line(lines + count, "Delay", "%.0f ms in the buffer on average",
                      summary_mean_wait_ms(stats));
    count += set_line(lines + count, "Playout",
                      "%.2f %% concealed in %llu gaps, %.2f %% cut to catch up, %.2f %% added",
                      percent((double)stats->concealed_samples, samples),
                      (unsigned long long)stats->concealment_events,
                      percent((double)stats->removed_samples_for_acceleration, samples),
                      percent((double)stats->inserted_samples_for_deceleration, samples));
    count +=
        set_line(lines + count, "Pool", "at most %llu of %llu slots used, ran out %llu times",
                 (unsigned long long)stats->pool_high_water, (unsigned long long)stats->pool_slots,
                 (unsigned long long)stats->pool_exhaustions);
    if (*summary->digits)
        count += set_line(lines + count, "DTMF", "%s", summary->digits);
    return count;
}

void summary_print(const call_summary *summary)
{
    summary_line lines[SUMMARY_MAX_LINES];
    size_t count = summary_lines(summary, lines);
    for (size_t i = 0; i < count; i++)
        printf("%-9s %s\n", lines[i].label, lines[i].text);
}

#define FIELD(key, field) json_number(json, key, (double)stats->field)

static void add_w3c_fields(json_writer *json, const tenuto_stats *stats)
{
    FIELD("ssrc", ssrc);
    FIELD("packetsReceived", packets_received);
    FIELD("packetsLost", packets_lost);
    FIELD("packetsDiscarded", packets_discarded);
    FIELD("packetsDuplicated", packets_duplicated);
    FIELD("bytesReceived", bytes_received);
    FIELD("headerBytesReceived", header_bytes_received);
    FIELD("fecPacketsReceived", fec_packets_received);
    FIELD("retransmittedPacketsReceived", retransmitted_packets_received);
    FIELD("nackCount", nack_count);
    FIELD("jitter", jitter_s);
    FIELD("roundTripTime", round_trip_time_s);
    FIELD("totalSamplesReceived", total_samples_received);
    FIELD("concealedSamples", concealed_samples);
    FIELD("silentConcealedSamples", silent_concealed_samples);
    FIELD("concealmentEvents", concealment_events);
    FIELD("insertedSamplesForDeceleration", inserted_samples_for_deceleration);
    FIELD("removedSamplesForAcceleration", removed_samples_for_acceleration);
    FIELD("jitterBufferEmittedCount", jitter_buffer_emitted_count);
    FIELD("jitterBufferDelay", jitter_buffer_delay_s);
    FIELD("jitterBufferTargetDelay", jitter_buffer_target_delay_s);
    FIELD("jitterBufferMinimumDelay", jitter_buffer_minimum_delay_s);
    FIELD("audioLevel", audio_level);
    FIELD("totalAudioEnergy", total_audio_energy);
    FIELD("totalSamplesDuration", total_samples_duration_s);
}

static void add_own_fields(json_writer *json, const tenuto_stats *stats)
{
    json_number(json, "meanDelayMs", summary_mean_wait_ms(stats));
    FIELD("delayMs", delay_ms);
    FIELD("targetDelayMs", target_delay_ms);
    FIELD("comfortNoiseSamples", comfort_noise_samples);
    FIELD("recoveredByRed", recovered_by_red);
    FIELD("recoveredByOpusFec", recovered_by_opus_fec);
    FIELD("recoveredByRs", recovered_by_rs);
    FIELD("recoveredByResend", recovered_by_resend);
    FIELD("sourceChanges", source_changes);
    FIELD("timestampJumps", timestamp_jumps);
    FIELD("rtcpPacketsReceived", rtcp_packets_received);
    FIELD("byesReceived", byes_received);
    FIELD("packetsLate", packets_late);
    FIELD("packetsOverflowed", packets_overflowed);
    FIELD("packetsMalformed", packets_malformed);
    FIELD("packetsUnknownType", packets_unknown_type);
    FIELD("packetsStray", packets_stray);
    FIELD("packetsNotRtp", packets_not_rtp);
    FIELD("packetsUnauthenticated", packets_unauthenticated);
    FIELD("packetsReplayed", packets_replayed);
    FIELD("poolSlots", pool_slots);
    FIELD("poolHighWater", pool_high_water);
    FIELD("poolExhaustions", pool_exhaustions);
}

void summary_add_sender_json(json_writer *json, const tenuto_send_stats *stats)
{
    FIELD("ssrc", ssrc);
    FIELD("packetsSent", packets_sent);
    FIELD("datagramBytesSent", bytes_sent);
    FIELD("fecPacketsSent", fec_packets_sent);
    FIELD("retransmittedPacketsSent", retransmitted_packets_sent);
    FIELD("resendsRefused", resends_refused);
    FIELD("nackCount", nack_count);
    FIELD("packetsLost", packets_lost);
    FIELD("jitter", jitter_s);
    FIELD("roundTripTime", round_trip_time_s);
}

void summary_print_json(const call_summary *summary)
{
    json_writer json = {0};
    json_open(&json, NULL, '{');
    add_w3c_fields(&json, &summary->stats);
    json_text(&json, "dtmf", summary->digits);
    json_number(&json, "sampleRate", summary->rate_hz);
    json_number(&json, "channels", summary->channels);
    add_own_fields(&json, &summary->stats);
    if (summary->sender.size) {
        json_open(&json, "sender", '{');
        summary_add_sender_json(&json, &summary->sender);
        json_close(&json, '}');
    }
    json_close(&json, '}');
}
