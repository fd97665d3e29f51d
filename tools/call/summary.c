#include "call/summary.h"

#include "cli/messages.h"
#include "io/text_file.h"

#include <math.h>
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

/* RFC 3550's count lets a duplicate hide a loss. */
static double packets_missing(const tenuto_stats *stats)
{
    return fmax((double)stats->packets_lost + (double)stats->packets_duplicated, 0);
}

double summary_lost_percent(const tenuto_stats *stats)
{
    double unique = (double)(stats->packets_received - stats->packets_duplicated);
    return percent(packets_missing(stats), unique + packets_missing(stats));
}

double summary_concealed_percent(const tenuto_stats *stats)
{
    return percent((double)stats->concealed_samples, (double)stats->total_samples_received);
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

void summary_describe_seat(char *text, size_t size, seat seat)
{
    double azimuth_deg = round(10 * remainder(seat.azimuth_deg, 360)) / 10;
    char side[32];
    char height[32] = "";
    snprintf(side, sizeof side, "%g° %s", fabs(azimuth_deg), azimuth_deg > 0 ? "left" : "right");
    if (seat.elevation_deg != 0)
        snprintf(height, sizeof height, ", %g° %s", fabsf(seat.elevation_deg),
                 seat.elevation_deg > 0 ? "up" : "down");
    snprintf(text, size, "%s%s, %g m away",
             azimuth_deg == 0           ? "ahead"
             : fabs(azimuth_deg) == 180 ? "behind"
                                        : side,
             height, seat.distance_m);
}

static size_t set_place(summary_line *line, const call_summary *summary, size_t index)
{
    if (summary->space != TENUTO_SPACE_NONE) {
        line->label = "Heard";
        summary_describe_seat(line->text, sizeof line->text, summary->talkers[index].seat);
        return 1;
    }
    if (summary->mix.size || summary->talker_count == 1 || summary->channels == 1)
        return 0;
    return set_line(line, "Heard", "in the %s channel", index == 0 ? "left" : "right");
}

static size_t set_stay(summary_line *line, const call_summary *summary, const talker *talker)
{
    if (isnan(talker->joined_s))
        return 0;
    return set_line(line, "Spoke", "for %.1f s, and was there from %.1f to %.1f s",
                    talker->speaking_s, talker->joined_s, fmin(talker->left_s, summary->seconds));
}

static const char *neural_text(const tenuto_stats *stats)
{
    static const char *const TEXTS[] = {"none; it needs libopus 1.5, and --neural chooses",
                                        "concealment, for Opus", "enhancer, for Opus",
                                        "concealment and enhancer, for Opus"};
    return TEXTS[stats->neural_concealment + 2 * stats->neural_enhancer];
}

size_t summary_talker_lines(const call_summary *summary, size_t index, summary_line *lines)
{
    const talker *talker = &summary->talkers[index];
    const tenuto_stats *stats = &talker->stats;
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
    size_t count = set_place(lines, summary, index);
    count += set_stay(lines + count, summary, talker);
    count +=
        set_line(lines + count, "Packets", "%llu received, %.0f lost (%.1f %%), jitter %.1f ms",
                 (unsigned long long)stats->packets_received, packets_missing(stats),
                 summary_lost_percent(stats), 1000 * stats->jitter_s);
    count += set_list(lines + count, "Repaired", repairs, sizeof repairs / sizeof *repairs);
    count += set_list(lines + count, "Dropped", drops, sizeof drops / sizeof *drops);
    count += set_line(lines + count, "Delay", "%.0f ms in the buffer on average",
                      summary_mean_wait_ms(stats));
    count +=
        set_line(lines + count, "Playout",
                 "%.2f %% concealed in %llu gaps, %.2f %% cut to catch up, %.2f %% added",
                 summary_concealed_percent(stats), (unsigned long long)stats->concealment_events,
                 percent((double)stats->removed_samples_for_acceleration, samples),
                 percent((double)stats->inserted_samples_for_deceleration, samples));
    count +=
        set_line(lines + count, "Pool", "at most %llu of %llu slots used, ran out %llu times",
                 (unsigned long long)stats->pool_high_water, (unsigned long long)stats->pool_slots,
                 (unsigned long long)stats->pool_exhaustions);
    count += set_line(lines + count, "Neural", "%s", neural_text(stats));
    if (talker->digits)
        count += set_line(lines + count, "DTMF", "%s", talker->digits);
    return count;
}

static size_t set_mix_lines(summary_line *lines, const call_summary *summary)
{
    const tenuto_mix_stats *mix = &summary->mix;
    const named_count drops[] = {{mix->packets_refused, "from talkers with no place"},
                                 {mix->packets_malformed, "malformed"},
                                 {mix->packets_unknown_type, "of unknown type"},
                                 {mix->packets_stray, "stray"},
                                 {mix->packets_unauthenticated, "unauthenticated"}};
    size_t count =
        set_line(lines, "Mix", "%zu talker%s, limited for %.1f %% of the time",
                 summary->talker_count, summary->talker_count == 1 ? "" : "s",
                 percent((double)mix->limited_samples, summary->seconds * summary->rate_hz));
    if (summary->room_s > 0)
        count += set_line(lines + count, "Room", "decays in %g s", summary->room_s);
    return count + set_list(lines + count, "Dropped", drops, sizeof drops / sizeof *drops);
}

static const char *layout_name(const call_summary *summary)
{
    if (summary->space != TENUTO_SPACE_NONE)
        return seating_space_name(summary->space);
    if (summary->channels == 1)
        return "mono";
    return summary->talker_count > 1 && !summary->mix.size ? "with a talker in each channel"
                                                           : "stereo";
}

size_t summary_call_lines(const call_summary *summary, summary_line lines[SUMMARY_MAX_LINES])
{
    size_t count = set_line(lines, "Audio", "%.1f s, %u Hz %s", summary->seconds, summary->rate_hz,
                            layout_name(summary));
    if (summary->mix.size)
        count += set_mix_lines(lines + count, summary);
    if (!summary_lists_talkers(summary))
        count += summary_talker_lines(summary, 0, lines + count);
    return count;
}

/* A name comes from a file or the network, and must not steer the terminal. */
static void print_name(const char *name)
{
    while (*name) {
        size_t length = utf8_length(name);
        unsigned char first = (unsigned char)*name;
        bool is_control =
            first < ' ' || first == 0x7F || (first == 0xC2 && (unsigned char)name[1] < 0xA0);
        if (length == 0 || is_control)
            putchar('?');
        else
            fwrite(name, 1, length, stdout);
        name += length ? length : 1;
    }
}

static void print_lines(const summary_line *lines, size_t count)
{
    for (size_t i = 0; i < count; i++)
        printf("%-9s %s\n", lines[i].label, lines[i].text);
}

void summary_print(const call_summary *summary)
{
    summary_line lines[SUMMARY_MAX_LINES] = {0};
    print_lines(lines, summary_call_lines(summary, lines));
    for (size_t i = 0; summary_lists_talkers(summary) && i < summary->talker_count; i++) {
        printf("\nTalker %-2zu ", i + 1);
        print_name(summary->talkers[i].name);
        putchar('\n');
        print_lines(lines, summary_talker_lines(summary, i, lines));
    }
}
