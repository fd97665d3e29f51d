#include "support/scene.h"
#include "support/watch.h"

#include <linux/filter.h>
#include <linux/seccomp.h>
#include <opus.h>
#include <pthread.h>
#include <signal.h>
#include <stddef.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

START_TEST(the_watch_sees_calls_made_inside_other_libraries)
{
    pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    is_watched = true;
    opus_decoder_destroy(opus_decoder_create(48000, 1, NULL));
    pthread_mutex_lock(&mutex);
    pthread_mutex_unlock(&mutex);
    is_watched = false;
    ck_assert(watched_heap_calls == 2 && watched_mutex_calls == 2);
}

static const tenuto_payload PAYLOADS[] = {{.type = 111, .codec = TENUTO_CODEC_OPUS},
                                          {.type = 0, .codec = TENUTO_CODEC_PCMU},
                                          {.type = 9, .codec = TENUTO_CODEC_G722},
                                          {.type = 63, .codec = TENUTO_CODEC_RED},
                                          {.type = 120, .codec = TENUTO_CODEC_REED_SOLOMON}};

/* Three codecs in turn, with every repair, silence, loss, and a stall that empties the pool. */
static scene eventful_call(bool with_srtp)
{
    static const tenuto_codec CODECS[] = {TENUTO_CODEC_OPUS, TENUTO_CODEC_PCMU, TENUTO_CODEC_G722};
    scene call = scene_of(sound_silence(48000, 0), sender_of(TENUTO_CODEC_OPUS));
    for (int part = 0; part < COUNT(CODECS); part++) {
        tenuto_sender_config sender = sender_of(CODECS[part]);
        if (with_srtp)
            use_srtp(&sender, &call.config, TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80);
        sender.ssrc += 10 * (uint32_t)part;
        sender.dtx = sender.opus_fec_percent = part == 0 ? 20 : 0;
        sender.red_depth = part == 1;
        sender.rs_media_packets = 5;
        sender.rs_repair_packets = 1;
        sound spoken = sound_speech(sender.sample_rate_hz, 10);
        for (size_t i = spoken.frames / 5; i < 2 * spoken.frames / 5; i++)
            spoken.samples[i] = 0;
        scene piece = scene_of(spoken, sender);
        for (size_t i = 0; i < piece.count; i++)
            scene_add(&call, piece.packets[i].arrival_us + SECONDS(10 * part),
                      piece.packets[i].bytes, piece.packets[i].size);
    }
    scene_send_through(
        &call, (netsim_conditions){.loss_percent = 15, .jitter_ms = 10, .keeps_order = true}, 1);
    scene_stall(&call, 14, 19);
    call.config.sample_rate_hz = 44100;
    call.config.channels = 2;
    call.config.payloads = PAYLOADS;
    call.config.payload_count = COUNT(PAYLOADS);
    call.config.capacity_ms = 1000;
    call.config.trace_capacity = 1000;
    call.config.nack = call.config.neural_enhancer = true;
    return call;
}

/* Returns a mask of the operations that ran. */
static unsigned drive(const scene *call, tenuto_receiver *receiver, bool watch_network_side)
{
    unsigned operations = 0;
    size_t next = 0;
    for (int64_t now_us = 0; now_us < SECONDS(31); now_us += 10000) {
        uint8_t rtcp[TENUTO_MAX_RTCP_BYTES];
        is_watched = watch_network_side;
        for (; next < call->count &&
               (call->packets[next].arrival_us == LOST || call->packets[next].arrival_us <= now_us);
             next++)
            if (call->packets[next].arrival_us != LOST)
                tenuto_receiver_push(receiver, call->packets[next].bytes, call->packets[next].size,
                                     now_us);
        tenuto_receiver_feedback(receiver, rtcp, sizeof rtcp, now_us);
        is_watched = true;
        if (now_us == SECONDS(25))
            tenuto_receiver_set_delay(receiver, 500, 0);
        if (now_us == SECONDS(29))
            tenuto_receiver_flush(receiver);
        tenuto_receiver_pull(receiver, (float[2 * 400]){0}, 400, now_us);
        tenuto_receiver_pull_s16(receiver, (int16_t[2 * 41]){0}, 41, now_us);
        stats_of(receiver);
        for (tenuto_event event = TENUTO_EVENT_INIT; tenuto_receiver_poll_event(receiver, &event);)
            operations |= event.kind == TENUTO_EVENT_PLAYOUT ? 1U << event.operation : 0;
    }
    is_watched = false;
    return operations;
}

