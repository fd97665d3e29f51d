/* Turns groups of options into what the library and netsim take. Each fails on a bad value. */
#ifndef CLI_SETTINGS_H
#define CLI_SETTINGS_H

#include "cli/options.h"
#include "netsim/model.h"
#include "sdp/stream_description.h"

/* `trace` receives the file that `conditions` points to, for the caller to free. */
void settings_network(const options *options, netsim_conditions *conditions, netsim_trace *trace);

static inline uint64_t settings_seed(const options *options)
{
    return (uint64_t)number_or(options->seed, 1);
}

/* For a source of this rate and channel count. Fills `stream` too, whose key `config` points to. */
void settings_sender(const options *options, uint32_t source_hz, uint32_t source_channels,
                     tenuto_sender_config *config, stream_description *stream);

/* The part of that which sets the codec, its payload type, its rate and its channels. */
void settings_codec(const options *options, uint32_t source_hz, uint32_t source_channels,
                    tenuto_sender_config *config);

/* What --sdp, --pt, --nack and the key options say. */
void settings_stream(const options *options, stream_description *stream);

/* The keys that the options give, if any. */
secret_list settings_keys(const options *options);

/* `config` points into `stream`. */
void settings_receiver(const options *options, const stream_description *stream,
                       tenuto_config *config);

#endif
