#include "talker.h"

#include <math.h>
#include <string.h>

enum { REPORT_INTERVAL_US = 400000, RESEND_US = 70000, REPAIR_SSRC_OFFSET = 2 };

typedef struct {
    size_t size;
    _Alignas(4) uint8_t bytes[MAX_PACKET_BYTES + MAX_SEAL_BYTES];
} draft;

static void put(draft *out, uint64_t value, int bytes)
{
    while (bytes-- > 0)
        out->bytes[out->size++] = (uint8_t)(value >> 8 * bytes);
}

static void put_bytes(draft *out, const uint8_t *bytes, size_t size)
{
    memcpy(out->bytes + out->size, bytes, size);
    out->size += size;
}

static void begin_rtp(draft *out, uint32_t type, int64_t index, uint32_t timestamp, uint32_t ssrc)
{
    out->size = 0;
    put(out, 0x8000 | type, 2);
    put(out, (uint64_t)index, 2);
    put(out, timestamp, 4);
    put(out, ssrc, 4);
}

uint32_t talker_name(int who)
{
    return 0xA0000000 + 0x10000000U * (uint32_t)who;
}

bool is_talker_name(uint32_t ssrc)
{
    return ssrc << 4 == 0 && ssrc >= talker_name(0) && ssrc <= talker_name(TALKERS - 1);
}

void talker_init(talker *self, int who, const plan *history, key_box *box)
{
    *self = (talker){.who = who,
                     .route = who % 2 ? BY_PUSH : history->settings[ROUTE_OF_A_AND_C],
                     .states_level = history->settings[STATED_LEVELS],
                     .box = box,
                     .network.luck.seed = (uint64_t)history->luck * TALKERS + (uint64_t)who,
                     .key = history->settings[FIRST_KEY] != PLAIN,
                     .run = 1 + who,
                     .ssrc = talker_name(who),
                     .index = history->settings[FIRST_SEQUENCE],
                     .timestamp = 0x40000000U * (uint32_t)who - 20000,
                     .recording_us = MS(600) * who};
}

static int64_t packet_us(const talker *self)
{
    return FORMAT_TABLE[self->format].packet_us;
}

static uint32_t clocks_in(const talker *self, int64_t time_us)
{
    return (uint32_t)(time_us * FORMAT_TABLE[self->format].clock_hz / 1000000);
}

/* Of the next packet, and of the one before, which RED and Reed-Solomon may bring. */
static float amplitude(const talker *self, int packets_back)
{
    return fmaxf(envelope(self->recording_us - packets_back * packet_us(self)),
                 envelope(self->recording_us + packet_us(self)));
}

static bool send_draft(talker *self, packet_kind kind, draft *out, int64_t now_us)
{
    int key = self->route == BY_FRAME ? PLAIN : self->key;
    bool is_rtcp = kind == REPORT || kind == GOODBYE;
    uint32_t rollover = kind <= PAUSE ? (uint32_t)(self->index >> 16) : 0;
    if (self->route == BY_FRAME && kind > PAUSE)
        return false;
    if (key != PLAIN)
        out->size = is_rtcp ? seal_rtcp(self->box, key, out->bytes, out->size)
                            : seal_rtp(self->box, key, out->bytes, out->size, rollover);
    packet sent = {kind,
                   self->who,
                   key,
                   self->run,
                   self->format,
                   self->ssrc,
                   self->index,
                   self->timestamp,
                   .is_loud = amplitude(self, 1) > QUIET,
                   .is_garbage = self->raw_left > 0,
                   .size = out->size,
                   .bytes = out->bytes};
    return network_send(&self->network, sent, now_us);
}

static void send_report(talker *self, packet_kind kind, int64_t now_us)
{
    int64_t ntp_us = UNIX_START_US + self->due_us + 2208988800000000;
    draft out;
    out.size = 0;
    put(&out, 0x80C80006, 4);
    put(&out, self->ssrc, 4);
    put(&out, (uint64_t)(ntp_us / 1000000), 4);
    put(&out, (uint64_t)((ntp_us % 1000000 << 32) / 1000000), 4);
    put(&out, self->timestamp, 4);
    put(&out, 0, 8);
    if (kind == GOODBYE)
        put(&out, (uint64_t)0x81CB0001 << 32 | self->ssrc, 8);
    send_draft(self, kind, &out, now_us);
    self->report_due_us = now_us + REPORT_INTERVAL_US;
}