START_TEST(pull_never_allocates_or_locks_and_nor_does_push_without_srtp)
{
    bool with_srtp = _i % 2;
    scene call = eventful_call(with_srtp);
    call.config.profile = _i / 2 ? TENUTO_PROFILE_MUSIC : TENUTO_PROFILE_VOICE;
    tenuto_receiver *receiver = receiver_of(&call.config);
    unsigned operations = drive(&call, receiver, !with_srtp);
    /* Music adds the fine resampler, and need not splice. */
    if (call.config.profile == TENUTO_PROFILE_VOICE)
        ck_assert_uint_eq(operations, (2U << TENUTO_OPERATION_COMFORT_NOISE) - 1);
    ck_assert(watched_heap_calls == 0 && watched_mutex_calls == 0);
    tenuto_stats stats = stats_of(receiver);
    ck_assert(stats.pool_exhaustions && stats.recovered_by_red && stats.recovered_by_opus_fec &&
              stats.recovered_by_rs && stats.nack_count && stats.source_changes == 2);
    tenuto_receiver_destroy(receiver);
}

/* From here on, any system call but exit kills the process. */
static bool forbid_system_calls(void)
{
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_exit_group, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW), BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL)};
    return prctl(PR_SET_DUMPABLE, 0) == 0 && prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
           prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){COUNT(rules), rules}) ==
               0;
}

/* The second round makes a system call on purpose, to show that one would be noticed. */
START_TEST(a_whole_call_makes_no_system_call)
{
    scene call = eventful_call(false);
    tenuto_receiver *receiver = receiver_of(&call.config);
    pid_t child = fork();
    if (child == 0) {
        if (!forbid_system_calls())
            _exit(1);
        drive(&call, receiver, true);
        _exit(_i && getppid() == 0);
    }
    int status = 0;
    waitpid(child, &status, 0);
    ck_assert_int_eq(status, _i ? SIGSYS : 0);
    tenuto_receiver_destroy(receiver);
}

START_TEST(creation_allocates_once_and_survives_failing)
{
    tenuto_config config = config_with_every_repair();
    tenuto_receiver *receiver = NULL;
    tenuto_sender *sender = NULL;
    for (long failing = 1; failing <= 3; failing++) {
        allocations_until_failure = failing;
        is_watched = true;
        tenuto_status receiving = tenuto_receiver_create(&config, &receiver);
        tenuto_status sending =
            tenuto_sender_create(&(tenuto_sender_config)TENUTO_SENDER_CONFIG_INIT, &sender);
        is_watched = false;
        ck_assert(receiving == (failing == 1 ? TENUTO_ERROR_MEMORY : TENUTO_OK) &&
                  !receiver == (failing == 1));
        ck_assert(sending == (failing == 2 ? TENUTO_ERROR_MEMORY : TENUTO_OK) &&
                  !sender == (failing == 2));
        tenuto_receiver_destroy(receiver);
        tenuto_sender_destroy(sender);
    }
}

RUN_TESTS(ONCE(the_watch_sees_calls_made_inside_other_libraries),
          TIMES(pull_never_allocates_or_locks_and_nor_does_push_without_srtp, 4),
          TIMES(a_whole_call_makes_no_system_call, 2),
          ONCE(creation_allocates_once_and_survives_failing))
