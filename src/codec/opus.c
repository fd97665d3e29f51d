/* Opus (RFC 7587), by libopus. */
#include "codec/opus_neural.h"
#include "codec/opus_packet.h"
#include "util/verdict.h"

#include <opus.h>

/* Opus conceals in multiples of this. */
#define CONCEAL_UNIT MS(2.5)

/* Past this the network's voice turns to noise, and ours is the better. */
enum { NEURAL_GUESS_MS = 20 };

static uint32_t rate_for(uint32_t output_hz)
{
    return opus_has_rate(output_hz) ? output_hz : 48000;
}

static size_t decoder_bytes(const codec_decoder *self)
{
    return (size_t)opus_decoder_get_size((int)self->channels);
}

static bool open_decoder(codec_decoder *self)
{
    neural_use *neural = &self->neural;
    neural->conceals = neural->conceals && tn_opus_has_neural(COMPLEXITY_CONCEALMENT, self->state);
    neural->enhances = neural->enhances && tn_opus_has_neural(COMPLEXITY_ENHANCER, self->state);
    return opus_decoder_init(self->state, (opus_int32)self->rate_hz, (int)self->channels) ==
           OPUS_OK;
}

static void reset(codec_decoder *self)
{
    opus_decoder_ctl(self->state, OPUS_RESET_STATE);
}

/* The one setting serves both networks, so it is chosen for each call. */
static void set_complexity(codec_decoder *self, int complexity)
{
    if (self->neural.conceals || self->neural.enhances)
        opus_decoder_ctl(self->state, OPUS_SET_COMPLEXITY(complexity));
}

static bool run(codec_decoder *self, byte_span coded, float *out, size_t frames, int fec)
{
    /* A DTX frame is decoded as a loss, and the network would make up speech for it. */
    bool enhances = self->neural.enhances && coded.size > OPUS_DTX_MAX_BYTES;
    set_complexity(self, enhances ? COMPLEXITY_ENHANCER : COMPLEXITY_PLAIN);
    return opus_decode_float(self->state, coded.data, (opus_int32)coded.size, out, (int)frames,
                             fec) == (int)frames;
}

/* CELT codes each band's energy as a step from the last, which a reset puts at a middling level. A
 * frame of silence puts it at the bottom. Before SILK that would be a change of mode, soon after
 * which the neural concealment gives only silence. */
static void hush(codec_decoder *self, byte_span next)
{
    static const uint8_t SILENCE_2_5_MS[] = {0xE0, 0xFF, 0xFE};
    float unheard[2 * 120];
    if (!tn_opus_packet_has_silk(next))
        run(self, (byte_span){SILENCE_2_5_MS, sizeof SILENCE_2_5_MS}, unheard, self->rate_hz / 400,
            0);
}

static bool decode(codec_decoder *self, byte_span coded, float *out, size_t frames)
{
    return run(self, coded, out, frames, 0);
}

static bool recover(codec_decoder *self, byte_span coded, float *out, size_t frames)
{
    return run(self, coded, out, frames, 1);
}

static size_t guess(codec_decoder *self, bool is_speech, float *out, size_t frames)
{
    set_complexity(self,
                   is_speech && self->neural.conceals ? COMPLEXITY_CONCEALMENT : COMPLEXITY_PLAIN);
    return opus_decode_float(self->state, NULL, 0, out, (int)frames, 0) > 0 ? frames : 0;
}

static size_t conceal(codec_decoder *self, bool is_loss, float *out, size_t frames)
{
    return guess(self, is_loss, out, is_loss ? self->rate_hz * NEURAL_GUESS_MS / 1000 : frames);
}

/* The network knows only speech, and SILK is the sign of it. */
static ticks guess_length(const codec_decoder *self, byte_span coded)
{
    return self->neural.conceals && tn_opus_packet_has_silk(coded) ? MS(NEURAL_GUESS_MS) : 0;
}

/* From release 1.5, which is also the first whose decoder has a complexity, CELT mutes the frames
 * after a loss that it was told of. Music then dips far more than if it was never told. */
static ticks worth_telling(codec_decoder *self, bool has_silk)
{
    opus_int32 complexity = 0;
    if (has_silk)
        return MS(20);
    return opus_decoder_ctl(self->state, OPUS_GET_COMPLEXITY(&complexity)) == OPUS_OK ? 0 : MS(60);
}

