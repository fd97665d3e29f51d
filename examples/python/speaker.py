"""Pulls a mono receiver in real time, for the examples beside this file."""

import contextlib
import threading
import time
import wave


def playing(receiver, wav_path=None):
    """For as long as it is entered, plays on the sound card, or into a WAV file."""
    return _into_file(receiver, wav_path) if wav_path else _on_sound_card(receiver)


@contextlib.contextmanager
def _on_sound_card(receiver):
    import pyaudio

    def fill(_input, frames, _times, _status):
        return receiver.pull(frames).tobytes(), pyaudio.paContinue

    audio = pyaudio.PyAudio()
    try:
        audio.open(receiver.sample_rate, 1, pyaudio.paFloat32, output=True, stream_callback=fill,
                   frames_per_buffer=receiver.sample_rate // 100)
        yield
    finally:
        audio.terminate()


@contextlib.contextmanager
def _into_file(receiver, path):
    def record():
        start = time.monotonic()
        while not done.wait(start + wav.tell() / receiver.sample_rate - time.monotonic()):
            wav.writeframes(receiver.pull(receiver.sample_rate // 100, dtype="int16").tobytes())

    with wave.open(path, "wb") as wav:
        wav.setparams((1, 2, receiver.sample_rate, 0, "NONE", ""))
        done, thread = threading.Event(), threading.Thread(target=record)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()
