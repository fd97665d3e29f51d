#include "report/overview.h"

#include "report/html.h"
#include "report/plots.h"

/* As many as page.css has. */
enum { VOICE_COLOURS = 5 };
/* In hundredths of the map. */
enum { INNER_RING = 22, OUTER_RING = 42 };

static void write_badge(FILE *to, size_t index)
{
    fprintf(to, "<span class=\"badge voice%zu\">%zu</span>", index % VOICE_COLOURS, index + 1);
}

void overview_write_name(FILE *to, const call_summary *summary, size_t index)
{
    write_badge(to, index);
    fputs("<bdi>", to);
    html_print_text(to, summary->talkers[index].name);
    fputs("</bdi>", to);
}

static void write_seat(FILE *to, const call_summary *summary, size_t index)
{
    char text[96];
    summary_describe_seat(text, sizeof text, summary->talkers[index].seat);
    if (summary->space != TENUTO_SPACE_NONE)
        fprintf(to, " <small>%s</small>", text);
}

static void write_table(FILE *to, const call_summary *summary)
{
    fputs("<table><tr><th>Talker</th><th>Lost</th><th>Delay</th><th>Made up</th></tr>\n", to);
    for (size_t i = 0; i < summary->talker_count; i++) {
        const tenuto_stats *stats = &summary->talkers[i].stats;
        fprintf(to, "<tr><td><a href=\"#talker%zu\">", i + 1);
        overview_write_name(to, summary, i);
        fputs("</a>", to);
        write_seat(to, summary, i);
        if (stats->packets_received == 0)
            fputs("</td><td colspan=\"3\">nothing to play</td></tr>\n", to);
        else
            fprintf(to, "</td><td>%.1f %%</td><td>%.0f ms</td><td>%.1f %%</td></tr>\n",
                    summary_lost_percent(stats), summary_mean_wait_ms(stats),
                    summary_concealed_percent(stats));
    }
    fputs("</table>\n", to);
}

static void write_lanes(FILE *to, const call_summary *summary)
{
    fprintf(
        to,
        "<h3>Who spoke when</h3><p class=\"key\">%s<span class=\"lost\">audio made up</span></p>",
        summary->mix.size ? "<span class=\"spoken\">speaking</span>" : "");
    for (size_t i = 0; i < summary->talker_count; i++) {
        fprintf(to, "<div class=\"strip voice%zu\">", i % VOICE_COLOURS);
        write_badge(to, i);
        plots_write_lane(to, summary->talkers[i].journal, summary->seconds);
        fputs("</div>\n", to);
    }
    plots_write_axis(to, summary->seconds);
}

/* From above. Distance is drawn by its logarithm. */
static void write_map(FILE *to, const call_summary *summary)
{
    double farthest_m = 1;
    for (size_t i = 0; i < summary->talker_count; i++)
        farthest_m = fmax(farthest_m, summary->talkers[i].seat.distance_m);
    double inner = farthest_m > 1 ? INNER_RING : OUTER_RING;
    fprintf(to,
            "<figure class=\"map\"><figcaption><b>Where they stand</b> from above</figcaption><div>"
            "<svg viewBox=\"-50 -50 100 100\" role=\"img\" aria-label=\"The talkers around the "
            "listener\">"
            "<circle class=\"ring\" r=\"%d\"/><circle class=\"ring\" r=\"%g\"/>"
            "<path class=\"head\" d=\"M-2-5 0-8.5 2-5zM-7-2H7V2H-7z\"/><circle class=\"head\" "
            "r=\"5.8\"/>"
            "<text y=\"%d\">%g m</text>",
            OUTER_RING, inner, OUTER_RING + 6, farthest_m);
    if (farthest_m > 1)
        fprintf(to, "<text y=\"%d\">1 m</text>", INNER_RING + 6);
    fputs("</svg>", to);
    for (size_t i = 0; i < summary->talker_count; i++) {
        seat seat = summary->talkers[i].seat;
        double share = seat.distance_m > 1 ? log((double)seat.distance_m) / log(farthest_m) : 0;
        double radius = inner + share * (OUTER_RING - inner);
        double angle = seat.azimuth_deg * M_PI / 180;
        fprintf(to, "<a href=\"#talker%zu\" style=\"left:%.1f%%;top:%.1f%%\">", i + 1,
                50 - radius * sin(angle), 50 - radius * cos(angle));
        write_badge(to, i);
        fputs("</a>", to);
    }
    fputs("</div></figure>\n", to);
}

void overview_write(FILE *to, const call_summary *summary)
{
    fputs("<div class=\"roster\">", to);
    write_table(to, summary);
    if (summary->space != TENUTO_SPACE_NONE)
        write_map(to, summary);
    fputs("</div>\n", to);
    write_lanes(to, summary);
}
