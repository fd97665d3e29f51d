#include "mix/churn.h"
#include "mix/meeting.h"
#include "support/watch.h"

START_TEST(without_srtp_no_call_allocates_or_locks_while_talkers_come_and_go)
{
    meeting *room = meeting_of(churn_config());
    unsigned kinds = 0;
    bool has_spared_decoding = false;
    for (int step = 0; step < 1000; step++) {
        is_watched = true;
        churn_network(room->mixer, step);
        churn_controls(room->mixer, step);
        churn_audio(room->mixer, step);
        for (tenuto_event event = TENUTO_EVENT_INIT;
             tenuto_mixer_poll_event(room->mixer, NULL, &event);)
            kinds |= 1U << event.kind;
        is_watched = false;
        tenuto_mix_stats stats = mix_stats(room);
        has_spared_decoding |= stats.talkers_decoded < stats.talkers;
    }
    ck_assert(watched_heap_calls == 0 && watched_mutex_calls == 0);
    ck_assert_uint_eq(kinds, (2U << TENUTO_EVENT_REFUSED) - (1U << TENUTO_EVENT_PACKET));
    tenuto_mix_stats stats = mix_stats(room);
    ck_assert(stats.joins > CHURN_NAMES && stats.limited_samples && has_spared_decoding);
}

static void pull_under_watch(meeting *room)
{
    is_watched = true;
    tenuto_mixer_pull(room->mixer, (float[240]){0}, 240, room->now_us);
    is_watched = false;
}

START_TEST(under_srtp_a_pull_still_does_not)
{
    tenuto_config *receiver = meeting_receiver();
    tenuto_sender_config sender = opus_sender(7);
    use_srtp(&sender, receiver, TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80);
    tenuto_mixer_config config = meeting_config();
    config.receiver = receiver;
    meeting *room = meeting_of(config);
    guest *who = meeting_invite(room, sender, tone_at(1, 300, -20));
    room->before_pull = pull_under_watch;
    meeting_run(room, 0.5);
    meeting_say_bye(room, who);
    meeting_run(room, 0.5);
    ck_assert_int_eq(events_of(room, TENUTO_EVENT_LEFT, 7), 1);
    ck_assert(watched_heap_calls == 0 && watched_mutex_calls == 0);
}

START_TEST(creation_allocates_once_and_survives_failing)
{
    tenuto_mixer_config config = churn_config();
    for (long failing = 1; failing <= 2; failing++) {
        tenuto_mixer *mixer = NULL;
        allocations_until_failure = failing;
        is_watched = true;
        tenuto_status status = tenuto_mixer_create(&config, &mixer);
        is_watched = false;
        ck_assert_int_eq(status, failing == 1 ? TENUTO_ERROR_MEMORY : TENUTO_OK);
        ck_assert(!mixer == (failing == 1));
        tenuto_mixer_destroy(mixer);
    }
}

RUN_TESTS(ONCE(without_srtp_no_call_allocates_or_locks_while_talkers_come_and_go),
          ONCE(under_srtp_a_pull_still_does_not),
          ONCE(creation_allocates_once_and_survives_failing))
