#include "commands/commands.h"

#include "cli/settings.h"
#include "replay/performance.h"

#include <stdlib.h>
#include <strings.h>

static int play(const catalogue *catalogue, capture_reader *reader, const options *options)
{
    cast cast;
    cast_choose(&cast, catalogue, options);
    script script;
    script_gather(&script, &cast, reader);
    script_label(&script, (uint32_t)number_or(options->srtp_rollover, 0));
    script_judge(&script);
    script_pace(&script);
    int status = perform(&script, options);
    script_free(&script);
    cast_free(&cast);
    return status;
}

int run_replay(const options *options)
{
    if (!options->file)
        fail_usage("replay needs a capture: tenuto replay CALL.pcap -o OUT.wav");
    if (!isnan(options->call) && (options->ssrc || !isnan(options->flow)))
        fail_usage("give --call, or else --ssrc or --stream, not both");
    stream_description given;
    settings_stream(options, &given);
    capture_reader reader;
    capture_reader_open(&reader, options->file);
    capture_survey *survey = survey_capture(&reader);
    stream_facts facts = {.given = &given,
                          .is_paced =
                              !options->profile || strcasecmp(options->profile, "queue") != 0};
    stream_identity *identities = identify_streams(survey, facts);
    catalogue catalogue = {.name = reader.name,
                           .survey = survey,
                           .streams = survey->streams,
                           .identities = identities,
                           .count = survey->stream_count,
                           .facts = facts};
    int status = EXIT_SUCCESS;
    if (options->list)
        catalogue_list(&catalogue, options->json);
    else
        status = play(&catalogue, &reader, options);
    free(identities);
    survey_free(survey);
    capture_reader_close(&reader);
    return status;
}
