#include "subject.h"

#include "talker.h"

#include <stdlib.h>
#include <string.h>

static tenuto_config receiver_config(const int *settings, const key_box *box, tenuto_payload *list)
{
    tenuto_config config = TENUTO_CONFIG_INIT;
    config.sample_rate_hz = settings[RATE_HZ];
    config.channels = settings[CHANNELS];
    config.profile = settings[PROFILE];
    config.capacity_ms = settings[CAPACITY_MS];
    config.max_delay_ms = smaller(settings[MAX_DELAY_MS], config.capacity_ms);
    config.min_delay_ms = smaller(settings[MIN_DELAY_MS],
                                  config.max_delay_ms ? config.max_delay_ms : config.capacity_ms);
    config.bitrate_bps = settings[BITRATE_BPS];
    config.min_packet_us = settings[MIN_PACKET_US];
    config.nack = settings[NACK];
    config.rs_block_packets = 4;
    config.trace_capacity = settings[TRACE_CAPACITY];
    config.room_for_any_codec = settings[ROOM_FOR_ANY_CODEC];
    if (settings[DECLARED] != DECLARED_DEFAULTS) {
        config.payloads = list;
        config.payload_count =
            list_payloads(list, settings[DECLARED] == DECLARED_ALL ? FORMATS : 1);
    }
    if (settings[FIRST_KEY] != PLAIN)
        config.srtp_suite = box->keys[1].suite;
    if (settings[FIRST_KEY] > PLAIN) {
        config.srtp_key = box->keys[1].key;
        config.srtp_key_bytes = box->keys[1].key_bytes;
    }
    return config;
}

/* Dirty, and at an odd address. */
static void *own_memory(subject *self, size_t bytes)
{
    self->memory = malloc(bytes + 1);
    if (!self->memory)
        abort();
    return (char *)memset(self->memory, 0xA5, bytes + 1) + 1;
}

static void open_mixer(subject *self, const plan *history, const tenuto_config *receiver)
{
    const int *settings = history->settings;
    /* Two directions, their responses, and their delays. */
    float numbers[RAW_BYTES / sizeof(float)] = {90, 0, -90, 0, 1, 0, 0.5F, 0, 0.5F, 0, 1, 0};
    if (settings[ODD_HEAD])
        memcpy(numbers, history->odd_head, sizeof numbers);
    const float *delays = history->odd_head[0] % 2 ? numbers + 12 : NULL;
    tenuto_hrtf head = {sizeof head, 8000, 2, 2, numbers, numbers + 4, delays};
    tenuto_mixer_config config = TENUTO_MIXER_CONFIG_INIT;
    config.receiver = receiver;
    config.max_talkers = settings[PLACES];
    config.timeout_ms = settings[TIMEOUT_MS];
    config.added_only = settings[ADDED_ONLY];
    config.max_mixed = settings[MAX_MIXED];
    config.audio_level_id = settings[STATED_LEVELS] ? LEVEL_ID : 0;
    config.silence_dbov = settings[SILENCE_DBOV];
    config.own_mix_frames = settings[OWN_MIXES] ? MAX_PULL_FRAMES : 0;
#if HAS_RELEASE_1_2
    config.talker_audio_frames = config.own_mix_frames;
#endif
    config.space = settings[SPACE];
    config.room_decay_ms = config.space ? settings[ROOM_DECAY_MS] : 0;
    config.hrtf = &head;
    if (settings[OWN_MEMORY]) {
        config.memory_bytes = tenuto_mixer_size(&config);
        config.memory = own_memory(self, config.memory_bytes);
    }
    bool is_made = tenuto_mixer_create(&config, &self->mixer) == TENUTO_OK;
    if (is_made == (tenuto_mixer_config_problem(&config) != NULL))
        abort();
    if (is_made && config.space) {
        self->channels = tenuto_mixer_channels(self->mixer);
        self->talker_channels = 1;
    }
}

bool subject_open(subject *self, const plan *history, const key_box *box)
{
    tenuto_payload list[MAX_PAYLOADS];
    tenuto_config config = receiver_config(history->settings, box, list);
    *self = (subject){.channels = config.channels,
                      .talker_channels = config.channels,
                      .origin_us = MS(history->settings[CLOCK_ORIGIN_S]) * 1000};
    if (history->is_mixer) {
        open_mixer(self, history, &config);
        return self->mixer;
    }
    if (history->settings[OWN_MEMORY]) {
        config.memory_bytes = tenuto_receiver_size(&config);
        config.memory = own_memory(self, config.memory_bytes);
    }
    return tenuto_receiver_create(&config, &self->receiver) == TENUTO_OK;
}

void subject_close(subject *self)
{
    tenuto_receiver_destroy(self->receiver);
    tenuto_mixer_destroy(self->mixer);
    free(self->memory);
}

view subject_view(const subject *self, int who)
{
    view seen = {true, true, TENUTO_STATS_INIT, TENUTO_TALKER_STATE_INIT, 0, 0, 0};
    if (self->mixer) {
        seen.has_place =
            tenuto_mixer_talker_state(self->mixer, talker_name(who), &seen.state) == TENUTO_OK;
        seen.is_joined = seen.state.presence == TENUTO_PRESENCE_JOINED;
        tenuto_mixer_talker_stats(self->mixer, talker_name(who), &seen.stats);
        seen.playing_ssrc = seen.stats.ssrc;
    } else {
        tenuto_receiver_stats(self->receiver, &seen.stats);
        seen.state.has_played = tenuto_receiver_playing(self->receiver, &seen.playing_ssrc,
                                                        &seen.state.playing_timestamp);
    }
#if HAS_RELEASE_1_2
    seen.delay_limit_ms = seen.stats.delay_limit_ms;
    seen.sender_time_us = seen.state.sender_time_us;
    if (self->receiver)
        tenuto_receiver_sender_time(self->receiver, &seen.sender_time_us);
#endif
    return seen;
}

