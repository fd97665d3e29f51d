#include "io/sound_card.h"

#include "cli/messages.h"
#include "io/system.h"

#include <portaudio.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { VANISHED_AFTER_US = 2000000, WAKE_UP_US = 3000000 };

static void start_portaudio(void)
{
    hush_libraries();
    PaError error = Pa_Initialize();
    if (error != paNoError)
        fail("cannot start the sound system: %s; use -o OUT.wav in place of --play",
             Pa_GetErrorText(error));
}

static bool can_serve(PaDeviceIndex index, bool is_input)
{
    const PaDeviceInfo *info = Pa_GetDeviceInfo(index);
    return info && (is_input ? info->maxInputChannels : info->maxOutputChannels) > 0;
}

static PaDeviceIndex find_named(const char *name, bool is_input)
{
    char *end = NULL;
    long number = strtol(name, &end, 10);
    PaDeviceIndex partial = paNoDevice;
    for (PaDeviceIndex i = 0; i < Pa_GetDeviceCount(); i++) {
        if (!can_serve(i, is_input))
            continue;
        const char *own_name = Pa_GetDeviceInfo(i)->name;
        if (*end ? strcmp(own_name, name) == 0 : number == i)
            return i;
        if (*end && partial == paNoDevice && strcasestr(own_name, name))
            partial = i;
    }
    return partial;
}

static PaDeviceIndex find_device(const sound_card *card)
{
    if (card->device) {
        PaDeviceIndex named = find_named(card->device, card->is_input);
        if (named == paNoDevice)
            fail("no sound %s device matches --device %s; `tenuto devices` lists them",
                 card->is_input ? "input" : "output", card->device);
        return named;
    }
    PaDeviceIndex usual = card->is_input ? Pa_GetDefaultInputDevice() : Pa_GetDefaultOutputDevice();
    if (usual == paNoDevice)
        fail(card->is_input
                 ? "there is no sound device to record from; send a file in place of --mic"
                 : "there is no sound device to play on; use -o OUT.wav to write a file");
    return usual;
}

/* ALSA has the back pair before the centre and the LFE. */
static void put_in_alsa_order(float *samples, size_t frames, size_t channels)
{
    for (float *frame = samples; frame < samples + frames * channels; frame += channels) {
        const float moved[] = {frame[4], frame[5], frame[2], frame[3]};
        memcpy(frame + 2, moved, sizeof moved);
    }
}

static void check_channels(const sound_card *card, const PaDeviceInfo *info)
{
    int most = card->is_input ? info->maxInputChannels : info->maxOutputChannels;
    if (most < (int)card->channels)
        fail("the sound device %s has only %d channel%s, and %u are needed; choose another with "
             "--device, or use %s",
             info->name, most, most == 1 ? "" : "s", card->channels,
             most == 1 ? "--channels 1 and no --space" : "--space stereo or binaural");
}

static int on_audio(const void *input, void *output, unsigned long frames,
                    const PaStreamCallbackTimeInfo *timing, PaStreamCallbackFlags flags,
                    void *context)
{
    (void)timing, (void)flags;
    sound_card *card = context;
    card->last_callback_us = system_now_us();
    card->callback(card->context, card->is_input ? (void *)input : output, frames);
    if (card->has_alsa_order)
        put_in_alsa_order(output, frames, card->channels);
    return paContinue;
}

void sound_card_start(sound_card *card)
{
    start_portaudio();
    PaDeviceIndex device = find_device(card);
    const PaDeviceInfo *info = Pa_GetDeviceInfo(device);
    check_channels(card, info);
    card->has_alsa_order = card->is_surround && Pa_GetHostApiInfo(info->hostApi)->type == paALSA;
    PaStreamParameters wanted = {.device = device,
                                 .channelCount = (int)card->channels,
                                 .sampleFormat = paFloat32,
                                 .suggestedLatency = card->is_input
                                                         ? info->defaultHighInputLatency
                                                         : info->defaultHighOutputLatency};
    card->last_callback_us = system_now_us() + WAKE_UP_US;
    PaError error = Pa_OpenStream(&card->stream, card->is_input ? &wanted : NULL,
                                  card->is_input ? NULL : &wanted, card->rate_hz,
                                  paFramesPerBufferUnspecified, paNoFlag, on_audio, card);
    if (error == paNoError)
        error = Pa_StartStream(card->stream);
    if (error != paNoError)
        fail("cannot open the sound device %s at %u Hz: %s; try another --device%s", info->name,
             card->rate_hz, Pa_GetErrorText(error), card->is_input ? "" : " or --rate, or use -o");
}

bool sound_card_has_vanished(const sound_card *card)
{
    return system_now_us() - card->last_callback_us > VANISHED_AFTER_US;
}

void sound_card_stop(sound_card *card)
{
    if (sound_card_has_vanished(card))
        Pa_AbortStream(card->stream);
    else
        Pa_StopStream(card->stream);
    Pa_CloseStream(card->stream);
    Pa_Terminate();
    unhush_libraries();
}

void sound_card_list(void)
{
    start_portaudio();
    if (Pa_GetDeviceCount() <= 0)
        puts("No sound devices. Use -o OUT.wav to write audio to a file.");
    else
        puts("  #  in  out  name");
    for (PaDeviceIndex i = 0; i < Pa_GetDeviceCount(); i++) {
        const PaDeviceInfo *info = Pa_GetDeviceInfo(i);
        printf("%3d %3d %4d  %s%s%s\n", i, info->maxInputChannels, info->maxOutputChannels,
               info->name, i == Pa_GetDefaultInputDevice() ? " (default input)" : "",
               i == Pa_GetDefaultOutputDevice() ? " (default output)" : "");
    }
    Pa_Terminate();
    unhush_libraries();
}
