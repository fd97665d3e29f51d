/* Plays the RTP audio that arrives on 127.0.0.1:PORT, until the sender says BYE. */
#define _POSIX_C_SOURCE 200809L /* NOLINT(bugprone-reserved-identifier): for clock_gettime */

#include <arpa/inet.h>
#include <portaudio.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <tenuto/tenuto.h>
#include <time.h>

static int64_t now_us(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

/* The audio thread. Pulling never allocates, locks or waits. */
static int play(const void *input, void *output, unsigned long frames,
                const PaStreamCallbackTimeInfo *timing, PaStreamCallbackFlags flags, void *receiver)
{
    (void)input, (void)timing, (void)flags;
    tenuto_receiver_pull(receiver, output, frames, now_us());
    return paContinue;
}

static void require(bool is_good, const char *problem)
{
    if (!is_good) {
        fprintf(stderr, "player: %s\n", problem);
        exit(EXIT_FAILURE);
    }
}

int main(int argc, char **argv)
{
    require(argc == 2, "usage: player PORT");
    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons((uint16_t)strtol(argv[1], NULL, 10)),
                                  .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    int udp = socket(AF_INET, SOCK_DGRAM, 0);
    require(bind(udp, (struct sockaddr *)&address, sizeof address) == 0, "cannot use that port");

    tenuto_config config = TENUTO_CONFIG_INIT; /* 48 kHz mono, Opus on 111, adaptive delay. */
    tenuto_receiver *receiver = NULL;
    tenuto_status status = tenuto_receiver_create(&config, &receiver);
    require(status == TENUTO_OK, tenuto_status_text(status));

    PaStream *stream = NULL;
    require(Pa_Initialize() == paNoError &&
                Pa_OpenDefaultStream(&stream, 0, 1, paFloat32, config.sample_rate_hz,
                                     paFramesPerBufferUnspecified, play, receiver) == paNoError &&
                Pa_StartStream(stream) == paNoError,
            "cannot open a sound device");
    fputs("listening\n", stderr);

    /* The network thread. */
    tenuto_stats stats = TENUTO_STATS_INIT;
    while (stats.byes_received == 0) {
        size_t capacity = 0;
        void *slot = tenuto_receiver_slot(receiver, &capacity);
        ssize_t size = recv(udp, slot, capacity, 0);
        if (size > 0)
            tenuto_receiver_commit(receiver, (size_t)size, now_us());
        tenuto_receiver_stats(receiver, &stats);
    }

    Pa_Sleep((long)stats.buffered_ms);
    Pa_StopStream(stream);
    Pa_Terminate();
    tenuto_receiver_destroy(receiver);
    printf("%llu packets, %lld lost\n", (unsigned long long)stats.packets_received,
           (long long)stats.packets_lost);
    return EXIT_SUCCESS;
}
