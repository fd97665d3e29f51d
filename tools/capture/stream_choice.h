/* Lists a capture's streams, chooses the flow to play, and explains why one cannot be played. */
#ifndef CAPTURE_STREAM_CHOICE_H
#define CAPTURE_STREAM_CHOICE_H

#include "capture/identify.h"
#include "cli/options.h"

/* Prints a table, or JSON. */
void streams_list(const capture_survey *survey, const stream_description *given, bool as_json);

/* By --ssrc or --stream, or else the longest audio stream. Fails with a message. */
const surveyed_stream *streams_choose(const capture_survey *survey, const options *options,
                                      const stream_description *given, const char *capture_name);

/* Completes `description` for every stream on the chosen one's flow. Fails with a message if what
 * would come out is not audio. */
void streams_prepare(const capture_survey *survey, const surveyed_stream *chosen,
                     const options *options, capture_reader *reader,
                     stream_description *description);

/* Whether `other` shares the chosen stream's flow and runs beside it, as video or a second talker
 * does, so that it must be left out. A repair stream, or one that takes over, is no rival. */
bool streams_are_rivals(const surveyed_stream *chosen, const surveyed_stream *other,
                        const stream_description *description);

#endif
