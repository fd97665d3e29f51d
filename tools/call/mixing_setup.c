/* Turns the options and the plan into a mixer. */
#include "call/mixing.h"

#include "cli/messages.h"
#include "io/sofa_file.h"

#include <stdlib.h>

enum { USUAL_PLACES = 32, FEW_PLACES = 8, MODEST_DATAGRAM_BYTES = 4096 };
enum { MAX_TRACE_CAPACITY = 1 << 20 };

static bool lists_reed_solomon(const tenuto_config *config, tenuto_payload *found)
{
    for (size_t i = 0; i < config->payload_count; i++)
        if (config->payloads[i].codec == TENUTO_CODEC_REED_SOLOMON) {
            *found = config->payloads[i];
            return true;
        }
    return false;
}

/* Room for what any of the talkers needs. It has none of their keys and types, since a talker would
 * keep those that it does not replace. */
static tenuto_config common_config(const options *options, const call_plan *plan,
                                   tenuto_payload payloads[2])
{
    tenuto_config common = engine_receiver_config(options, plan, plan->talkers[0].stream);
    payloads[0] = (tenuto_payload){.type = 0, .codec = TENUTO_CODEC_PCMU};
    common.payloads = payloads;
    common.payload_count = 1;
    common.srtp_suite = TENUTO_SRTP_NONE;
    common.srtp_key = NULL;
    common.srtp_key_bytes = 0;
    for (size_t i = 0; i < plan->talker_count; i++) {
        tenuto_config own = engine_receiver_config(options, plan, plan->talkers[i].stream);
        common.channels = own.channels > common.channels ? own.channels : common.channels;
        common.nack |= own.nack;
        if (lists_reed_solomon(&own, &payloads[1]))
            common.payload_count = 2;
    }
    return common;
}

/* What one receiver can afford against any stream is too much for each of a crowd. */
static void fit_to_places(tenuto_config *receiver, uint32_t places)
{
    if (places > FEW_PLACES)
        receiver->max_datagram_bytes = MODEST_DATAGRAM_BYTES;
    if (places > USUAL_PLACES) {
        receiver->bitrate_bps = 0;
        receiver->min_packet_us = 10000;
    }
    receiver->trace_capacity = (uint32_t)min_size(
        (size_t)receiver->trace_capacity * min_size(places, FEW_PLACES), MAX_TRACE_CAPACITY);
}

static void create_mixer(mixing *self, const options *options, tenuto_mixer_config config)
{
    sofa_file head = {0};
    if (config.space == TENUTO_SPACE_BINAURAL) {
        sofa_file_open(&head, options->hrtf);
        config.hrtf = &head.hrtf;
    }
    tenuto_status status = tenuto_mixer_create(&config, &self->mixer);
    if (status != TENUTO_OK) {
        const char *problem = tenuto_mixer_config_problem(&config);
        if (problem && head.path && !tenuto_config_problem(config.receiver))
            fail("cannot use the SOFA file %s: %s", head.path, problem);
        fail("cannot make a mixer: %s", problem ? problem : tenuto_status_text(status));
    }
    sofa_file_close(&head);
}

static void add_planned(call *call, const call_plan *plan, size_t index)
{
    mixing *self = call->engine_state;
    tenuto_config own = engine_receiver_config(call->options, plan, plan->talkers[index].stream);
    tenuto_keys keys = {.size = sizeof keys,
                        .suite = own.srtp_suite,
                        .key_bytes = own.srtp_key_bytes,
                        .key = own.srtp_key};
    tenuto_talker_config talker = {.size = sizeof talker,
                                   .ssrc = (uint32_t)index,
                                   .srtp_rollover = own.srtp_rollover,
                                   .payload_count = own.payload_count,
                                   .payloads = own.payloads,
                                   .keys = own.srtp_key ? &keys : NULL};
    tenuto_status status = tenuto_mixer_add_talker(self->mixer, &talker);
    if (status != TENUTO_OK) {
        const char *problem = tenuto_config_problem(&own);
        fail("cannot make a receiver for talker %zu: %s", index + 1,
             problem ? problem : tenuto_status_text(status));
    }
    seat seat = seating_of(&self->seating, index);
    tenuto_mixer_set_position(self->mixer, talker.ssrc, seat.azimuth_deg, seat.elevation_deg,
                              seat.distance_m);
    self->guests[self->guest_count++] = (guest){.ssrc = talker.ssrc, .seat = seat};
}

void mixing_open(call *call, const call_plan *plan)
{
    const options *options = call->options;
    if (plan->talker_count > MAX_TALKERS)
        fail("%zu talkers are more than the %d that can be mixed", plan->talker_count, MAX_TALKERS);
    mixing *self = call->engine_state = allocate(1, sizeof *self);
    self->is_planned = plan->talker_count > 0;
    seating_read(&self->seating, options, plan->talker_count);

    tenuto_payload payloads[2];
    tenuto_config receiver = self->is_planned ? common_config(options, plan, payloads)
                                              : engine_receiver_config(options, plan, plan->anyone);
    tenuto_mixer_config config = TENUTO_MIXER_CONFIG_INIT;
    config.receiver = &receiver;
    config.space = self->seating.space;
    config.room_decay_ms = (uint32_t)lround(1000 * number_or(options->room, 0));
    config.max_talkers = (uint32_t)number_or(options->max_talkers, USUAL_PLACES);
    if (self->is_planned) {
        config.max_talkers = (uint32_t)plan->talker_count;
        config.added_only = true;
        config.timeout_ms = 0;
    }
    fit_to_places(&receiver, config.max_talkers);
    create_mixer(self, options, config);
    if (!self->is_planned)
        self->router = router_create(self->mixer, &config);
    for (size_t i = 0; i < plan->talker_count; i++)
        add_planned(call, plan, i);

    call->rate_hz = receiver.sample_rate_hz;
    call->channels = tenuto_mixer_channels(self->mixer);
    call->space = config.space;
    if (!isnan(options->channels) && options->channels != call->channels)
        fail_usage("--space %s has %u channels; leave out --channels",
                   seating_space_name(config.space), call->channels);
    self->tail_frames = (size_t)config.room_decay_ms * call->rate_hz / 1000;
}