static void send_again(talker *self, const payload *audio, int64_t now_us)
{
    draft out;
    begin_rtp(&out, FIRST_RTX_TYPE + (uint32_t)self->format, self->side_index++, self->timestamp,
              self->ssrc + RTX_SSRC_OFFSET);
    put(&out, (uint64_t)self->index, 2);
    put_bytes(&out, audio->bytes, audio->size);
    send_draft(self, RESEND, &out, now_us);
}

/* Blocks of two packets a and b, whose one repair symbol is 2a + 3b in GF(256). */
static bool make_repair(talker *self, const draft *media, draft *out)
{
    draft symbol = {0};
    put(&symbol, media->size, 2);
    put_bytes(&symbol, media->bytes, media->size);
    if (self->symbol_size == 0) {
        memcpy(self->symbol, symbol.bytes, sizeof self->symbol);
        self->symbol_size = symbol.size;
        return false;
    }
    begin_rtp(out, REPAIR_TYPE, self->side_index++, self->timestamp,
              self->ssrc + REPAIR_SSRC_OFFSET);
    put(out, (uint64_t)0x01020102 << 32 | self->ssrc, 8);
    put(out, (uint64_t)(self->index - 1) << 16, 4);
    for (size_t i = 0; i < symbol.size || i < self->symbol_size; i++) {
        unsigned sum = self->symbol[i] ^ symbol.bytes[i];
        put(out, sum << 1 ^ (sum >> 7) * 0x11D ^ symbol.bytes[i], 1);
    }
    self->symbol_size = 0;
    return true;
}

static void write_media(const talker *self, const payload *audio, draft *out)
{
    uint32_t type = FORMAT_TABLE[self->format].type;
    bool has_red = self->repair == BY_RED && self->run_packets > 0;
    begin_rtp(out, has_red ? RED_TYPE : type, self->index, self->timestamp, self->ssrc);
    if (self->states_level && self->route != BY_FRAME) {
        out->bytes[0] |= 0x10;
        put(out, 0xBEDE000100U | LEVEL_ID << 4, 5);
        put(out, (uint64_t)(3 - 20 * log10f(amplitude(self, 0))) << 16, 3);
    }
    if (has_red) {
        const payload *copy =
            recorded_payload(self->who, self->format, self->recording_us - packet_us(self));
        put(out, (0x80 | type) << 24 | clocks_in(self, packet_us(self)) << 10 | copy->size, 4);
        put(out, type, 1);
        put_bytes(out, copy->bytes, copy->size);
    }
    put_bytes(out, audio->bytes, audio->size);
}

static void advance(talker *self, int64_t packets)
{
    self->index += packets;
    self->timestamp += clocks_in(self, packets * packet_us(self));
    self->due_us += packets * packet_us(self);
}

static void send_audio(talker *self, int64_t now_us)
{
    const payload *audio = recorded_payload(self->who, self->format, self->recording_us);
    payload raw;
    if (self->raw_left > 0) {
        raw.size = self->raw[0] % 2 ? audio->size : (size_t)self->raw[0] * 2;
        for (size_t i = 0; i < raw.size; i++)
            raw.bytes[i] = self->raw[1 + i % (RAW_BYTES - 1)];
        audio = &raw;
    }
    draft media;
    draft repair;
    write_media(self, audio, &media);
    bool has_repair = self->repair == BY_REED_SOLOMON && make_repair(self, &media, &repair);
    if (self->resends_left > 0)
        send_again(self, audio, now_us);
    else if (!send_draft(self, MEDIA, &media, now_us) && self->repair == BY_RTX)
        send_again(self, audio, now_us + RESEND_US);
    if (has_repair)
        send_draft(self, REPAIR, &repair, now_us);
    self->raw_left -= self->raw_left > 0;
    self->resends_left -= self->resends_left > 0;
    self->run_packets++;
    self->recording_us += packet_us(self);
    advance(self, 1);
}

/* The recording waits meanwhile, so that the decoder is given an unbroken stream. */
static void send_pause(talker *self, uint32_t type, uint32_t timestamp, uint32_t body, int bytes,
                       int64_t now_us)
{
    draft out;
    begin_rtp(&out, type, self->index, timestamp, self->ssrc);
    put(&out, body, bytes);
    send_draft(self, PAUSE, &out, now_us);
    self->run_packets = 0;
    self->symbol_size = 0;
    advance(self, 1);
}

