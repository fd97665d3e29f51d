/* A program written for release 1.0. It is compiled against that release's headers, which lie
 * beside it and never change, and run against today's shared library.
 *
 *   program read call.pcap    plays the capture, and checks what it hears
 *   program write call.pcap   makes such a capture; the one here was made with release 1.0 itself
 *
 * The call is 2 s of a 400 Hz tone as PCMU, under SRTP and Reed-Solomon, less every seventh packet.
 */
#include <tenuto/tenuto.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FRAME = 160, PACKETS = 100, IP_AND_UDP_BYTES = 28, GUARD = 0x5A };

static const uint8_t KEY[30] = "thirty bytes for the tests ...";

_Static_assert(TENUTO_VERSION_MINOR == 0 && sizeof(tenuto_stats) == 400,
               "not release 1.0's headers");

#define REQUIRE(condition) require(condition, #condition)

static void require(bool holds, const char *what)
{
    if (holds)
        return;
    fprintf(stderr, "not so: %s\n", what);
    exit(EXIT_FAILURE);
}

static float tone_at(size_t sample)
{
    return 0.5F * sinf((float)(sample % 20) * 6.2831853F / 20);
}

static void write_packet(FILE *file, const uint8_t *rtp, size_t size, uint32_t now_us)
{
    uint32_t whole = (uint32_t)size + IP_AND_UDP_BYTES;
    const uint32_t record[] = {now_us / 1000000, now_us % 1000000, whole, whole};
    const uint8_t ip[20] = {0x45, 0, 0, (uint8_t)whole, [8] = 64, 17, [12] = 127, 0, 0, 1, 127,
                            0,    0, 1};
    const uint8_t udp[8] = {0x9C, 0x40, 0x13, 0x8C, 0, (uint8_t)(size + 8)};
    fwrite(record, sizeof record, 1, file);
    fwrite(ip, sizeof ip, 1, file);
    fwrite(udp, sizeof udp, 1, file);
    fwrite(rtp, size, 1, file);
}

static void write_call(FILE *file)
{
    const uint32_t header[] = {0xA1B2C3D4, 0x40002, 0, 0, 65535, 101};
    fwrite(header, sizeof header, 1, file);
    tenuto_sender_config config = TENUTO_SENDER_CONFIG_INIT;
    config.codec = TENUTO_CODEC_PCMU;
    config.payload_type = 0;
    config.sample_rate_hz = 8000;
    config.rs_media_packets = 4;
    config.rs_repair_packets = 1;
    config.srtp_suite = TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80;
    config.srtp_key = KEY;
    config.srtp_key_bytes = sizeof KEY;
    tenuto_sender *sender = NULL;
    REQUIRE(tenuto_sender_create(&config, &sender) == TENUTO_OK);
    float samples[FRAME];
    for (size_t i = 0; i < FRAME; i++)
        samples[i] = tone_at(i);
    for (uint32_t packet = 1, sent = 1; packet <= PACKETS; packet++) {
        uint8_t rtp[1500];
        REQUIRE(tenuto_sender_write(sender, samples, FRAME, (int64_t)packet * 20000) == TENUTO_OK);
        for (size_t size = 0; (size = tenuto_sender_read(sender, rtp, sizeof rtp)) > 0; sent++)
            if (sent % 7 != 0)
                write_packet(file, rtp, size, packet * 20000);
    }
    tenuto_sender_destroy(sender);
}

static tenuto_receiver *make_receiver(void)
{
    static const tenuto_payload PAYLOADS[] = {{.type = 0, .codec = TENUTO_CODEC_PCMU},
                                              {.type = 120, .codec = TENUTO_CODEC_REED_SOLOMON}};
    /* What release 1.0 asked for, so a program may have set aside no more. */
    static uint8_t memory[177727];
    struct {
        tenuto_config config;
        uint8_t after[64];
    } given = {TENUTO_CONFIG_INIT, {0}};
    memset(given.after, GUARD, sizeof given.after);
    tenuto_config *config = &given.config;
    config->sample_rate_hz = 8000;
    config->min_delay_ms = 100;
    config->payloads = PAYLOADS;
    config->payload_count = 2;
    config->srtp_suite = TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80;
    config->srtp_key = KEY;
    config->srtp_key_bytes = sizeof KEY;
    config->memory = memory;
    config->memory_bytes = sizeof memory;
    tenuto_receiver *receiver = NULL;
    REQUIRE(tenuto_receiver_create(config, &receiver) == TENUTO_OK);
    return receiver;
}

static void check_call(const tenuto_receiver *receiver, const float *heard, size_t frames)
{
    struct {
        tenuto_stats stats;
        uint8_t after;
    } taken = {TENUTO_STATS_INIT, GUARD};
    REQUIRE(tenuto_receiver_stats(receiver, &taken.stats) == TENUTO_OK && taken.after == GUARD);
    REQUIRE(taken.stats.recovered_by_rs >= 12 && taken.stats.concealed_samples == 0);
    REQUIRE(taken.stats.packets_unauthenticated == 0 && frames >= (size_t)(PACKETS - 1) * FRAME);
    for (size_t i = 4000; i < frames; i++)
        REQUIRE(fabsf(heard[i] - tone_at(i)) < 0.02F);
}

static void read_call(FILE *file)
{
    static float heard[(PACKETS + 1) * FRAME];
    tenuto_receiver *receiver = make_receiver();
    size_t frames = 0;
    uint32_t record[4];
    REQUIRE(fseek(file, 24, SEEK_SET) == 0);
    while (fread(record, sizeof record, 1, file) == 1) {
        uint8_t ip[256];
        int64_t now_us = (int64_t)record[0] * 1000000 + record[1];
        REQUIRE(record[2] <= sizeof ip && fread(ip, record[2], 1, file) == 1);
        for (; (int64_t)frames * 125 < now_us; frames += FRAME / 2)
            tenuto_receiver_pull(receiver, heard + frames, FRAME / 2, (int64_t)frames * 125);
        tenuto_receiver_push(receiver, ip + IP_AND_UDP_BYTES, record[2] - IP_AND_UDP_BYTES, now_us);
    }
    check_call(receiver, heard, frames);
    tenuto_receiver_destroy(receiver);
}

int main(int count, char **words)
{
    REQUIRE(count == 3);
    bool writes = strcmp(words[1], "write") == 0;
    FILE *file = fopen(words[2], writes ? "wb" : "rb");
    REQUIRE(file != NULL);
    (writes ? write_call : read_call)(file);
    return fclose(file) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
