/* The mixer: many talkers' datagrams in, one mix out. Include <tenuto/tenuto.h>.
 *
 * It has the receiver's two sides, with the same rule: each side's functions must not overlap one
 * another, while the two sides run freely at once.
 *
 * A talker is named by the SSRC of its audio. It has one of a fixed number of places from when it
 * is added or joins. After it leaves, its settings and statistics stay until the place is needed
 * for another, which is 250 ms later at the soonest unless you add one. A function that is given an
 * SSRC with no place returns TENUTO_ERROR_NO_TALKER. */
#ifndef TENUTO_MIXER_H
#define TENUTO_MIXER_H

#include "space.h"
#include "stats.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct tenuto_mixer tenuto_mixer;

typedef struct tenuto_mixer_config {
    uint32_t size;
    uint32_t max_talkers; /* Places: 1 to 1024. With none free, a newcomer is refused. */
    uint32_t timeout_ms;  /* A talker leaves after this long with no RTP or RTCP. 0 is never. */
    uint32_t added_only;  /* Nonzero lets only the talkers that you add join. */

    uint32_t max_mixed;      /* Only this many of the loudest are heard. 0 is all. */
    uint32_t audio_level_id; /* RFC 6464's number in a=extmap, up to 255. 0 is none. */
    int32_t silence_dbov; /* A talker that states this level or less is not decoded: -127 to 0. */
    uint32_t own_mix_frames; /* The longest pull that tenuto_mixer_own_mix follows: up to 48000. */

    tenuto_space space;
    uint32_t room_decay_ms;  /* Reverberation falls 60 dB in this time: 100 to 20000. 0 is none. */
    const tenuto_hrtf *hrtf; /* For TENUTO_SPACE_BINAURAL. */

    /* What each talker's receiver is made from, which also gives the output's rate, and without a
     * space its channels. NULL is TENUTO_CONFIG_INIT. It is copied, and its `memory` is not used.
     * Its `trace_capacity` is for all talkers together. */
    const tenuto_config *receiver;

    /* Optional: tenuto_mixer_size() bytes, at any alignment, that outlive the mixer. */
    void *memory;
    size_t memory_bytes;

    /* The longest pull that tenuto_mixer_talker_audio follows: up to 48000. With any, a talker is
     * decoded even while it is muted or not among the loudest. */
    uint32_t talker_audio_frames;
    uint32_t reserved; /* 0. */
} tenuto_mixer_config;

#define TENUTO_MIXER_CONFIG_INIT                                                                   \
    {                                                                                              \
        sizeof(tenuto_mixer_config), 32, 10000, 0, 0, 0, -60, 0, TENUTO_SPACE_NONE, 0, NULL, NULL, \
            NULL, 0, 0, 0                                                                          \
    }

/* What signalling tells of one talker. All of it is copied. */
typedef struct tenuto_talker_config {
    uint32_t size;
    uint32_t ssrc;
    uint32_t rtx_ssrc;       /* From a=ssrc-group:FID. With 0 it is worked out from the packets. */
    uint32_t audio_level_id; /* 0 is the mixer's. */
    uint32_t srtp_rollover;  /* How often its sequence has wrapped, if not 0. */
    uint32_t payload_count;  /* 0 keeps its payload types, which at first are the mixer's. */
    const tenuto_payload *payloads; /* As for tenuto_receiver_set_payloads. */
    const tenuto_keys *keys;        /* NULL keeps its keys, which at first are the mixer's. */
} tenuto_talker_config;

#define TENUTO_TALKER_CONFIG_INIT TENUTO_SIZED(tenuto_talker_config)

typedef enum tenuto_presence {
    TENUTO_PRESENCE_EXPECTED = 0, /* Added, and not yet heard from. */
    TENUTO_PRESENCE_JOINED = 1,
    TENUTO_PRESENCE_SAID_BYE = 2,
    TENUTO_PRESENCE_TIMED_OUT = 3,
    TENUTO_PRESENCE_REMOVED = 4
} tenuto_presence;

typedef struct tenuto_talker_state {
    uint32_t size;
    tenuto_presence presence;
    uint32_t is_speaking; /* Judged before its gain and mute, as are `level_dbov` and `peak`. */
    uint32_t is_mixed;    /* Heard in the last pull. */
    uint32_t is_muted;
    float level_dbov; /* Of the last 10 ms: -127 to 0. */
    float peak;       /* Its largest sample in the last pull, or 0 if that was not decoded. */
    float gain_db;
    float azimuth_deg;
    float elevation_deg;
    float distance_m;
    uint32_t has_played;        /* As tenuto_receiver_playing, for lip sync. */
    uint32_t playing_timestamp; /* Likewise. */
    uint32_t is_added;          /* By tenuto_mixer_add_talker, and not removed since. */
    double speaking_s;          /* In all. */
    double undecoded_s;         /* In all: the time for which its stated level spared decoding. */
    int64_t sender_time_us;     /* As tenuto_receiver_sender_time, or 0 where that is false. */
} tenuto_talker_state;

