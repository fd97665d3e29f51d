#include "call/summary.h"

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
    FIELD("delayLimitMs", delay_limit_ms);
    FIELD("comfortNoiseSamples", comfort_noise_samples);
    FIELD("recoveredByRed", recovered_by_red);
    FIELD("recoveredByOpusFec", recovered_by_opus_fec);
    FIELD("recoveredByRs", recovered_by_rs);
    FIELD("recoveredByResend", recovered_by_resend);
    FIELD("stereoPacketsReceived", stereo_packets_received);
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
    FIELD("neuralConcealment", neural_concealment);
    FIELD("neuralEnhancer", neural_enhancer);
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

static void add_talker(json_writer *json, const talker *talker)
{
    add_w3c_fields(json, &talker->stats);
    json_text(json, "dtmf", talker_digits(talker));
    add_own_fields(json, &talker->stats);
    if (talker->sender.size) {
        json_open(json, "sender", '{');
        summary_add_sender_json(json, &talker->sender);
        json_close(json, '}');
    }
}

static void add_part_in_mix(json_writer *json, const talker *talker, tenuto_space space)
{
    if (space != TENUTO_SPACE_NONE) {
        json_number(json, "azimuth", talker->seat.azimuth_deg);
        json_number(json, "elevation", talker->seat.elevation_deg);
        json_number(json, "distance", talker->seat.distance_m);
    }
    json_number(json, "joinedAt", talker->joined_s);
    json_number(json, "leftAt", talker->left_s);
    json_number(json, "speakingDuration", talker->speaking_s);
}

static void add_mix(json_writer *json, const call_summary *summary)
{
    const tenuto_mix_stats *stats = &summary->mix;
    json_open(json, "mix", '{');
    json_text(json, "space", summary->space ? seating_space_name(summary->space) : "none");
    json_number(json, "room", summary->room_s);
    json_number(json, "duration", summary->seconds);
    FIELD("limitedSamples", limited_samples);
    FIELD("talkersRefused", talkers_refused);
    FIELD("packetsRefused", packets_refused);
    FIELD("packetsMalformed", packets_malformed);
    FIELD("packetsUnknownType", packets_unknown_type);
    FIELD("packetsStray", packets_stray);
    FIELD("packetsNotRtp", packets_not_rtp);
    FIELD("packetsUnauthenticated", packets_unauthenticated);
    json_close(json, '}');
}

static void add_talker_list(json_writer *json, const call_summary *summary)
{
    json_open(json, "talkers", '[');
    for (size_t i = 0; i < summary->talker_count; i++) {
        json_open(json, NULL, '{');
        json_text(json, "name", summary->talkers[i].name);
        if (summary->mix.size)
            add_part_in_mix(json, &summary->talkers[i], summary->space);
        else
            json_number(json, "channel", (double)(i % summary->channels));
        add_talker(json, &summary->talkers[i]);
        json_close(json, '}');
    }
    json_close(json, ']');
}

/* The outer keys are always about one stream, the first talker's, as W3C webrtc-stats has them. */
void summary_print_json(const call_summary *summary)
{
    json_writer json = {0};
    json_open(&json, NULL, '{');
    json_number(&json, "sampleRate", summary->rate_hz);
    json_number(&json, "channels", summary->channels);
    static const talker NOBODY;
    add_talker(&json, summary->talker_count > 0 ? summary->talkers : &NOBODY);
    if (summary->mix.size)
        add_mix(&json, summary);
    if (summary_lists_talkers(summary))
        add_talker_list(&json, summary);
    json_close(&json, '}');
}
