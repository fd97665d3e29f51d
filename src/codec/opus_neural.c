#include "codec/opus_neural.h"

#include <opus.h>
#include <stdatomic.h>
#include <stddef.h>

enum { RATE_HZ = 16000, FRAME = 320, SILK_WIDEBAND_20_MS = 0x48, FRAMES_TO_SETTLE = 4 };

/* The energy of the last of a few frames, which for concealment is a lost one. Any bytes are a SILK
 * frame, and these are a loud one. */
static float energy_at(int complexity, bool ends_with_loss, OpusDecoder *decoder)
{
    unsigned char packet[40] = {SILK_WIDEBAND_20_MS};
    for (size_t i = 1; i < sizeof packet; i++)
        packet[i] = (unsigned char)(0x83 + 29 * i * (i - 1));
    if (opus_decoder_init(decoder, RATE_HZ, 1) != OPUS_OK ||
        opus_decoder_ctl(decoder, OPUS_SET_COMPLEXITY(complexity)) != OPUS_OK)
        return 0;
    float samples[FRAME];
    for (int i = 1; i <= FRAMES_TO_SETTLE; i++) {
        bool is_lost = ends_with_loss && i == FRAMES_TO_SETTLE;
        if (opus_decode_float(decoder, is_lost ? NULL : packet, is_lost ? 0 : sizeof packet,
                              samples, FRAME, 0) != FRAME)
            return 0;
    }
    float energy = 0;
    for (size_t i = 0; i < FRAME; i++)
        energy += samples[i] * samples[i];
    return energy;
}

bool tn_opus_has_neural(int complexity, void *room)
{
    enum { UNKNOWN, ABSENT, PRESENT };
    /* Every thread would find the same, so it does not matter which is first. */
    static atomic_int known[2];
    bool is_concealment = complexity == COMPLEXITY_CONCEALMENT;
    atomic_int *answer = &known[is_concealment];
    if (*answer == UNKNOWN) {
        float plain = energy_at(COMPLEXITY_PLAIN, is_concealment, room);
        *answer = energy_at(complexity, is_concealment, room) != plain ? PRESENT : ABSENT;
    }
    return *answer == PRESENT;
}