#define TENUTO_TALKER_STATE_INIT TENUTO_SIZED(tenuto_talker_state)

typedef struct tenuto_mix_stats {
    uint32_t size;
    uint32_t talkers;         /* Now joined. */
    uint32_t talkers_decoded; /* In the last pull, as is the next. */
    uint32_t talkers_mixed;
    uint64_t joins;
    uint64_t talkers_refused; /* Proved themselves, and found no place. */

    /* Datagrams that reached no talker. The rest are in the talkers' own statistics. */
    uint64_t
        packets_refused;    /* Of talkers with no place, removed, or not added when they must be. */
    uint64_t packets_stray; /* From an SSRC that has not proved itself, or that said BYE. */
    uint64_t packets_malformed;
    uint64_t packets_unknown_type;
    uint64_t packets_not_rtp;
    uint64_t packets_unauthenticated; /* From a new SSRC, and forged or replayed. */

    uint64_t limited_samples; /* Per channel: those that the limiter turned down. */
    uint64_t events_dropped;  /* Not polled in time. */
} tenuto_mix_stats;

#define TENUTO_MIX_STATS_INIT TENUTO_SIZED(tenuto_mix_stats)

/* These four are as the receiver's. */
TENUTO_API const char *tenuto_mixer_config_problem(const tenuto_mixer_config *config);
TENUTO_API size_t tenuto_mixer_size(const tenuto_mixer_config *config);
TENUTO_API tenuto_status tenuto_mixer_create(const tenuto_mixer_config *config,
                                             tenuto_mixer **mixer);
TENUTO_API void tenuto_mixer_destroy(tenuto_mixer *mixer);

/* ---- Network side. A custom decoder's `open` and `close` run here, as places change hands. ----
 */

/* Takes one datagram, RTP or RTCP, from anyone. Any bytes are safe. A new SSRC joins with its
 * second packet in sequence, or under SRTP with the first that authenticates. */
TENUTO_API tenuto_status tenuto_mixer_push(tenuto_mixer *mixer, const void *datagram, size_t size,
                                           int64_t now_us);

/* Gives a datagram to a talker that has a place, whatever SSRCs it carries, as when each has a
 * socket. `ssrc` is then only a name, and any number will do. */
TENUTO_API tenuto_status tenuto_mixer_push_to(tenuto_mixer *mixer, uint32_t ssrc,
                                              const void *datagram, size_t size, int64_t now_us);

/* As tenuto_receiver_push_frame. `ssrc` is any number that names the talker, who joins at once. */
TENUTO_API tenuto_status tenuto_mixer_push_frame(tenuto_mixer *mixer, uint32_t ssrc,
                                                 uint32_t payload_type, uint16_t sequence,
                                                 uint32_t timestamp, const void *frame, size_t size,
                                                 int64_t now_us);

/* The talker that accepted the last push, so that you can note its address. False if none did. */
TENUTO_API bool tenuto_mixer_last_talker(const tenuto_mixer *mixer, uint32_t *ssrc);

/* Keeps a place for a talker until it is removed, or changes one that has a place. It joins with
 * its first packet. Returns TENUTO_FULL if no place is free. Once any talker has SRTP keys, plain
 * RTP joins only if it was added. A change keeps keys and payloads that it does not give, but not
 * `rtx_ssrc` or `audio_level_id`. A removed talker that still has its place keeps them too, so give
 * keys when its name goes to somebody else. The old ones are then refused at once. If it has
 * not yet faded, there is no event. */
TENUTO_API tenuto_status tenuto_mixer_add_talker(tenuto_mixer *mixer,
                                                 const tenuto_talker_config *talker);

/* Does what a BYE does: the talker's buffered audio plays out, and then it leaves. For 500 ms,
 * packets that carry on from its last are taken to have been in flight. They do not keep it. */
TENUTO_API tenuto_status tenuto_mixer_end_talker(tenuto_mixer *mixer, uint32_t ssrc);

/* Fades a talker out and frees its place. Its packets are refused until the place is reused or it
 * is added again. Another can be added at once, unless some thread is reading this one. If several
 * are replaced together, the packets of all but the first new one get TENUTO_FULL until the old
 * have faded, which takes 40 ms of pulls.
 */
TENUTO_API tenuto_status tenuto_mixer_remove_talker(tenuto_mixer *mixer, uint32_t ssrc);

/* As the receiver's, for newcomers and for each talker that was not given its own. The 4 s of the
 * old keys start for all when anyone first uses the new. */
TENUTO_API tenuto_status tenuto_mixer_set_payloads(tenuto_mixer *mixer,
                                                   const tenuto_payload *payloads, size_t count);
TENUTO_API tenuto_status tenuto_mixer_set_keys(tenuto_mixer *mixer, const tenuto_keys *keys);