/* Opus predicts from the past, so it must be told of a loss even if its own guess is not played. It
 * is told only now, so that a packet that was merely late decodes perfectly.
 *
 * Its guess leaves SILK's pitch memory faint, and the voice would take several frames to return.
 * Decoding the new frame one extra time refills it. That would double CELT's steps in energy. */
static void catch_up(codec_decoder *self, const loss_notice *loss, float *scratch, size_t frames)
{
    ticks frame_ticks = TICKS_PER_SECOND / self->rate_hz;
    ticks duration = (ticks)frames * frame_ticks;
    bool has_silk = tn_opus_packet_has_silk(loss->next);
    for (ticks left = min_i64(loss->lost, worth_telling(self, has_silk)) - loss->guessed;
         left >= CONCEAL_UNIT; left -= duration) {
        ticks piece = min_i64(left / CONCEAL_UNIT * CONCEAL_UNIT, duration);
        guess(self, has_silk, scratch, (size_t)(piece / frame_ticks));
    }
    if (has_silk && loss->lost > loss->guessed)
        run(self, loss->next, scratch, frames, loss->from_fec);
}

static const char *encoder_problem(const tenuto_sender_config *config)
{
    const config_rule rules[] = {
        {!opus_has_length(config->packet_us),
         "packet_us for Opus must be 2.5, 5, 10 or a multiple of 20 ms"},
        {outside(config->bitrate_bps, 6000, 510000), "bitrate_bps must be 6000 to 510000"},
    };
    return first_broken(rules, sizeof rules / sizeof *rules).problem;
}

static size_t encoder_bytes(const tenuto_sender_config *config)
{
    return (size_t)opus_encoder_get_size((int)config->channels);
}

static bool open_encoder(void *opus, const tenuto_sender_config *config)
{
    int application = config->music ? OPUS_APPLICATION_AUDIO : OPUS_APPLICATION_VOIP;
    opus_int32 fec_percent = (opus_int32)config->opus_fec_percent;
    return opus_encoder_init(opus, (opus_int32)config->sample_rate_hz, (int)config->channels,
                             application) == OPUS_OK &&
           opus_encoder_ctl(opus, OPUS_SET_BITRATE((opus_int32)config->bitrate_bps)) == OPUS_OK &&
           opus_encoder_ctl(opus, OPUS_SET_DTX(config->dtx != 0)) == OPUS_OK &&
           opus_encoder_ctl(opus, OPUS_SET_INBAND_FEC(fec_percent > 0)) == OPUS_OK &&
           opus_encoder_ctl(opus, OPUS_SET_PACKET_LOSS_PERC(fec_percent)) == OPUS_OK;
}

/* A variable rate may treble for a moment. Stay within one Ethernet frame if we can. */
static size_t max_bytes(const tenuto_sender_config *config)
{
    size_t mean = (size_t)((uint64_t)config->bitrate_bps * config->packet_us / 8000000);
    return max_size(min_size(3 * mean + 64, 1200), mean + mean / 8);
}

static size_t encode(const codec_encoder *self, const float *samples, uint8_t *out)
{
    opus_int32 size = opus_encode_float(self->state, samples, (int)self->frames, out,
                                        (opus_int32)self->max_bytes);
    return size > 0 ? (size_t)size : 0;
}

const codec_spec tn_codec_opus = {.id = TENUTO_CODEC_OPUS,
                                  .name = "opus",
                                  .rate_hz = 48000,
                                  .max_channels = 2,
                                  .has_default_type = true,
                                  .default_type = 111,
                                  .can_be_neural = true,
                                  .split = tn_opus_packet_split,
                                  .seems_quiet = tn_opus_packet_is_inactive,
                                  .decoder = {.state_bytes = decoder_bytes,
                                              .open = open_decoder,
                                              .reset = reset,
                                              .hush = hush,
                                              .rate_for = rate_for,
                                              .decode = decode,
                                              .recover = recover,
                                              .conceal = conceal,
                                              .guess_length = guess_length,
                                              .catch_up = catch_up},
                                  .encoder = {.problem = encoder_problem,
                                              .state_bytes = encoder_bytes,
                                              .open = open_encoder,
                                              .max_bytes = max_bytes,
                                              .encode = encode}};
