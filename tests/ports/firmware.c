/* What firmware does: G.711 into a receiver in static memory, with every option off. It needs no
 * more of libc than the library does, and returns the number of the step that failed. */
#include <tenuto/tenuto.h>

enum {
    FRAMES = 160,
    PACKETS = 50,
    LOST_PACKET = 30,
    LOUD_ABOVE_ZERO = 0xA0,
    LOUD_BELOW_ZERO = 0x20
};

static unsigned char memory[48 * 1024];

static bool plays_through_a_loss(tenuto_receiver *receiver)
{
    uint8_t square_wave[FRAMES];
    for (int i = 0; i < FRAMES; i++)
        square_wave[i] = i / 20 % 2 ? LOUD_ABOVE_ZERO : LOUD_BELOW_ZERO;
    int quiet_blocks = 0;
    for (uint32_t n = 0; n < PACKETS; n++) {
        int64_t now_us = (int64_t)n * 20000;
        if (n != LOST_PACKET)
            tenuto_receiver_push_frame(receiver, 0, (uint16_t)n, n * FRAMES, square_wave, FRAMES,
                                       now_us);
        int16_t block[FRAMES];
        tenuto_receiver_pull_s16(receiver, block, FRAMES, now_us);
        int loud = 0;
        for (int i = 0; i < FRAMES; i++)
            loud += block[i] > 2000;
        quiet_blocks += n >= 10 && loud < FRAMES / 4;
    }
    tenuto_stats stats = TENUTO_STATS_INIT;
    tenuto_receiver_stats(receiver, &stats);
    return quiet_blocks == 0 && stats.packets_lost == 1 && stats.concealed_samples > 0;
}

int main(void)
{
    tenuto_payload payload = {.type = 111, .codec = TENUTO_CODEC_OPUS};
    tenuto_config config = TENUTO_CONFIG_INIT;
    config.sample_rate_hz = 8000;
    config.capacity_ms = 500;
    config.room_for_any_codec = 0;
    config.payloads = &payload;
    config.payload_count = 1;
    config.memory = memory;
    config.memory_bytes = sizeof memory;
    tenuto_receiver *receiver = NULL;
    if (tenuto_receiver_create(&config, &receiver) != TENUTO_ERROR_NOT_BUILT)
        return 1;
    payload = (tenuto_payload){.type = 0, .codec = TENUTO_CODEC_PCMU};
    if (tenuto_receiver_create(&config, &receiver) != TENUTO_OK)
        return 2;
    bool has_played = plays_through_a_loss(receiver);
    tenuto_receiver_destroy(receiver);
    return has_played ? 0 : 3;
}
