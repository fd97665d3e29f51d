/* A program written for release 1.1. It is compiled against that release's headers, which lie
 * beside it and never change, and run against today's shared library.
 *
 * It calls every function that 1.1 added, and relies only on what those headers promise. Each
 * talker sends a tone of its own, so a tone's strength says who is heard. */
#include <tenuto/tenuto.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { RATE = 8000, FRAME = 160, FRAME_US = 20000, OWN_TYPE = 96, L24_TYPE = 97, GUARD = 0x5A };
/* Each is an SSRC, and its tone in Hz. */
enum { ANN = 400, BOB = 700, CAT = 1100 };

_Static_assert(TENUTO_VERSION_MINOR == 1 && sizeof(tenuto_talker_state) == 72,
               "not release 1.1's headers");

#define REQUIRE(condition) require(condition, #condition, __LINE__)
#define OK(call) REQUIRE((call) == TENUTO_OK)

static void require(bool holds, const char *what, int line)
{
    if (holds)
        return;
    fprintf(stderr, "not so, at line %d: %s\n", line, what);
    exit(EXIT_FAILURE);
}

/* ---- Structs are followed by guard bytes, which make nonsense if read and show if written ---- */

enum { MOST_STRUCTS = 48, STRUCT_ROOM = 1024 };
static _Alignas(16) uint8_t rooms[MOST_STRUCTS][STRUCT_ROOM];
static size_t sizes[MOST_STRUCTS];
static size_t struct_count;

#define GUARDED(type, ...) guarded(&(type)__VA_ARGS__, sizeof(type))

static void *guarded(const void *value, size_t size)
{
    REQUIRE(struct_count < MOST_STRUCTS && size < STRUCT_ROOM);
    sizes[struct_count] = size;
    return memcpy(memset(rooms[struct_count++], GUARD, STRUCT_ROOM), value, size);
}

static void check_guards(void)
{
    for (size_t i = 0; i < struct_count; i++)
        for (size_t at = sizes[i]; at < STRUCT_ROOM; at++)
            REQUIRE(rooms[i][at] == GUARD);
}

/* ---- Tones, of which a frame holds whole cycles ---- */

static float phase_at(uint32_t hz, size_t sample)
{
    return (float)(hz * sample % RATE) * 6.2831853F / RATE;
}

static float strength(const float *samples, size_t stride, uint32_t hz)
{
    float sine = 0;
    float cosine = 0;
    for (size_t i = 0; i < FRAME; i++) {
        sine += samples[i * stride] * sinf(phase_at(hz, i));
        cosine += samples[i * stride] * cosf(phase_at(hz, i));
    }
    return hypotf(sine, cosine) * 2 / FRAME;
}

static bool is_heard(const float *mono, uint32_t hz, float amplitude)
{
    return fabsf(strength(mono, 1, hz) - amplitude) < 0.02F;
}

static int64_t now_us;
static uint8_t datagram[4096];

static tenuto_sender *make_sender(uint32_t hz, tenuto_codec codec, uint32_t type)
{
    tenuto_sender_config *config = GUARDED(tenuto_sender_config, TENUTO_SENDER_CONFIG_INIT);
    config->codec = codec;
    config->payload_type = type;
    config->sample_rate_hz = RATE;
    config->ssrc = hz;
    tenuto_sender *sender = NULL;
    OK(tenuto_sender_create(config, &sender));
    REQUIRE(tenuto_sender_max_datagram_bytes(sender) <= sizeof datagram);
    return sender;
}

/* Leaves the next packet in `datagram`, and returns its size. */
static size_t speak(tenuto_sender *sender, uint32_t hz)
{
    float samples[FRAME];
    for (size_t i = 0; i < FRAME; i++)
        samples[i] = 0.2F * sinf(phase_at(hz, i));
    OK(tenuto_sender_write(sender, samples, FRAME, now_us));
    return tenuto_sender_read(sender, datagram, sizeof datagram);
}

static tenuto_keys *make_keys(const char key[30])
{
    tenuto_keys *keys = GUARDED(tenuto_keys, TENUTO_KEYS_INIT);
    keys->suite = TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80;
    keys->key = (const uint8_t *)key;
    REQUIRE(tenuto_keys_problem(keys) != NULL);
    keys->key_bytes = 30;
    REQUIRE(tenuto_keys_problem(keys) == NULL);
    return keys;
}

/* ---- A codec of our own: a frame is one byte, its tone in hundreds of Hz ---- */

static int opened;
static int closed;

static size_t split(void *context, const uint8_t *payload, size_t size, tenuto_coded_frame *frames)
{
    REQUIRE(context == &opened && size <= TENUTO_MAX_FRAMES_PER_PAYLOAD);
    for (size_t i = 0; i < size; i++)
        frames[i] = (tenuto_coded_frame){payload + i, 1, FRAME, {0xC0}, 1, 0, 0};
    return size;
}

