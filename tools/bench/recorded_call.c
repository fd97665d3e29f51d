#include "bench/recorded_call.h"

#include "call/loopback.h"
#include "cli/messages.h"
#include "rtp/rtp.h"

#include <string.h>

enum { FORMANTS = 3, SYLLABLE_FRAMES = RECORDED_RATE_HZ / 5 };

typedef struct {
    recorded_call *call;
    random_source luck;
    size_t frame;
    double loudness;
    bool is_voiced;
    double pitch_hz;
    double phase;
    double formant_hz[FORMANTS];
    double memory[FORMANTS][2];
} talker;

static void begin_syllable(talker *self)
{
    self->loudness = random_chance(&self->luck, 25) ? 0 : 0.3 + random_unit(&self->luck);
    self->is_voiced = random_chance(&self->luck, 80);
    self->pitch_hz = 110 + 60 * random_unit(&self->luck);
    for (size_t i = 0; i < FORMANTS; i++)
        self->formant_hz[i] = 300 + 900 * (double)i + 500 * random_unit(&self->luck);
}

static double next_sample(talker *self)
{
    if (self->frame % SYLLABLE_FRAMES == 0)
        begin_syllable(self);
    double progress = (double)(self->frame++ % SYLLABLE_FRAMES) / SYLLABLE_FRAMES;
    double noise = random_unit(&self->luck) - 0.5;
    self->phase = fmod(self->phase + self->pitch_hz * (1.1 - 0.2 * progress) / RECORDED_RATE_HZ, 1);
    double source = self->is_voiced ? self->phase - 0.5 + 0.05 * noise : 0.5 * noise;
    source *= self->loudness * sin(M_PI * progress);
    double sample = 0.001 * noise + 0.02 * source;
    for (size_t i = 0; i < FORMANTS; i++) {
        const double radius = 0.993;
        double *memory = self->memory[i];
        double angle = 2 * M_PI * self->formant_hz[i] / RECORDED_RATE_HZ;
        double ringing =
            0.002 * source + 2 * radius * cos(angle) * memory[0] - radius * radius * memory[1];
        memory[1] = memory[0];
        memory[0] = ringing;
        sample += 0.5 * ringing;
    }
    return sample;
}

static bool talk(void *context, float *samples, size_t frames)
{
    talker *self = context;
    for (size_t i = 0; i < frames; i++)
        samples[i] = (float)next_sample(self);
    return self->frame <= (size_t)RECORDED_SECONDS * RECORDED_RATE_HZ;
}

static tenuto_status keep_packet(void *context, byte_span datagram, int64_t now_us)
{
    recorded_call *call = ((talker *)context)->call;
    if (tn_datagram_kind(datagram) != DATAGRAM_RTP || datagram.size > sizeof call->packets->bytes)
        return TENUTO_DROPPED;
    recorded_packet *packet = &call->packets[call->count++];
    packet->arrival_us = now_us;
    packet->size = datagram.size;
    memcpy(packet->bytes, datagram.data, datagram.size);
    return TENUTO_OK;
}

recorded_call *recorded_call_make(void)
{
    talker self = {.call = allocate(1, sizeof *self.call), .luck = {7}};
    tenuto_receiver *unused = NULL;
    if (tenuto_receiver_create(&(tenuto_config)TENUTO_CONFIG_INIT, &unused) != TENUTO_OK)
        fail("out of memory");
    loopback loop;
    loopback_open(&loop, &(tenuto_sender_config)TENUTO_SENDER_CONFIG_INIT, unused,
                  netsim_preset("wifi"), 1, (loopback_ends){&self, talk, keep_packet});
    loopback_advance(&loop, (RECORDED_SECONDS + 10) * INT64_C(1000000));
    loopback_close(&loop);
    tenuto_receiver_destroy(unused);
    return self.call;
}
