// Pins the released layouts and values, and uses the headers and the shared library from C++.
// Lines are only ever added here: a new field goes at the end of its struct.
#include <tenuto/tenuto.h>

#define VALUE(name, value) static_assert((name) == (value), #name " changed")
// The offsets are those of 64-bit systems.
#define FIELD(type, name, offset, size)                                                            \
    static_assert(sizeof(void *) != 8 ||                                                           \
                      (offsetof(type, name) == (offset) && sizeof(type::name) == (size)),          \
                  #type "." #name " moved")

// NOLINTBEGIN(bugprone-sizeof-expression)
FIELD(tenuto_payload, type, 0, 4);
FIELD(tenuto_payload, codec, 4, 4);
FIELD(tenuto_payload, clock_rate_hz, 8, 4);
FIELD(tenuto_payload, channels, 12, 4);
FIELD(tenuto_payload, original_type, 16, 4);
FIELD(tenuto_payload, reserved, 20, 4);

FIELD(tenuto_config, size, 0, 4);
FIELD(tenuto_config, sample_rate_hz, 4, 4);
FIELD(tenuto_config, channels, 8, 4);
FIELD(tenuto_config, profile, 12, 4);
FIELD(tenuto_config, min_delay_ms, 16, 4);
FIELD(tenuto_config, max_delay_ms, 20, 4);
FIELD(tenuto_config, capacity_ms, 24, 4);
FIELD(tenuto_config, bitrate_bps, 28, 4);
FIELD(tenuto_config, min_packet_us, 32, 4);
FIELD(tenuto_config, max_datagram_bytes, 36, 4);
FIELD(tenuto_config, nack, 40, 4);
FIELD(tenuto_config, rs_block_packets, 44, 4);
FIELD(tenuto_config, local_ssrc, 48, 4);
FIELD(tenuto_config, trace_capacity, 52, 4);
FIELD(tenuto_config, srtp_suite, 56, 4);
FIELD(tenuto_config, srtp_key_bytes, 60, 4);
FIELD(tenuto_config, srtp_rollover, 64, 4);
FIELD(tenuto_config, payload_count, 68, 4);
FIELD(tenuto_config, payloads, 72, 8);
FIELD(tenuto_config, srtp_key, 80, 8);
FIELD(tenuto_config, srtp_feedback_key, 88, 8);
FIELD(tenuto_config, memory, 96, 8);
FIELD(tenuto_config, memory_bytes, 104, 8);
FIELD(tenuto_config, decoders, 112, 8);
FIELD(tenuto_config, decoder_count, 120, 4);
FIELD(tenuto_config, room_for_any_codec, 124, 4);
FIELD(tenuto_config, neural_concealment, 128, 4);
FIELD(tenuto_config, neural_enhancer, 132, 4);

FIELD(tenuto_keys, size, 0, 4);
FIELD(tenuto_keys, suite, 4, 4);
FIELD(tenuto_keys, key_bytes, 8, 4);
FIELD(tenuto_keys, mki_bytes, 12, 4);
FIELD(tenuto_keys, key, 16, 8);
FIELD(tenuto_keys, feedback_key, 24, 8);
FIELD(tenuto_keys, mki, 32, 8);
FIELD(tenuto_keys, feedback_mki, 40, 8);
FIELD(tenuto_keys, feedback_mki_bytes, 48, 4);
FIELD(tenuto_keys, unencrypted_srtp, 52, 4);
FIELD(tenuto_keys, unencrypted_srtcp, 56, 4);
FIELD(tenuto_keys, reserved, 60, 4);

FIELD(tenuto_coded_frame, data, 0, 8);
FIELD(tenuto_coded_frame, size, 8, 4);
FIELD(tenuto_coded_frame, frame_count, 12, 4);
FIELD(tenuto_coded_frame, prefix, 16, 4);
FIELD(tenuto_coded_frame, prefix_bytes, 20, 4);
FIELD(tenuto_coded_frame, starts_pause, 24, 4);
FIELD(tenuto_coded_frame, reserved, 28, 4);

FIELD(tenuto_decoder, size, 0, 4);
FIELD(tenuto_decoder, sample_rate_hz, 4, 4);
FIELD(tenuto_decoder, clock_rate_hz, 8, 4);
FIELD(tenuto_decoder, channels, 12, 4);
FIELD(tenuto_decoder, state_bytes, 16, 4);
FIELD(tenuto_decoder, conceal_frames, 20, 4);
FIELD(tenuto_decoder, context, 24, 8);
FIELD(tenuto_decoder, split, 32, 8);
FIELD(tenuto_decoder, decode, 40, 8);
FIELD(tenuto_decoder, reset, 48, 8);
FIELD(tenuto_decoder, conceal, 56, 8);
FIELD(tenuto_decoder, open, 64, 8);
FIELD(tenuto_decoder, close, 72, 8);

FIELD(tenuto_stats, size, 0, 4);
FIELD(tenuto_stats, ssrc, 4, 4);
FIELD(tenuto_stats, packets_received, 8, 8);
FIELD(tenuto_stats, packets_lost, 16, 8);
FIELD(tenuto_stats, packets_discarded, 24, 8);
FIELD(tenuto_stats, packets_duplicated, 32, 8);
FIELD(tenuto_stats, bytes_received, 40, 8);
FIELD(tenuto_stats, header_bytes_received, 48, 8);
FIELD(tenuto_stats, fec_packets_received, 56, 8);
FIELD(tenuto_stats, retransmitted_packets_received, 64, 8);
FIELD(tenuto_stats, nack_count, 72, 8);
FIELD(tenuto_stats, total_samples_received, 80, 8);
FIELD(tenuto_stats, concealed_samples, 88, 8);
FIELD(tenuto_stats, silent_concealed_samples, 96, 8);
FIELD(tenuto_stats, concealment_events, 104, 8);
FIELD(tenuto_stats, inserted_samples_for_deceleration, 112, 8);
FIELD(tenuto_stats, removed_samples_for_acceleration, 120, 8);
FIELD(tenuto_stats, jitter_buffer_emitted_count, 128, 8);
FIELD(tenuto_stats, jitter_buffer_delay_s, 136, 8);
FIELD(tenuto_stats, jitter_buffer_target_delay_s, 144, 8);
FIELD(tenuto_stats, jitter_buffer_minimum_delay_s, 152, 8);
FIELD(tenuto_stats, jitter_s, 160, 8);
FIELD(tenuto_stats, round_trip_time_s, 168, 8);
FIELD(tenuto_stats, audio_level, 176, 8);
FIELD(tenuto_stats, total_audio_energy, 184, 8);
FIELD(tenuto_stats, total_samples_duration_s, 192, 8);
FIELD(tenuto_stats, delay_ms, 200, 8);
FIELD(tenuto_stats, target_delay_ms, 208, 8);
FIELD(tenuto_stats, buffered_ms, 216, 8);
FIELD(tenuto_stats, comfort_noise_samples, 224, 8);
FIELD(tenuto_stats, recovered_by_red, 232, 8);
FIELD(tenuto_stats, recovered_by_opus_fec, 240, 8);
FIELD(tenuto_stats, recovered_by_rs, 248, 8);
FIELD(tenuto_stats, recovered_by_resend, 256, 8);
FIELD(tenuto_stats, source_changes, 264, 8);
FIELD(tenuto_stats, timestamp_jumps, 272, 8);
FIELD(tenuto_stats, rtcp_packets_received, 280, 8);
FIELD(tenuto_stats, byes_received, 288, 8);
FIELD(tenuto_stats, packets_late, 296, 8);
FIELD(tenuto_stats, packets_overflowed, 304, 8);
FIELD(tenuto_stats, packets_malformed, 312, 8);
FIELD(tenuto_stats, packets_unknown_type, 320, 8);
FIELD(tenuto_stats, packets_stray, 328, 8);
FIELD(tenuto_stats, packets_not_rtp, 336, 8);
FIELD(tenuto_stats, packets_unauthenticated, 344, 8);
FIELD(tenuto_stats, packets_replayed, 352, 8);
FIELD(tenuto_stats, pool_slots, 360, 8);
FIELD(tenuto_stats, pool_slots_in_use, 368, 8);
FIELD(tenuto_stats, pool_high_water, 376, 8);
FIELD(tenuto_stats, pool_exhaustions, 384, 8);
FIELD(tenuto_stats, events_dropped, 392, 8);
FIELD(tenuto_stats, stereo_packets_received, 400, 8);
FIELD(tenuto_stats, neural_concealment, 408, 4);
FIELD(tenuto_stats, neural_enhancer, 412, 4);
FIELD(tenuto_stats, delay_limit_ms, 416, 8);

FIELD(tenuto_event, size, 0, 4);
FIELD(tenuto_event, kind, 4, 4);
FIELD(tenuto_event, time_us, 8, 8);
FIELD(tenuto_event, dtmf_digit, 16, 4);
FIELD(tenuto_event, sequence, 20, 4);
FIELD(tenuto_event, fate, 24, 4);
FIELD(tenuto_event, operation, 28, 4);
FIELD(tenuto_event, delay_ms, 32, 4);
FIELD(tenuto_event, target_delay_ms, 36, 4);

FIELD(tenuto_sender_config, size, 0, 4);
FIELD(tenuto_sender_config, codec, 4, 4);
FIELD(tenuto_sender_config, payload_type, 8, 4);
FIELD(tenuto_sender_config, sample_rate_hz, 12, 4);
FIELD(tenuto_sender_config, channels, 16, 4);
FIELD(tenuto_sender_config, packet_us, 20, 4);
FIELD(tenuto_sender_config, bitrate_bps, 24, 4);
FIELD(tenuto_sender_config, music, 28, 4);
FIELD(tenuto_sender_config, dtx, 32, 4);
FIELD(tenuto_sender_config, opus_fec_percent, 36, 4);
FIELD(tenuto_sender_config, red_depth, 40, 4);
FIELD(tenuto_sender_config, red_payload_type, 44, 4);
FIELD(tenuto_sender_config, rs_media_packets, 48, 4);
FIELD(tenuto_sender_config, rs_repair_packets, 52, 4);
FIELD(tenuto_sender_config, rs_payload_type, 56, 4);
FIELD(tenuto_sender_config, nack, 60, 4);
FIELD(tenuto_sender_config, rtx_payload_type, 64, 4);
FIELD(tenuto_sender_config, ssrc, 68, 4);
FIELD(tenuto_sender_config, first_sequence, 72, 4);
FIELD(tenuto_sender_config, first_timestamp, 76, 4);
FIELD(tenuto_sender_config, srtp_suite, 80, 4);
FIELD(tenuto_sender_config, srtp_key_bytes, 84, 4);
FIELD(tenuto_sender_config, unix_offset_us, 88, 8);
FIELD(tenuto_sender_config, srtp_key, 96, 8);
FIELD(tenuto_sender_config, srtp_feedback_key, 104, 8);

FIELD(tenuto_send_stats, size, 0, 4);
FIELD(tenuto_send_stats, ssrc, 4, 4);
FIELD(tenuto_send_stats, packets_sent, 8, 8);
FIELD(tenuto_send_stats, bytes_sent, 16, 8);
FIELD(tenuto_send_stats, fec_packets_sent, 24, 8);
FIELD(tenuto_send_stats, retransmitted_packets_sent, 32, 8);
FIELD(tenuto_send_stats, resends_refused, 40, 8);
FIELD(tenuto_send_stats, nack_count, 48, 8);
FIELD(tenuto_send_stats, packets_lost, 56, 8);
FIELD(tenuto_send_stats, jitter_s, 64, 8);
FIELD(tenuto_send_stats, round_trip_time_s, 72, 8);

VALUE(TENUTO_OK, 0);
VALUE(TENUTO_DROPPED, 1);
VALUE(TENUTO_NOT_RTP, 2);
VALUE(TENUTO_FULL, 3);
VALUE(TENUTO_ERROR_ARGUMENT, -1);
VALUE(TENUTO_ERROR_MEMORY, -2);
VALUE(TENUTO_ERROR_NOT_BUILT, -3);
VALUE(TENUTO_ERROR_LIBRARY, -4);
VALUE(TENUTO_CODEC_OPUS, 1);
VALUE(TENUTO_CODEC_PCMU, 2);
VALUE(TENUTO_CODEC_PCMA, 3);
VALUE(TENUTO_CODEC_G722, 4);
VALUE(TENUTO_CODEC_L16, 5);
VALUE(TENUTO_CODEC_COMFORT_NOISE, 6);
VALUE(TENUTO_CODEC_DTMF, 7);
VALUE(TENUTO_CODEC_RED, 8);
VALUE(TENUTO_CODEC_RTX, 9);
VALUE(TENUTO_CODEC_REED_SOLOMON, 10);
VALUE(TENUTO_CODEC_L24, 11);
VALUE(TENUTO_CODEC_CUSTOM, 128);
VALUE(TENUTO_SRTP_NONE, 0);
VALUE(TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80, 1);
VALUE(TENUTO_SRTP_AES_CM_128_HMAC_SHA1_32, 2);
VALUE(TENUTO_SRTP_AEAD_AES_128_GCM, 3);
VALUE(TENUTO_SRTP_AEAD_AES_256_GCM, 4);
VALUE(TENUTO_PROFILE_VOICE, 0);
VALUE(TENUTO_PROFILE_MEETING, 1);
VALUE(TENUTO_PROFILE_MUSIC, 2);
VALUE(TENUTO_PROFILE_QUEUE, 3);
VALUE(TENUTO_EVENT_DTMF, 1);
VALUE(TENUTO_EVENT_PACKET, 2);
VALUE(TENUTO_EVENT_PLAYOUT, 3);
VALUE(TENUTO_FATE_PLAYED, 0);
VALUE(TENUTO_FATE_REPAIRED, 1);
VALUE(TENUTO_FATE_LATE, 2);
VALUE(TENUTO_FATE_MISSING, 3);
VALUE(TENUTO_FATE_OVERFLOWED, 4);
VALUE(TENUTO_OPERATION_IDLE, 0);
VALUE(TENUTO_OPERATION_NORMAL, 1);
VALUE(TENUTO_OPERATION_ACCELERATE, 2);
VALUE(TENUTO_OPERATION_SLOW, 3);
VALUE(TENUTO_OPERATION_CONCEAL, 4);
VALUE(TENUTO_OPERATION_MERGE, 5);
VALUE(TENUTO_OPERATION_COMFORT_NOISE, 6);
VALUE(sizeof(tenuto_payload), 24);
VALUE(sizeof(tenuto_coded_frame), sizeof(void *) + 24);
VALUE(TENUTO_MAX_FRAMES_PER_PAYLOAD, 48);
VALUE(TENUTO_MAX_RTCP_BYTES, 512);

FIELD(tenuto_mixer_config, size, 0, 4);
FIELD(tenuto_mixer_config, max_talkers, 4, 4);
FIELD(tenuto_mixer_config, timeout_ms, 8, 4);
FIELD(tenuto_mixer_config, added_only, 12, 4);
FIELD(tenuto_mixer_config, max_mixed, 16, 4);
FIELD(tenuto_mixer_config, audio_level_id, 20, 4);
FIELD(tenuto_mixer_config, silence_dbov, 24, 4);
FIELD(tenuto_mixer_config, own_mix_frames, 28, 4);
FIELD(tenuto_mixer_config, space, 32, 4);
FIELD(tenuto_mixer_config, room_decay_ms, 36, 4);
FIELD(tenuto_mixer_config, hrtf, 40, 8);
FIELD(tenuto_mixer_config, receiver, 48, 8);
FIELD(tenuto_mixer_config, memory, 56, 8);
FIELD(tenuto_mixer_config, memory_bytes, 64, 8);
FIELD(tenuto_mixer_config, talker_audio_frames, 72, 4);
FIELD(tenuto_mixer_config, reserved, 76, 4);

FIELD(tenuto_talker_config, size, 0, 4);
FIELD(tenuto_talker_config, ssrc, 4, 4);
FIELD(tenuto_talker_config, rtx_ssrc, 8, 4);
FIELD(tenuto_talker_config, audio_level_id, 12, 4);
FIELD(tenuto_talker_config, srtp_rollover, 16, 4);
FIELD(tenuto_talker_config, payload_count, 20, 4);
FIELD(tenuto_talker_config, payloads, 24, 8);
FIELD(tenuto_talker_config, keys, 32, 8);

FIELD(tenuto_talker_state, size, 0, 4);
FIELD(tenuto_talker_state, presence, 4, 4);
FIELD(tenuto_talker_state, is_speaking, 8, 4);
FIELD(tenuto_talker_state, is_mixed, 12, 4);
FIELD(tenuto_talker_state, is_muted, 16, 4);
FIELD(tenuto_talker_state, level_dbov, 20, 4);
FIELD(tenuto_talker_state, peak, 24, 4);
FIELD(tenuto_talker_state, gain_db, 28, 4);
FIELD(tenuto_talker_state, azimuth_deg, 32, 4);
FIELD(tenuto_talker_state, elevation_deg, 36, 4);
FIELD(tenuto_talker_state, distance_m, 40, 4);
FIELD(tenuto_talker_state, has_played, 44, 4);
FIELD(tenuto_talker_state, playing_timestamp, 48, 4);
FIELD(tenuto_talker_state, is_added, 52, 4);
FIELD(tenuto_talker_state, speaking_s, 56, 8);
FIELD(tenuto_talker_state, undecoded_s, 64, 8);
FIELD(tenuto_talker_state, sender_time_us, 72, 8);

FIELD(tenuto_mix_stats, size, 0, 4);
FIELD(tenuto_mix_stats, talkers, 4, 4);
FIELD(tenuto_mix_stats, talkers_decoded, 8, 4);
FIELD(tenuto_mix_stats, talkers_mixed, 12, 4);
FIELD(tenuto_mix_stats, joins, 16, 8);
FIELD(tenuto_mix_stats, talkers_refused, 24, 8);
FIELD(tenuto_mix_stats, packets_refused, 32, 8);
FIELD(tenuto_mix_stats, packets_stray, 40, 8);
FIELD(tenuto_mix_stats, packets_malformed, 48, 8);
FIELD(tenuto_mix_stats, packets_unknown_type, 56, 8);
FIELD(tenuto_mix_stats, packets_not_rtp, 64, 8);
FIELD(tenuto_mix_stats, packets_unauthenticated, 72, 8);
FIELD(tenuto_mix_stats, limited_samples, 80, 8);
FIELD(tenuto_mix_stats, events_dropped, 88, 8);

FIELD(tenuto_hrtf, size, 0, 4);
FIELD(tenuto_hrtf, sample_rate_hz, 4, 4);
FIELD(tenuto_hrtf, direction_count, 8, 4);
FIELD(tenuto_hrtf, response_frames, 12, 4);
FIELD(tenuto_hrtf, directions_deg, 16, 8);
FIELD(tenuto_hrtf, responses, 24, 8);
FIELD(tenuto_hrtf, delays_s, 32, 8);

VALUE(TENUTO_PRESENCE_EXPECTED, 0);
VALUE(TENUTO_PRESENCE_JOINED, 1);
VALUE(TENUTO_PRESENCE_SAID_BYE, 2);
VALUE(TENUTO_PRESENCE_TIMED_OUT, 3);
VALUE(TENUTO_PRESENCE_REMOVED, 4);
VALUE(TENUTO_SPACE_NONE, 0);
VALUE(TENUTO_SPACE_STEREO, 1);
VALUE(TENUTO_SPACE_BINAURAL, 2);
VALUE(TENUTO_SPACE_AMBIX, 3);
VALUE(TENUTO_SPACE_5_1, 4);
VALUE(TENUTO_SPACE_7_1, 5);
VALUE(TENUTO_ERROR_NO_TALKER, -5);
VALUE(TENUTO_EVENT_JOINED, 4);
VALUE(TENUTO_EVENT_LEFT, 5);
VALUE(TENUTO_EVENT_SPEAKING, 6);
VALUE(TENUTO_EVENT_QUIET, 7);
VALUE(TENUTO_EVENT_REFUSED, 8);
// NOLINTEND(bugprone-sizeof-expression)

int main()
{
    tenuto_config config = TENUTO_CONFIG_INIT;
    tenuto_sender_config sending = TENUTO_SENDER_CONFIG_INIT;
    tenuto_stats stats = TENUTO_STATS_INIT;
    tenuto_receiver *receiver = nullptr;
    tenuto_mixer_config mixing = TENUTO_MIXER_CONFIG_INIT;
    bool works = tenuto_mixer_config_problem(&mixing) == nullptr &&
                 tenuto_sender_config_problem(&sending) == nullptr &&
                 tenuto_receiver_create(&config, &receiver) == TENUTO_OK &&
                 tenuto_receiver_stats(receiver, &stats) == TENUTO_OK && stats.pool_slots > 0;
    tenuto_receiver_destroy(receiver);
    return works ? 0 : 1;
}
