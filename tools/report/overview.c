#include "report/overview.h"

#include "report/html.h"
#include "report/plots.h"

/* As many as page.css has. */
enum { VOICE_COLOURS = 5 };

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

static void write_table(FILE *to, const call_summary *summary)
{
    fputs("<table><tr><th>Talker</th><th>Lost</th><th>Delay</th><th>Made up</th></tr>\n", to);
    for (size_t i = 0; i < summary->talker_count; i++) {
        const tenuto_stats *stats = &summary->talkers[i].stats;
        fprintf(to, "<tr><td><a href=\"#talker%zu\">", i + 1);
        overview_write_name(to, summary, i);
        if (stats->packets_received == 0)
            fputs("</a></td><td colspan=\"3\">nothing to play</td></tr>\n", to);
        else
            fprintf(to, "</a></td><td>%.1f %%</td><td>%.0f ms</td><td>%.1f %%</td></tr>\n",
                    summary_lost_percent(stats), summary_mean_wait_ms(stats),
                    summary_concealed_percent(stats));
    }
    fputs("</table>\n", to);
}

static void write_lanes(FILE *to, const call_summary *summary)
{
    fputs("<h3>Who spoke when</h3><p class=\"key\"><span class=\"lost\">audio made up</span></p>",
          to);
    for (size_t i = 0; i < summary->talker_count; i++) {
        fprintf(to, "<div class=\"strip voice%zu\">", i % VOICE_COLOURS);
        write_badge(to, i);
        plots_write_lane(to, summary->talkers[i].journal, summary->seconds);
        fputs("</div>\n", to);
    }
    plots_write_axis(to, summary->seconds);
}

void overview_write(FILE *to, const call_summary *summary)
{
    write_table(to, summary);
    write_lanes(to, summary);
}
