#include "element.h"

#define FIELD(name, type) #name, G_TYPE_##type, stats.name

/* GStreamer writes names with hyphens. */
static gboolean copy_with_hyphens(GQuark field, const GValue *value, gpointer into)
{
    char *name = g_strdelimit(g_strdup(g_quark_to_string(field)), "_", '-');
    gst_structure_set_value(into, name, value);
    g_free(name);
    return TRUE;
}

GstStructure *describe_statistics(const tenuto_receiver *receiver)
{
    tenuto_stats stats = TENUTO_STATS_INIT;
    if (receiver)
        tenuto_receiver_stats(receiver, &stats);
    GstStructure *fields = gst_structure_new(
        "fields", FIELD(ssrc, UINT), FIELD(packets_received, UINT64), FIELD(packets_lost, INT64),
        FIELD(packets_discarded, UINT64), FIELD(packets_duplicated, UINT64),
        FIELD(bytes_received, UINT64), FIELD(header_bytes_received, UINT64),
        FIELD(fec_packets_received, UINT64), FIELD(retransmitted_packets_received, UINT64),
        FIELD(nack_count, UINT64), FIELD(total_samples_received, UINT64),
        FIELD(concealed_samples, UINT64), FIELD(silent_concealed_samples, UINT64),
        FIELD(concealment_events, UINT64), FIELD(inserted_samples_for_deceleration, UINT64),
        FIELD(removed_samples_for_acceleration, UINT64), FIELD(jitter_buffer_emitted_count, UINT64),
        FIELD(jitter_buffer_delay_s, DOUBLE), FIELD(jitter_buffer_target_delay_s, DOUBLE),
        FIELD(jitter_buffer_minimum_delay_s, DOUBLE), FIELD(jitter_s, DOUBLE),
        FIELD(round_trip_time_s, DOUBLE), FIELD(audio_level, DOUBLE),
        FIELD(total_audio_energy, DOUBLE), FIELD(total_samples_duration_s, DOUBLE),
        FIELD(delay_ms, DOUBLE), FIELD(target_delay_ms, DOUBLE), FIELD(buffered_ms, DOUBLE),
        FIELD(comfort_noise_samples, UINT64), FIELD(recovered_by_red, UINT64),
        FIELD(recovered_by_opus_fec, UINT64), FIELD(recovered_by_rs, UINT64),
        FIELD(recovered_by_resend, UINT64), FIELD(source_changes, UINT64),
        FIELD(timestamp_jumps, UINT64), FIELD(rtcp_packets_received, UINT64),
        FIELD(byes_received, UINT64), FIELD(packets_late, UINT64),
        FIELD(packets_overflowed, UINT64), FIELD(packets_malformed, UINT64),
        FIELD(packets_unknown_type, UINT64), FIELD(packets_stray, UINT64),
        FIELD(packets_not_rtp, UINT64), FIELD(packets_unauthenticated, UINT64),
        FIELD(packets_replayed, UINT64), FIELD(pool_slots, UINT64),
        FIELD(pool_slots_in_use, UINT64), FIELD(pool_high_water, UINT64),
        FIELD(pool_exhaustions, UINT64), FIELD(events_dropped, UINT64),
        FIELD(stereo_packets_received, UINT64), FIELD(neural_concealment, BOOLEAN),
        FIELD(neural_enhancer, BOOLEAN), FIELD(delay_limit_ms, DOUBLE), NULL);
    GstStructure *described = gst_structure_new_empty("application/x-tenuto-stats");
    gst_structure_foreach(fields, copy_with_hyphens, described);
    gst_structure_free(fields);
    return described;
}
