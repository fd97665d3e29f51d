#include "commands/commands.h"

#include "call/summary.h"
#include "cli/messages.h"
#include "cli/protection.h"
#include "cli/settings.h"
#include "io/audio_reader.h"
#include "io/output_file.h"
#include "io/sample_queue.h"
#include "io/sound_card.h"
#include "io/system.h"
#include "io/udp.h"
#include "sdp/sdp.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

enum { MICROPHONE_POLL_US = 2000, LINGER_FOR_NACKS_US = 400000, MAX_FEEDBACK_PER_TURN = 64 };

typedef struct {
    sample_queue heard;
    const options *options;
    tenuto_sender_config config;
    stream_description stream;
    tenuto_sender *sender;
    int socket;
    audio_reader file;
    sound_card microphone;
    int64_t start_us;
    int64_t frames_sent;
    bool has_failed;
    uint8_t bytes[UDP_MAX_BYTES];
} transmission;

static void send_datagram(const transmission *self, size_t size)
{
    /* These mean a busy or absent network, which to a receiver is loss. */
    if (size > 0 && !udp_send(self->socket, self->bytes, size, &self->stream.place) &&
        (self->frames_sent == 0 || errno == EMSGSIZE) && errno != EAGAIN && errno != ENOBUFS)
        fail("cannot send to %s: %s%s", endpoint_text(&self->stream.place).text, strerror(errno),
             udp_is_multicast(&self->stream.place) && errno != EMSGSIZE
                 ? "; name its network with --interface"
                 : "");
}

static void send_pending(transmission *self)
{
    size_t size = 0;
    while ((size = tenuto_sender_read(self->sender, self->bytes, sizeof self->bytes)) > 0)
        send_datagram(self, size);
    send_datagram(
        self, tenuto_sender_report(self->sender, self->bytes, sizeof self->bytes, system_now_us()));
}

static void answer_feedback_until(transmission *self, int64_t until_us)
{
    do {
        udp_wait(&self->socket, 1, until_us);
        for (size_t i = 0; i < MAX_FEEDBACK_PER_TURN; i++) {
            endpoint from;
            int64_t arrival_us = 0;
            ssize_t size =
                udp_receive(self->socket, self->bytes, sizeof self->bytes, &from, &arrival_us);
            if (size < 0)
                break;
            tenuto_sender_feedback(self->sender, self->bytes, (size_t)size, arrival_us);
            send_pending(self);
        }
    } while (system_now_us() < until_us && !system_was_interrupted());
}

static void on_microphone(void *context, float *samples, size_t frames)
{
    sample_queue_write(&((transmission *)context)->heard, samples, frames);
}

static bool await_microphone(transmission *self, float *samples, size_t frames)
{
    size_t done = 0;
    while (!system_was_interrupted()) {
        done +=
            sample_queue_read(&self->heard, samples + done * self->config.channels, frames - done);
        if (done == frames)
            return true;
        if (sound_card_has_vanished(&self->microphone)) {
            note("the microphone stopped or was unplugged; reconnect it, or choose another with "
                 "--device");
            self->has_failed = true;
            break;
        }
        answer_feedback_until(self, system_now_us() + MICROPHONE_POLL_US);
    }
    return false;
}

/* Returns false at the end of the audio. */
static bool await_audio(transmission *self, float *samples, size_t frames)
{
    if ((double)self->frames_sent >= self->options->duration * self->config.sample_rate_hz)
        return false;
    if (self->options->mic)
        return await_microphone(self, samples, frames);
    bool has_audio = audio_reader_read(&self->file, samples, frames);
    answer_feedback_until(self, self->start_us +
                                    self->frames_sent * 1000000 / self->config.sample_rate_hz);
    return has_audio && !system_was_interrupted();
}

static void transmit(transmission *self)
{
    size_t frames = tenuto_sender_packet_frames(self->sender);
    float *samples = allocate(frames * self->config.channels, sizeof(float));
    system_ask_to_lock_memory();
    system_ask_for_real_time();
    self->start_us = system_now_us();
    while (await_audio(self, samples, frames)) {
        tenuto_sender_write(self->sender, samples, frames, system_now_us());
        send_pending(self);
        self->frames_sent += (int64_t)frames;
        if (self->frames_sent / (int64_t)frames % 10 == 0)
            show_status("%6.1f s sent", (double)self->frames_sent / self->config.sample_rate_hz);
    }
    if (self->config.nack)
        answer_feedback_until(self, system_now_us() + LINGER_FOR_NACKS_US);
    send_datagram(
        self, tenuto_sender_bye(self->sender, self->bytes, sizeof self->bytes, system_now_us()));
    clear_status();
    free(samples);
}