static void send_digit(talker *self, int64_t now_us)
{
    uint32_t length = (self->timestamp - self->digit_timestamp + 160) & 0xFFFF;
    uint32_t end_bit = --self->digits_left == 0 ? 0x800000 : 0;
    send_pause(self, DTMF_TYPE, self->digit_timestamp, 0x050A0000 | end_bit | length, 4, now_us);
}

static void announce_pause(talker *self, int64_t now_us)
{
    const format *kind = &FORMAT_TABLE[self->format];
    uint8_t empty_opus = recorded_payload(self->who, self->format, 0)->bytes[0] & 0xFC;
    if (kind->codec == TENUTO_CODEC_OPUS)
        send_pause(self, kind->type, self->timestamp, empty_opus, 1, now_us);
    else if (kind->clock_hz == 8000)
        send_pause(self, NOISE_TYPE, self->timestamp, 70, 1, now_us);
}

void talker_tick(talker *self, int64_t now_us)
{
    while (self->is_talking && self->due_us <= now_us) {
        if (self->digits_left > 0)
            send_digit(self, now_us);
        else
            send_audio(self, now_us);
        if (now_us >= self->report_due_us)
            send_report(self, REPORT, now_us);
    }
}

static void begin_run(talker *self)
{
    self->run += TALKERS;
    self->run_packets = 0;
    self->symbol_size = 0;
}

void talker_skip_to(talker *self, int64_t now_us)
{
    if (self->is_talking)
        advance(self, (now_us - self->due_us) / packet_us(self));
    begin_run(self);
}

/* Its timestamps ran on while it was silent. */
static void catch_up(talker *self, int64_t now_us)
{
    if (self->is_talking)
        return;
    self->timestamp += clocks_in(self, larger(now_us - self->due_us, 0));
    self->due_us = now_us;
    self->run_packets = 0;
}

static void restart(talker *self, int sequence_step)
{
    self->index += sequence_step;
    self->timestamp = choose(&self->network.luck, UINT32_MAX);
    begin_run(self);
}

static void burst(talker *self, int packets, int64_t now_us)
{
    catch_up(self, now_us);
    int64_t due_us = self->due_us;
    while (packets-- > 0)
        send_audio(self, now_us);
    if (self->is_talking)
        self->due_us = due_us;
}

static void change_numbers(talker *self, const action *deed)
{
    if (deed->kind == RESTART) {
        restart(self, deed->amount);
    } else if (deed->kind == NEW_SSRC) {
        self->ssrc += 16;
        self->index = choose(&self->network.luck, UINT16_MAX);
        restart(self, 0);
    } else {
        self->timestamp +=
            clocks_in(self, MS(deed->kind == JUMP_BACK ? -deed->amount : deed->amount));
        begin_run(self);
    }
}

void talker_act(talker *self, const action *deed, int64_t now_us)
{
    switch (deed->kind) {
    case START:
    case TAKE_OVER:
        catch_up(self, now_us);
        self->is_talking = true;
        break;
    case STOP:
    case DTX:
    case BYE:
        if (deed->kind == DTX && self->is_talking)
            announce_pause(self, now_us);
        if (deed->kind == BYE)
            send_report(self, GOODBYE, now_us);
        self->is_talking = false;
        break;
    case BURST:
        burst(self, deed->amount, now_us);
        break;
    case USE_FORMAT:
        self->format = deed->amount;
        self->recording_us -= self->recording_us % packet_us(self);
        begin_run(self);
        break;
    case USE_REPAIR:
        self->repair = deed->amount;
        self->symbol_size = 0;
        break;
    case DTMF:
        self->digits_left = deed->amount;
        self->digit_timestamp = self->timestamp;
        break;
    case SWAP:
        self->network.weather.hold_next_ms = (int)(packet_us(self) / 1000) + 1;
        break;
    case USE_KEY:
        self->key = deed->amount;
        break;
    case ONLY_RESEND:
        self->resends_left = deed->amount;
        break;
    case RAW_PAYLOAD:
        self->raw_left = deed->amount;
        memcpy(self->raw, deed->raw, RAW_BYTES);
        break;
    default:
        change_numbers(self, deed);
    }
}