static bool decode(void *context, void *state, const uint8_t *frame, size_t size, float *samples,
                   size_t frame_count)
{
    REQUIRE(context == &opened && *(void **)state == context && size == 2 && frame[0] == 0xC0);
    for (size_t i = 0; i < frame_count; i++)
        samples[i] = 0.2F * sinf(phase_at(100U * frame[1], i));
    return true;
}

static bool open_state(void *context, void *state)
{
    *(void **)state = context;
    opened++;
    return true;
}

static void close_state(void *context, void *state)
{
    REQUIRE(*(void **)state == context);
    closed++;
}

static const tenuto_payload PAYLOADS[] = {
    {.type = 0, .codec = TENUTO_CODEC_PCMU},
    {.type = OWN_TYPE, .codec = TENUTO_CODEC_CUSTOM},
    {.type = L24_TYPE, .codec = TENUTO_CODEC_L24, .clock_rate_hz = RATE}};

/* It lists all but L24. */
static tenuto_config *make_config(void)
{
    static const tenuto_decoder *decoders[1];
    tenuto_decoder *decoder = GUARDED(tenuto_decoder, TENUTO_DECODER_INIT);
    decoder->sample_rate_hz = RATE;
    decoder->state_bytes = sizeof(void *);
    decoder->context = &opened;
    decoder->split = split;
    decoder->decode = decode;
    decoder->open = open_state;
    decoder->close = close_state;
    decoders[0] = decoder;
    tenuto_config *config = GUARDED(tenuto_config, TENUTO_CONFIG_INIT);
    config->sample_rate_hz = RATE;
    config->min_delay_ms = 60;
    config->payloads = PAYLOADS;
    config->payload_count = 2;
    config->decoders = decoders;
    config->decoder_count = 1;
    return config;
}

/* ---- The receiver ---- */

static float heard[2 * FRAME];

static void receive_a_second(tenuto_receiver *receiver, tenuto_sender *sender, uint32_t hz)
{
    for (int i = 0; i < 50; i++, now_us += FRAME_US) {
        tenuto_receiver_push(receiver, datagram, speak(sender, hz), now_us);
        tenuto_receiver_pull(receiver, heard, FRAME, now_us);
    }
}

static void change_codec_and_keys(void)
{
    tenuto_receiver *receiver = NULL;
    OK(tenuto_receiver_create(make_config(), &receiver));
    for (uint16_t i = 0; i < 50; i += 2, now_us += 2L * FRAME_US) {
        const uint8_t two_frames[] = {CAT / 100, CAT / 100};
        OK(tenuto_receiver_push_frame(receiver, OWN_TYPE, i / 2, i * FRAME, two_frames, 2, now_us));
        tenuto_receiver_pull(receiver, heard, 2L * FRAME, now_us);
    }
    REQUIRE(is_heard(heard, CAT, 0.2F));

    tenuto_sender *sender = make_sender(ANN, tenuto_codec_from_name("l24"), L24_TYPE);
    OK(tenuto_receiver_set_payloads(receiver, PAYLOADS, 3));
    receive_a_second(receiver, sender, ANN);
    REQUIRE(is_heard(heard, ANN, 0.2F));

    const tenuto_keys *keys = make_keys("thirty bytes for the tests ...");
    OK(tenuto_sender_set_keys(sender, keys));
    OK(tenuto_receiver_set_keys(receiver, keys));
    OK(tenuto_receiver_set_rollover(receiver, BOB, 1));
    receive_a_second(receiver, sender, BOB);
    REQUIRE(is_heard(heard, BOB, 0.2F));

    OK(tenuto_sender_set_keys(sender, make_keys("and thirty that nobody knows..")));
    receive_a_second(receiver, sender, CAT);
    tenuto_stats *stats = GUARDED(tenuto_stats, TENUTO_STATS_INIT);
    OK(tenuto_receiver_stats(receiver, stats));
    REQUIRE(is_heard(heard, CAT, 0) && stats->packets_unauthenticated == 50);
    tenuto_sender_destroy(sender);
    tenuto_receiver_destroy(receiver);
}

/* ---- The mixer ---- */

/* Ann just sends, Bob is added and has a socket of his own, and Cat's frames come without RTP. */
typedef struct {
    tenuto_mixer *mixer;
    tenuto_sender *ann;
    tenuto_sender *bob; /* NULL once he is quiet. */
    uint16_t frames;
    size_t reports_to_ann;
} meeting;

