#include "bench/players.h"

#include "bench/timing.h"
#include "cli/messages.h"
#include "rtp/rtp.h"
#include "tenuto/tenuto.h"

#include <opus.h>
#include <speex/speex_jitter.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    OpusDecoder *decoder;
    JitterBuffer *buffer;
    float frame[RECORDED_PACKET_FRAMES];
    size_t frames_left;
} opus_player;

static void *create_bare(void)
{
    opus_player *self = allocate(1, sizeof *self);
    self->decoder = opus_decoder_create(RECORDED_RATE_HZ, 1, NULL);
    if (!self->decoder)
        fail("out of memory");
    return self;
}

static void decode(opus_player *self, const void *payload, size_t size)
{
    if (opus_decode_float(self->decoder, payload, (opus_int32)size, self->frame,
                          RECORDED_PACKET_FRAMES, 0) < 0)
        fail("libopus refused a packet of its own");
    keep(self->frame);
}

static void push_bare(void *player, const recorded_packet *packet)
{
    decode(player, packet->bytes + RTP_HEADER_BYTES, packet->size - RTP_HEADER_BYTES);
}

static void pull_bare(void *player, float *samples, int64_t now_us)
{
    (void)player, (void)now_us;
    keep(samples);
}

static void destroy_opus_player(void *player)
{
    opus_player *self = player;
    if (self->buffer)
        jitter_buffer_destroy(self->buffer);
    opus_decoder_destroy(self->decoder);
    free(self);
}

const player_kind BARE_DECODE = {"bare_decode", create_bare, push_bare, pull_bare,
                                 destroy_opus_player};

static void *create_speex(void)
{
    opus_player *self = create_bare();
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

static void pull_speex(void *player, float *samples, int64_t now_us)
{
    (void)now_us;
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
    memcpy(samples, self->frame + RECORDED_PACKET_FRAMES - self->frames_left,
           PULL_FRAMES * sizeof(float));
    self->frames_left -= PULL_FRAMES;
}

const player_kind SPEEX_PLAYER = {"speex", create_speex, push_speex, pull_speex,
                                  destroy_opus_player};

static void *create_tenuto(void)
{
    tenuto_receiver *receiver = NULL;
    if (tenuto_receiver_create(&(tenuto_config)TENUTO_CONFIG_INIT, &receiver) != TENUTO_OK)
        fail("out of memory");
    return receiver;
}

static void push_tenuto(void *player, const recorded_packet *packet)
{
    tenuto_receiver_push(player, packet->bytes, packet->size, packet->arrival_us);
}

static void pull_tenuto(void *player, float *samples, int64_t now_us)
{
    tenuto_receiver_pull(player, samples, PULL_FRAMES, now_us);
}

static void destroy_tenuto(void *player)
{
    tenuto_receiver_destroy(player);
}

const player_kind TENUTO_PLAYER = {"tenuto", create_tenuto, push_tenuto, pull_tenuto,
                                   destroy_tenuto};