/* As the receiver's, for the shared keys and for every talker's own. */
TENUTO_API void tenuto_mixer_revoke_old_keys(tenuto_mixer *mixer);

/* Writes RTCP that is due, sets `*ssrc` to the talker to send it to, and returns its size. Call it
 * until it returns 0, after each push and about every 10 ms. `capacity` is at least
 * TENUTO_MAX_RTCP_BYTES, and `ssrc` may be NULL. */
TENUTO_API size_t tenuto_mixer_feedback(tenuto_mixer *mixer, uint32_t *ssrc, void *rtcp,
                                        size_t capacity, int64_t now_us);

/* Writes a last report with a BYE for one talker, and returns its size, or 0. */
TENUTO_API size_t tenuto_mixer_bye(tenuto_mixer *mixer, uint32_t ssrc, void *rtcp, size_t capacity,
                                   int64_t now_us);

/* ---- Audio side: no allocation, lock or system call ---- */

/* Always fills `frame_count` frames, of any number, with tenuto_mixer_channels() interleaved
 * samples from -1 to 1. */
TENUTO_API void tenuto_mixer_pull(tenuto_mixer *mixer, float *samples, size_t frame_count,
                                  int64_t now_us);
TENUTO_API void tenuto_mixer_pull_s16(tenuto_mixer *mixer, int16_t *samples, size_t frame_count,
                                      int64_t now_us);

/* The last pull again, without the talker `ssrc` and without the room. An SSRC with no place hears
 * everyone. `frame_count` must be that of the pull, and no more than `own_mix_frames`. */
TENUTO_API tenuto_status tenuto_mixer_own_mix(tenuto_mixer *mixer, uint32_t ssrc, float *samples,
                                              size_t frame_count);

/* One talker's audio in the last pull, before its gain, mute and position. It has the receiver
 * config's channels, or one if there is a space. It is silence if the talker is not here, or states
 * a silent level. `frame_count` must be that of the pull, and no more than `talker_audio_frames`.
 */
TENUTO_API tenuto_status tenuto_mixer_talker_audio(tenuto_mixer *mixer, uint32_t ssrc,
                                                   float *samples, size_t frame_count);

/* ---- Any thread, without waiting. What is heard glides to a new setting within 40 ms. ---- */

/* Of the output. */
TENUTO_API uint32_t tenuto_mixer_channels(const tenuto_mixer *mixer);

/* -120 to 40. It starts at 0. */
TENUTO_API tenuto_status tenuto_mixer_set_gain(tenuto_mixer *mixer, uint32_t ssrc, float gain_db);
TENUTO_API tenuto_status tenuto_mixer_set_mute(tenuto_mixer *mixer, uint32_t ssrc, bool is_muted);

/* As seen by a listener who has not turned. Elevation is -90 to 90. Distance is 0 to 10000, and
 * all up to 1 m sound alike. A talker starts 1 m ahead. */
TENUTO_API tenuto_status tenuto_mixer_set_position(tenuto_mixer *mixer, uint32_t ssrc,
                                                   float azimuth_deg, float elevation_deg,
                                                   float distance_m);

/* The listener turns to the left by `yaw_deg`, then looks up by `pitch_deg`, then lowers the right
 * ear by `roll_deg`. */
TENUTO_API tenuto_status tenuto_mixer_set_listener(tenuto_mixer *mixer, float yaw_deg,
                                                   float pitch_deg, float roll_deg);

/* As the receiver's, for one talker. */
TENUTO_API tenuto_status tenuto_mixer_set_delay(tenuto_mixer *mixer, uint32_t ssrc,
                                                uint32_t min_delay_ms, uint32_t max_delay_ms);
TENUTO_API tenuto_status tenuto_mixer_flush(tenuto_mixer *mixer, uint32_t ssrc);

/* Writes the SSRCs of up to `capacity` talkers that are now joined, and returns how many it wrote.
 */
TENUTO_API size_t tenuto_mixer_talkers(const tenuto_mixer *mixer, uint32_t *ssrcs, size_t capacity);

TENUTO_API tenuto_status tenuto_mixer_stats(const tenuto_mixer *mixer, tenuto_mix_stats *stats);
TENUTO_API tenuto_status tenuto_mixer_talker_stats(const tenuto_mixer *mixer, uint32_t ssrc,
                                                   tenuto_stats *stats);
TENUTO_API tenuto_status tenuto_mixer_talker_state(const tenuto_mixer *mixer, uint32_t ssrc,
                                                   tenuto_talker_state *state);

/* Takes the next event and the talker that it is about, or returns false. Any one thread at a time.
 * Pulls make the events, so a talker's own come in order, from its joining to its leaving. */
TENUTO_API bool tenuto_mixer_poll_event(tenuto_mixer *mixer, uint32_t *ssrc, tenuto_event *event);

#ifdef __cplusplus
}
#endif

#endif