static void meet_for(meeting *room, int seconds)
{
    for (int i = 0; i < 50 * seconds; i++, room->frames++, now_us += FRAME_US) {
        tenuto_mixer_push_frame(room->mixer, CAT, OWN_TYPE, room->frames, room->frames * FRAME,
                                &(uint8_t){CAT / 100}, 1, now_us);
        if (room->bob)
            OK(tenuto_mixer_push_to(room->mixer, BOB, datagram, speak(room->bob, BOB), now_us));
        tenuto_mixer_push(room->mixer, datagram, speak(room->ann, ANN), now_us);
        uint8_t rtcp[TENUTO_MAX_RTCP_BYTES];
        for (uint32_t to = 0; tenuto_mixer_feedback(room->mixer, &to, rtcp, sizeof rtcp, now_us);)
            room->reports_to_ann += to == ANN;
        tenuto_mixer_pull(room->mixer, heard, FRAME, now_us);
    }
}

static meeting open_meeting(tenuto_mixer_config *config)
{
    meeting room = {.ann = make_sender(ANN, TENUTO_CODEC_L24, L24_TYPE)};
    config->receiver = make_config();
    config->max_talkers = 3;
    REQUIRE(tenuto_mixer_config_problem(config) == NULL);
    OK(tenuto_mixer_create(config, &room.mixer));
    OK(tenuto_mixer_set_payloads(room.mixer, PAYLOADS, 3));
    return room;
}

static void add_bob_and_keys(meeting *room)
{
    const tenuto_keys *shared = make_keys("thirty bytes for the meeting..");
    OK(tenuto_mixer_set_keys(room->mixer, shared));
    OK(tenuto_sender_set_keys(room->ann, shared));
    tenuto_talker_config *bob = GUARDED(tenuto_talker_config, TENUTO_TALKER_CONFIG_INIT);
    bob->ssrc = BOB;
    bob->keys = make_keys("thirty bytes that are Bob's...");
    bob->payloads = &(tenuto_payload){.type = 8, .codec = TENUTO_CODEC_PCMA};
    bob->payload_count = 1;
    OK(tenuto_mixer_add_talker(room->mixer, bob));
    room->bob = make_sender(BOB, TENUTO_CODEC_PCMA, 8);
    OK(tenuto_sender_set_keys(room->bob, bob->keys));
}

static void check_everyone_is_heard(meeting *room)
{
    REQUIRE(is_heard(heard, ANN, 0.2F) && is_heard(heard, BOB, 0.2F) && is_heard(heard, CAT, 0.2F));
    OK(tenuto_mixer_own_mix(room->mixer, BOB, heard, FRAME));
    REQUIRE(is_heard(heard, ANN, 0.2F) && is_heard(heard, BOB, 0) && is_heard(heard, CAT, 0.2F));
    uint32_t ssrcs[4] = {0};
    REQUIRE(tenuto_mixer_last_talker(room->mixer, ssrcs) && ssrcs[0] == ANN);
    REQUIRE(tenuto_mixer_talkers(room->mixer, ssrcs, 4) == 3);
    REQUIRE(ssrcs[0] + ssrcs[1] + ssrcs[2] == ANN + BOB + CAT && room->reports_to_ann > 0);
    tenuto_mix_stats *mix = GUARDED(tenuto_mix_stats, TENUTO_MIX_STATS_INIT);
    OK(tenuto_mixer_stats(room->mixer, mix));
    REQUIRE(mix->talkers == 3 && mix->joins == 3 && mix->events_dropped == 0);
    tenuto_stats *stats = GUARDED(tenuto_stats, TENUTO_STATS_INIT);
    OK(tenuto_mixer_talker_stats(room->mixer, BOB, stats));
    REQUIRE(stats->packets_received == room->frames && stats->packets_lost == 0);
}

static void change_settings(meeting *room, tenuto_talker_state *state)
{
    OK(tenuto_mixer_set_gain(room->mixer, ANN, -6));
    OK(tenuto_mixer_set_mute(room->mixer, BOB, true));
    OK(tenuto_mixer_set_delay(room->mixer, CAT, 200, 400));
    OK(tenuto_mixer_flush(room->mixer, CAT));
    REQUIRE(tenuto_mixer_set_gain(room->mixer, 1, 0) == TENUTO_ERROR_NO_TALKER);
    meet_for(room, 2);
    REQUIRE(is_heard(heard, ANN, 0.1F) && is_heard(heard, BOB, 0) && is_heard(heard, CAT, 0.2F));
    OK(tenuto_mixer_talker_state(room->mixer, BOB, state));
    REQUIRE(state->presence == TENUTO_PRESENCE_JOINED && state->is_muted && state->is_added);
    REQUIRE(fabsf(state->peak - 0.2F) < 0.02F && state->has_played && state->undecoded_s == 0);
}

