#include "report/report.h"

#include "io/text_file.h"
#include "report/plots.h"

#include <math.h>
#include <string.h>

/* The build makes these from page.css and page.js. */
extern const char REPORT_STYLE[];
extern const char REPORT_SCRIPT[];

static void print_escaped(FILE *to, const char *text)
{
    while (*text) {
        size_t length = utf8_length(text);
        if (length == 0 || (unsigned char)*text < ' ')
            fputs("&#xfffd;", to);
        else if (strchr("<>&\"'", *text))
            fprintf(to, "&#%d;", *text);
        else
            fwrite(text, 1, length, to);
        text += length ? length : 1;
    }
}

static void write_head(FILE *to, const char *title)
{
    fputs("<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
          "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
          "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
          "media-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n"
          "<title>Tenuto: ",
          to);
    print_escaped(to, title);
    fprintf(to,
            "</title>\n<style>\n%s</style></head>\n<body><main>\n<p class=\"brand\">Tenuto call "
            "report</p><h1>",
            REPORT_STYLE);
    print_escaped(to, title);
    fputs("</h1>\n", to);
}

static void write_lead(FILE *to, const call_summary *summary)
{
    const tenuto_stats *stats = &summary->stats;
    uint64_t repaired = stats->recovered_by_red + stats->recovered_by_opus_fec +
                        stats->recovered_by_rs + stats->recovered_by_resend;
    double concealed =
        (double)stats->concealed_samples / fmax((double)stats->total_samples_received, 1);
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
                100 * concealed);
}

static void write_figures(FILE *to, const call_summary *summary)
{
    summary_line lines[SUMMARY_MAX_LINES];
    size_t count = summary_lines(summary, lines);
    fputs("<dl>", to);
    for (size_t i = 0; i < count; i++) {
        fprintf(to, "<dt>%s</dt><dd>", lines[i].label);
        print_escaped(to, lines[i].text);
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

void report_write(FILE *to, const journal *journal, const call_summary *summary)
{
    write_head(to, summary->title);
    write_lead(to, summary);
    write_figures(to, summary);
    plots_write(to, journal, summary->stats.pool_slots);
    fputs("<p class=\"hint\">Click a plot to move the players there.", to);
    if (journal_seconds(journal) > CLIP_MAX_SECONDS)
        fprintf(to, " They hold the first %d minutes; <code>-o</code> writes the whole call.",
                CLIP_MAX_SECONDS / 60);
    fputs("</p>\n<section id=\"players\">\n", to);
    write_player(to, &journal->played, "Tenuto", "what was played");
    write_player(to, &journal->naive, "Naive receiver", "same mean delay, silence for gaps");
    write_player(to, &journal->original, "Original", "before the network");
    fprintf(to, "</section>\n</main><script>\n%s</script></body></html>\n", REPORT_SCRIPT);
}