static tenuto_status push_frame(subject *self, const packet *arrived, int64_t now_us)
{
    const uint8_t *bytes = arrived->bytes;
    uint32_t type = bytes[1] & 0x7F;
    uint16_t sequence = (uint16_t)(bytes[2] << 8 | bytes[3]);
    uint32_t timestamp = (uint32_t)bytes[4] << 24 | bytes[5] << 16 | bytes[6] << 8 | bytes[7];
    const uint8_t *frame = bytes + RTP_HEADER_BYTES;
    size_t size = arrived->size - RTP_HEADER_BYTES;
    if (self->mixer)
        return tenuto_mixer_push_frame(self->mixer, talker_name(arrived->who), type, sequence,
                                       timestamp, frame, size, now_us);
    return tenuto_receiver_push_frame(self->receiver, type, sequence, timestamp, frame, size,
                                      now_us);
}

tenuto_status subject_push(subject *self, const packet *arrived, int route, int64_t now_us)
{
    now_us += self->origin_us;
    if (route == BY_FRAME && arrived->size >= RTP_HEADER_BYTES)
        return push_frame(self, arrived, now_us);
    if (self->mixer && route == BY_OWN_SOCKET)
        return tenuto_mixer_push_to(self->mixer, talker_name(arrived->who), arrived->bytes,
                                    arrived->size, now_us);
    if (self->mixer)
        return tenuto_mixer_push(self->mixer, arrived->bytes, arrived->size, now_us);
    size_t capacity = 0;
    void *slot = route == BY_OWN_SOCKET ? tenuto_receiver_slot(self->receiver, &capacity) : NULL;
    if (!slot || arrived->size > capacity)
        return tenuto_receiver_push(self->receiver, arrived->bytes, arrived->size, now_us);
    memcpy(slot, arrived->bytes, arrived->size);
    return tenuto_receiver_commit(self->receiver, arrived->size, now_us);
}

int subject_feedback(subject *self, int64_t now_us)
{
    uint8_t rtcp[TENUTO_MAX_RTCP_BYTES];
    now_us += self->origin_us;
    if (self->receiver)
        return tenuto_receiver_feedback(self->receiver, rtcp, sizeof rtcp, now_us) > 0;
    int count = 0;
    while (count < 100 && tenuto_mixer_feedback(self->mixer, NULL, rtcp, sizeof rtcp, now_us))
        count++;
    return count;
}

void subject_pull(subject *self, float *samples, size_t frames, bool as_s16, int64_t now_us)
{
    static int16_t whole[MAX_PULL_FRAMES * MAX_CHANNELS];
    now_us += self->origin_us;
    /* A sample that is left unwritten is then not a number. */
    memset(samples, 0xFF, frames * self->channels * sizeof *samples);
    if (self->mixer && as_s16)
        tenuto_mixer_pull_s16(self->mixer, whole, frames, now_us);
    else if (self->mixer)
        tenuto_mixer_pull(self->mixer, samples, frames, now_us);
    else if (as_s16)
        tenuto_receiver_pull_s16(self->receiver, whole, frames, now_us);
    else
        tenuto_receiver_pull(self->receiver, samples, frames, now_us);
    for (size_t i = 0; as_s16 && i < frames * self->channels; i++)
        samples[i] = (float)whole[i] / 32768;
}

void subject_set_keys(subject *self, const tenuto_keys *keys)
{
    if ((self->mixer ? tenuto_mixer_set_keys(self->mixer, keys)
                     : tenuto_receiver_set_keys(self->receiver, keys)) != TENUTO_OK)
        abort();
}

bool subject_set_payloads(subject *self, uint32_t formats)
{
    tenuto_payload list[MAX_PAYLOADS];
    /* Reed-Solomon comes last, and has no room unless it was listed at creation. */
    size_t count = list_payloads(list, formats) - TENUTO_WITH_REED_SOLOMON;
    return (self->mixer ? tenuto_mixer_set_payloads(self->mixer, list, count)
                        : tenuto_receiver_set_payloads(self->receiver, list, count)) == TENUTO_OK;
}

bool subject_set_delay(subject *self, int who, int min_ms, int max_ms)
{
    return (self->mixer ? tenuto_mixer_set_delay(self->mixer, talker_name(who), min_ms, max_ms)
                        : tenuto_receiver_set_delay(self->receiver, min_ms, max_ms)) == TENUTO_OK;
}

void subject_flush(subject *self, int who)
{
    if (self->mixer)
        tenuto_mixer_flush(self->mixer, talker_name(who));
    else
        tenuto_receiver_flush(self->receiver);
}

void subject_write_bye(subject *self, int who, int64_t now_us)
{
    uint8_t rtcp[TENUTO_MAX_RTCP_BYTES];
    now_us += self->origin_us;
    if (self->mixer)
        tenuto_mixer_bye(self->mixer, talker_name(who), rtcp, sizeof rtcp, now_us);
    else
        tenuto_receiver_bye(self->receiver, rtcp, sizeof rtcp, now_us);
}
