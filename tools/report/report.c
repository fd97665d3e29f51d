#include "report/report.h"

#include "report/html.h"
#include "report/overview.h"
#include "report/plots.h"

#include <math.h>

/* The build makes these from page.css and page.js. */
extern const char REPORT_STYLE[];
extern const char REPORT_SCRIPT[];

/* More would make the page slow to open. The rest keep their figures and their lane. */
enum { MAX_PLOTTED_TALKERS = 16 };

static void write_head(FILE *to, const char *title)
{
    fputs("<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
          "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
          "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
          "media-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n"
          "<title>Tenuto: ",
          to);
    html_print_text(to, title);
    fprintf(to,
            "</title>\n<style>\n%s</style></head>\n<body><main>\n<p class=\"brand\">Tenuto call "
            "report</p><h1>",
            REPORT_STYLE);
    html_print_text(to, title);
    fputs("</h1>\n", to);
}

static void write_lead(FILE *to, const tenuto_stats *stats)
{
    uint64_t repaired = stats->recovered_by_red + stats->recovered_by_opus_fec +
                        stats->recovered_by_rs + stats->recovered_by_resend;
    if (stats->packets_received == 0) {
        fputs("<p class=\"lead\">No packet arrived, so there was nothing to play.</p>\n", to);
        return;
    }
    fprintf(to, "<p class=\"lead\">Sound waited <b>%.0f&nbsp;ms</b> in the buffer on average. ",
            summary_mean_wait_ms(stats));
    if (repaired > 0)
        fprintf(to, "Repair brought back <b>%llu</b> missing frames. ",
                (unsigned long long)repaired);
    if (stats->concealed_samples == 0)
        fputs("Nothing had to be made up.</p>\n", to);
    else
        fprintf(to,
                "<b>%.1f&nbsp;%%</b> of the call had to be made up, because audio was lost or "
                "late.</p>\n",
                summary_concealed_percent(stats));
}

static void write_figures(FILE *to, const summary_line *lines, size_t count)
{
    fputs("<dl>", to);
    for (size_t i = 0; i < count; i++) {
        fprintf(to, "<dt>%s</dt><dd>", lines[i].label);
        html_print_text(to, lines[i].text);
        fputs("</dd>\n", to);
    }
    fputs("</dl>\n", to);
}

static void write_player(FILE *to, const audio_clip *clip, const char *name, const char *about)
{
    if (clip->frames == 0)
        return;
    fprintf(to,
            "<figure><figcaption><b>%s</b> %s</figcaption><audio controls preload=\"metadata\" "
            "aria-label=\"%s\" src=\"",
            name, about, name);
    clip_print_url(to, clip);
    fputs("\"></audio></figure>\n", to);
}

static void write_players(FILE *to, const call_summary *summary, const report_clips *clips)
{
    fputs("<p class=\"hint\">Click a plot to move the players there.", to);
    if (summary->seconds > CLIP_MAX_SECONDS)
        fprintf(to, " They hold the first %d minutes; <code>-o</code> writes the whole call.",
                CLIP_MAX_SECONDS / 60);
    fputs("</p>\n<section id=\"players\">\n", to);
    write_player(to, &clips->played, "Tenuto", "what was played");
    write_player(to, &clips->naive, "Naive receiver", "same mean delay, silence for gaps");
    write_player(to, &clips->original, "Original", "before the network");
    fputs("</section>\n", to);
}

static void write_talker(FILE *to, const call_summary *summary, size_t index)
{
    const talker *talker = &summary->talkers[index];
    fprintf(to, "<section class=\"talker\" id=\"talker%zu\"><h2>", index + 1);
    overview_write_name(to, summary, index);
    fputs("</h2>\n", to);
    write_lead(to, &talker->stats);
    summary_line lines[SUMMARY_MAX_LINES] = {0};
    write_figures(to, lines, summary_talker_lines(summary, index, lines));
    if (index < MAX_PLOTTED_TALKERS)
        plots_write(to, talker->journal, summary->seconds, talker->stats.pool_slots);
    fputs("</section>\n", to);
}

void report_write(FILE *to, const call_summary *summary, const report_clips *clips)
{
    bool has_list = summary_lists_talkers(summary);
    write_head(to, summary->title);
    if (!has_list)
        write_lead(to, &summary->talkers->stats);
    summary_line lines[SUMMARY_MAX_LINES] = {0};
    write_figures(to, lines, summary_call_lines(summary, lines));
    fprintf(to, "<div id=\"plots\" data-seconds=\"%.3f\">\n", fmax(summary->seconds, 0.01));
    if (has_list)
        overview_write(to, summary);
    else
        plots_write(to, summary->talkers->journal, summary->seconds,
                    summary->talkers->stats.pool_slots);
    write_players(to, summary, clips);
    for (size_t i = 0; has_list && i < summary->talker_count; i++)
        write_talker(to, summary, i);
    fprintf(to, "</div>\n</main><script>\n%s</script></body></html>\n", REPORT_SCRIPT);
}
