/* One PortAudio stream, in or out. */
#ifndef IO_SOUND_CARD_H
#define IO_SOUND_CARD_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Runs on the audio thread, to fill or to take `samples`. */
typedef void sound_callback(void *context, float *samples, size_t frames);

typedef struct {
    const char *device; /* A number or part of a name, or NULL for the default. */
    bool is_input;
    uint32_t rate_hz;
    uint32_t channels;
    bool is_surround; /* The callback writes 5.1 or 7.1, in a WAV file's order. */
    sound_callback *callback;
    void *context;

    void *stream;
    bool has_alsa_order;
    _Atomic(int64_t) last_callback_us;
} sound_card;

/* Set the first seven fields, then start it. Fails with a message. */
void sound_card_start(sound_card *card);

/* Whether the device has stopped asking for, or giving, audio. */
bool sound_card_has_vanished(const sound_card *card);

/* Lets queued audio play out. No callback runs afterwards. */
void sound_card_stop(sound_card *card);

/* Prints a table on standard output. */
void sound_card_list(void);

#endif