static void check_usage(const options *options)
{
    if (options->mic == (options->file != NULL))
        fail_usage("send needs an audio file or --mic, and not both");
    if (!options->to)
        fail_usage("send needs --to ADDR:PORT");
    if (options->device && !options->mic)
        fail_usage("--device needs --mic");
    if (options->srtp && !options->sdp_out && !options->srtp_key && !options->srtp_key_file)
        fail_usage("--srtp makes a random key that the receiver must learn; add --sdp-out FILE");
    output_file_protect(options->sdp_out, options->file);
    output_file_protect(options->sdp_out, options->srtp_key_file);
}

static void create_sender(transmission *self)
{
    const options *options = self->options;
    if (options->file)
        audio_reader_open(&self->file, options->file);
    settings_sender(options, options->mic ? 48000 : (uint32_t)self->file.info.samplerate,
                    options->mic ? (uint32_t)number_or(options->channels, 1)
                                 : (uint32_t)self->file.info.channels,
                    &self->config, &self->stream);
    protection_warn(&self->config);
    if (options->file)
        audio_reader_convert_to(&self->file, self->config.sample_rate_hz, self->config.channels);
    uint32_t identity[3];
    system_random(identity, sizeof identity);
    self->config.ssrc = identity[0];
    /* The lower half, so that a receiver that joins soon after needs no SRTP rollover counter. */
    self->config.first_sequence = identity[1] % 32768;
    self->config.first_timestamp = identity[2];
    self->config.unix_offset_us = system_unix_offset_us();
    tenuto_status status = tenuto_sender_create(&self->config, &self->sender);
    if (status != TENUTO_OK)
        fail("cannot make a sender: %s", tenuto_status_text(status));
}

static void announce(const transmission *self)
{
    if (self->options->sdp_out) {
        output_file *file = output_file_open(self->options->sdp_out, self->stream.secret.suite);
        sdp_write(file->stream, &self->stream, &self->config);
        output_file_finish(file);
    }
    system_sleep_until_us(system_now_us() + llround(1e6 * number_or(self->options->wait, 0)));
}

static void start_microphone(transmission *self)
{
    sample_queue_init(&self->heard, self->config.channels, self->config.sample_rate_hz);
    self->microphone.device = self->options->device;
    self->microphone.is_input = true;
    self->microphone.rate_hz = self->config.sample_rate_hz;
    self->microphone.channels = self->config.channels;
    self->microphone.callback = on_microphone;
    self->microphone.context = self;
    sound_card_start(&self->microphone);
}

static void print_result(const transmission *self)
{
    tenuto_send_stats stats = TENUTO_SEND_STATS_INIT;
    tenuto_sender_stats(self->sender, &stats);
    if (self->options->json) {
        json_writer json = {0};
        json_open(&json, NULL, '{');
        summary_add_sender_json(&json, &stats);
        json_close(&json, '}');
        return;
    }
    printf("Sent      %.1f s in %llu packets, with %llu repair packets and %llu resends\n",
           (double)self->frames_sent / self->config.sample_rate_hz,
           (unsigned long long)stats.packets_sent, (unsigned long long)stats.fec_packets_sent,
           (unsigned long long)stats.retransmitted_packets_sent);
    if (stats.round_trip_time_s > 0)
        printf("Receiver  reports %lld lost, jitter %.1f ms, round trip %.1f ms\n",
               (long long)stats.packets_lost, 1000 * stats.jitter_s,
               1000 * stats.round_trip_time_s);
}

int run_send(const options *options)
{
    check_usage(options);
    endpoint peer = udp_resolve("--to", options->to);
    transmission self = {.options = options,
                         .socket =
                             udp_open_towards(&peer, udp_interface(options->interface, &peer))};
    create_sender(&self);
    self.stream.place = peer;
    system_catch_interrupts();
    announce(&self);
    if (options->mic)
        start_microphone(&self);
    transmit(&self);
    if (options->mic) {
        sound_card_stop(&self.microphone);
        sample_queue_free(&self.heard);
    } else {
        audio_reader_close(&self.file);
    }
    print_result(&self);
    tenuto_sender_destroy(self.sender);
    close(self.socket);
    return self.has_failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
