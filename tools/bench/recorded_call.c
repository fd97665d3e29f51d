#include "bench/recorded_call.h"

#include "bench/synthetic_voice.h"
#include "cli/messages.h"
#include "io/audio_reader.h"
#include "netsim/model.h"

#include <stdlib.h>
#include <string.h>

enum { PACKET_US = 20000, PACKETS = RECORDED_SECONDS * 50 };

const uint8_t RECORDED_KEY[30] = {1};

static float *read_speech(const char *path, uint32_t rate_hz)
{
    size_t total = (size_t)RECORDED_SECONDS * rate_hz;
    float *samples = allocate(total, sizeof *samples);
    if (!path) {
        synthetic_voice(samples, total, rate_hz);
        return samples;
    }
    audio_reader reader;
    audio_reader_open(&reader, path);
    audio_reader_convert_to(&reader, rate_hz, 1);
    size_t length = 0;
    while (length < total && audio_reader_read(&reader, samples + length, rate_hz / 100))
        length += rate_hz / 100;
    audio_reader_close(&reader);
    for (size_t i = length; i < total; i++)
        samples[i] = samples[i - length];
    return samples;
}

/* The packets as they leave. */
static void send_speech(const tenuto_sender_config *config, const float *speech,
                        recorded_call *sent)
{
    tenuto_sender *sender = NULL;
    tenuto_status status = tenuto_sender_create(config, &sender);
    if (status != TENUTO_OK)
        fail("cannot make a sender: %s", tenuto_status_text(status));
    size_t frames = tenuto_sender_packet_frames(sender);
    size_t capacity = tenuto_sender_max_datagram_bytes(sender);
    uint8_t *datagram = allocate(capacity, 1);
    for (sent->count = 0; sent->count < PACKETS; sent->count++) {
        recorded_packet *packet = &sent->packets[sent->count];
        packet->arrival_us = (int64_t)sent->count * PACKET_US;
        tenuto_sender_write(sender, speech + sent->count * frames, frames, packet->arrival_us);
        packet->size = tenuto_sender_read(sender, datagram, capacity);
        if (packet->size == 0 || packet->size > sizeof packet->bytes)
            fail("the encoder made a packet of %zu bytes, which is no speech", packet->size);
        memcpy(packet->bytes, datagram, packet->size);
    }
    free(datagram);
    tenuto_sender_destroy(sender);
}

static void carry(const recorded_call *sent, const netsim_conditions *network,
                  recorded_call *arrived)
{
    netsim_model model;
    netsim_model_init(&model, network, 1);
    for (size_t i = 0; i < sent->count; i++) {
        int64_t arrivals_us[2];
        if (netsim_model_carry(&model, sent->packets[i].arrival_us, arrivals_us) == 0)
            continue;
        size_t place = arrived->count++;
        for (; place > 0 && arrived->packets[place - 1].arrival_us > arrivals_us[0]; place--)
            arrived->packets[place] = arrived->packets[place - 1];
        arrived->packets[place] = sent->packets[i];
        arrived->packets[place].arrival_us = arrivals_us[0];
    }
    if (recorded_call_find(arrived, (int64_t)PACKETS * PACKET_US) < PACKETS / 2)
        fail("most of the call is lost or late on that trace; give --trace a calmer one");
}

recorded_call *recorded_calls_make(const char *speech, const netsim_trace *trace)
{
    netsim_conditions calm = {.latency_ms = 20, .jitter_ms = 3, .keeps_order = true};
    if (trace)
        calm = (netsim_conditions){.trace = trace};
    netsim_conditions lossy = calm;
    lossy.loss_percent = 5;
    recorded_call *calls = allocate(CALL_COUNT, sizeof *calls);
    recorded_call *sent = allocate(1, sizeof *sent);

    tenuto_sender_config config = TENUTO_SENDER_CONFIG_INIT;
    float *samples = read_speech(speech, config.sample_rate_hz);
    send_speech(&config, samples, sent);
    carry(sent, netsim_preset("wifi"), &calls[CALL_WIFI]);
    carry(sent, &calm, &calls[CALL_CALM]);
    carry(sent, &lossy, &calls[CALL_LOSSY]);
#if TENUTO_WITH_SRTP
    tenuto_sender_config secure = config;
    secure.srtp_suite = RECORDED_SUITE;
    secure.srtp_key = RECORDED_KEY;
    secure.srtp_key_bytes = sizeof RECORDED_KEY;
    send_speech(&secure, samples, sent);
    carry(sent, &calm, &calls[CALL_SRTP]);
#endif
    free(samples);

    config.codec = TENUTO_CODEC_PCMU;
    config.payload_type = 0;
    config.sample_rate_hz = 8000;
    samples = read_speech(speech, config.sample_rate_hz);
    send_speech(&config, samples, sent);
    carry(sent, &calm, &calls[CALL_G711]);
    free(samples);
    free(sent);
    return calls;
}

size_t recorded_call_find(const recorded_call *call, int64_t time_us)
{
    size_t index = 0;
    while (index < call->count && call->packets[index].arrival_us < time_us)
        index++;
    return index;
}