static void part(meeting *room, tenuto_talker_state *state)
{
    uint8_t rtcp[TENUTO_MAX_RTCP_BYTES];
    REQUIRE(tenuto_mixer_bye(room->mixer, BOB, rtcp, sizeof rtcp, now_us) > 0);
    OK(tenuto_mixer_end_talker(room->mixer, BOB));
    OK(tenuto_mixer_remove_talker(room->mixer, CAT));
    tenuto_sender_destroy(room->bob);
    room->bob = NULL;
    meet_for(room, 2);
    REQUIRE(is_heard(heard, ANN, 0.1F) && is_heard(heard, CAT, 0));
    OK(tenuto_mixer_talker_state(room->mixer, BOB, state));
    REQUIRE(state->presence == TENUTO_PRESENCE_SAID_BYE);
    tenuto_event *event = GUARDED(tenuto_event, TENUTO_EVENT_INIT);
    uint32_t joined = 0;
    uint32_t left = 0;
    for (uint32_t ssrc = 0; tenuto_mixer_poll_event(room->mixer, &ssrc, event);) {
        joined += event->kind == TENUTO_EVENT_JOINED ? ssrc : 0;
        left += event->kind == TENUTO_EVENT_LEFT ? ssrc : 0;
    }
    REQUIRE(joined == ANN + BOB + CAT && left == BOB + CAT);
}

static void hold_a_meeting(void)
{
    tenuto_mixer_config *config = GUARDED(tenuto_mixer_config, TENUTO_MIXER_CONFIG_INIT);
    config->own_mix_frames = FRAME;
    meeting room = open_meeting(config);
    REQUIRE(tenuto_mixer_size(config) > 0 && tenuto_mixer_channels(room.mixer) == 1);
    add_bob_and_keys(&room);
    meet_for(&room, 8);
    check_everyone_is_heard(&room);
    tenuto_talker_state *state = GUARDED(tenuto_talker_state, TENUTO_TALKER_STATE_INIT);
    change_settings(&room, state);
    part(&room, state);
    int16_t whole[FRAME];
    tenuto_mixer_pull_s16(room.mixer, whole, FRAME, now_us);
    for (size_t i = 0; i < FRAME; i++)
        heard[i] = (float)whole[i] / 32768;
    REQUIRE(is_heard(heard, ANN, 0.1F));
    tenuto_sender_destroy(room.ann);
    tenuto_mixer_destroy(room.mixer);
}

static bool is_on_the_left(uint32_t hz)
{
    return strength(heard, 2, hz) > 2 * strength(heard + 1, 2, hz);
}

/* The head hears a side in the nearer ear. */
static void turn_round(tenuto_space space)
{
    static const float DIRECTIONS[][2] = {{0, 0}, {90, 0}, {180, 0}, {-90, 0}};
    static const float RESPONSES[][2][8] = {
        {{0.7F}, {0.7F}}, {{1}, {0.1F}}, {{0.7F}, {0.7F}}, {{0.1F}, {1}}};
    tenuto_hrtf *head = GUARDED(tenuto_hrtf, TENUTO_HRTF_INIT);
    *head = (tenuto_hrtf){sizeof *head, RATE, 4, 8, DIRECTIONS[0], RESPONSES[0][0], NULL};
    tenuto_mixer_config *config = GUARDED(tenuto_mixer_config, TENUTO_MIXER_CONFIG_INIT);
    config->space = space;
    config->hrtf = space == TENUTO_SPACE_BINAURAL ? head : NULL;
    meeting room = open_meeting(config);
    REQUIRE(tenuto_mixer_channels(room.mixer) == 2);
    meet_for(&room, 1);
    OK(tenuto_mixer_set_position(room.mixer, ANN, 90, 0, 1));
    OK(tenuto_mixer_set_position(room.mixer, CAT, -90, 0, 1));
    meet_for(&room, 1);
    REQUIRE(is_on_the_left(ANN) && !is_on_the_left(CAT));
    OK(tenuto_mixer_set_listener(room.mixer, 180, 0, 0));
    meet_for(&room, 1);
    REQUIRE(is_on_the_left(CAT) && !is_on_the_left(ANN));
    tenuto_sender_destroy(room.ann);
    tenuto_mixer_destroy(room.mixer);
}

int main(void)
{
    REQUIRE(strcmp(tenuto_codec_name(TENUTO_CODEC_L24), "L24") == 0);
    REQUIRE(tenuto_space_channel_mask(TENUTO_SPACE_STEREO) == 3);
    change_codec_and_keys();
    hold_a_meeting();
    turn_round(TENUTO_SPACE_STEREO);
    turn_round(TENUTO_SPACE_BINAURAL);
    REQUIRE(opened > 0 && closed == opened);
    check_guards();
    return EXIT_SUCCESS;
}
