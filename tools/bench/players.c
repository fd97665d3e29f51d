#include "bench/players.h"

#include "bench/timing.h"
#include "cli/messages.h"
#include "rtp/rtp.h"

#include <opus.h>
#include <speex/speex_jitter.h>
#include <stdlib.h>
#include <string.h>

struct player_kind {
    void *(*create)(const player_setup *setup);
    void (*push)(void *player, const recorded_packet *packet);
    /* Writes 10 ms. NULL if the push has done all the work. */
    void (*pull)(void *player, const player_setup *setup, void *samples, int64_t now_us);
    void (*destroy)(void *player);
};

typedef struct {
    OpusDecoder *decoder;
    JitterBuffer *buffer;
    bool as_s16;
    size_t frames_left;
    union {
        float floats[RECORDED_PACKET_FRAMES];
        int16_t integers[RECORDED_PACKET_FRAMES];
    } frame;
} opus_player;

static void *create_bare(const player_setup *setup)
{
    opus_player *self = allocate(1, sizeof *self);
    self->as_s16 = setup->as_s16;
    self->decoder = opus_decoder_create(RECORDED_RATE_HZ, 1, NULL);
    if (!self->decoder)
        fail("out of memory");
    return self;
}

static void decode(opus_player *self, const void *payload, size_t size)
{
    int frames = self->as_s16 ? opus_decode(self->decoder, payload, (opus_int32)size,
                                            self->frame.integers, RECORDED_PACKET_FRAMES, 0)
                              : opus_decode_float(self->decoder, payload, (opus_int32)size,
                                                  self->frame.floats, RECORDED_PACKET_FRAMES, 0);
    if (frames < 0)
        fail("libopus refused a packet of its own");
    keep(&self->frame);
}

static void push_bare(void *player, const recorded_packet *packet)
{
    decode(player, packet->bytes + RTP_HEADER_BYTES, packet->size - RTP_HEADER_BYTES);
}

static void destroy_opus_player(void *player)
{
    opus_player *self = player;
    if (self->buffer)
        jitter_buffer_destroy(self->buffer);
    opus_decoder_destroy(self->decoder);
    free(self);
}

const player_kind BARE_DECODE = {create_bare, push_bare, NULL, destroy_opus_player};

static void *create_speex(const player_setup *setup)
{
    opus_player *self = create_bare(setup);
    self->buffer = jitter_buffer_init(RECORDED_PACKET_FRAMES);
    return self;
}

static void push_speex(void *player, const recorded_packet *packet)
{
    JitterBufferPacket put = {.data = (char *)packet->bytes + RTP_HEADER_BYTES,
                              .len = (spx_uint32_t)(packet->size - RTP_HEADER_BYTES),
                              .timestamp = read_u32(packet->bytes + 4),
                              .span = RECORDED_PACKET_FRAMES,
                              .sequence = read_u16(packet->bytes + 2)};
    jitter_buffer_put(((opus_player *)player)->buffer, &put);
}

static void pull_speex(void *player, const player_setup *setup, void *samples, int64_t now_us)
{
    (void)setup, (void)now_us;
    opus_player *self = player;
    if (self->frames_left == 0) {
        char payload[sizeof((recorded_packet *)NULL)->bytes];
        JitterBufferPacket got = {.data = payload, .len = sizeof payload};
        spx_int32_t offset = 0;
        bool is_here = jitter_buffer_get(self->buffer, &got, RECORDED_PACKET_FRAMES, &offset) ==
                       JITTER_BUFFER_OK;
        decode(self, is_here ? payload : NULL, is_here ? got.len : 0);
        jitter_buffer_tick(self->buffer);
        self->frames_left = RECORDED_PACKET_FRAMES;
    }
    memcpy(samples, self->frame.floats + RECORDED_PACKET_FRAMES - self->frames_left,
           PULL_FRAMES * sizeof(float));
    self->frames_left -= PULL_FRAMES;
}

const player_kind SPEEX_PLAYER = {create_speex, push_speex, pull_speex, destroy_opus_player};

static uint32_t rate_of(const player_setup *setup)
{
    return setup->rate_hz ? setup->rate_hz : RECORDED_RATE_HZ;
}

static void *create_tenuto(const player_setup *setup)
{
    tenuto_config config = TENUTO_CONFIG_INIT;
    config.sample_rate_hz = rate_of(setup);
    config.profile = setup->profile;
    if (setup->call == CALL_SRTP) {
        config.srtp_suite = RECORDED_SUITE;
        config.srtp_key = RECORDED_KEY;
        config.srtp_key_bytes = sizeof RECORDED_KEY;
    }
    tenuto_receiver *receiver = NULL;
    tenuto_status status = tenuto_receiver_create(&config, &receiver);
    if (status != TENUTO_OK)
        fail("cannot make a receiver: %s", tenuto_status_text(status));
    return receiver;
}

static void push_tenuto(void *player, const recorded_packet *packet)
{
    tenuto_receiver_push(player, packet->bytes, packet->size, packet->arrival_us);
}

static void pull_tenuto(void *player, const player_setup *setup, void *samples, int64_t now_us)
{
    if (setup->as_s16)
        tenuto_receiver_pull_s16(player, samples, rate_of(setup) / PULLS_PER_SECOND, now_us);
    else
        tenuto_receiver_pull(player, samples, rate_of(setup) / PULLS_PER_SECOND, now_us);
}

static void destroy_tenuto(void *player)
{
    tenuto_receiver_destroy(player);
}

const player_kind TENUTO_PLAYER = {create_tenuto, push_tenuto, pull_tenuto, destroy_tenuto};

call_stream stream_open(const player_setup *setup, const recorded_call *calls, size_t first_pull)
{
    const recorded_call *call = &calls[setup->call];
    return (call_stream){setup, call, setup->kind->create(setup),
                         recorded_call_find(call, (int64_t)first_pull * BENCH_PULL_US), first_pull};
}

void stream_step(call_stream *self)
{
    const player_kind *kind = self->setup->kind;
    const recorded_packet *packets = self->call->packets;
    int64_t now_us = (int64_t)self->next_pull++ * BENCH_PULL_US;
    while (self->next_packet < self->call->count && packets[self->next_packet].arrival_us <= now_us)
        kind->push(self->player, &packets[self->next_packet++]);
    union {
        float floats[PULL_FRAMES];
        int16_t integers[PULL_FRAMES];
    } samples;
    if (kind->pull)
        kind->pull(self->player, self->setup, &samples, now_us);
}

void stream_renew(call_stream *self)
{
    if (self->next_pull < CALL_PULLS)
        return;
    stream_close(self);
    *self = (call_stream){self->setup, self->call, self->setup->kind->create(self->setup), 0, 0};
}

void stream_check(const call_stream *self)
{
    if (self->setup->kind != &TENUTO_PLAYER)
        return;
    tenuto_stats stats = TENUTO_STATS_INIT;
    tenuto_receiver_stats(self->player, &stats);
    if (stats.packets_received == 0 || stats.concealed_samples > stats.total_samples_received / 2)
        fail("the receiver did not play the call for the row %s", self->setup->row);
}

void stream_close(call_stream *self)
{
    self->setup->kind->destroy(self->player);
}
