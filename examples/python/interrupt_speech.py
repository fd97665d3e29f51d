"""Plays synthesised speech that comes faster than real time, and cuts it off as a voice agent would.

    python3 interrupt_speech.py [OUT.wav]

It needs espeak-ng, and PyAudio unless it writes a file."""

import io
import subprocess
import sys
import time
import wave

import numpy as np

import tenuto
from speaker import playing

RATE = 22050  # espeak-ng's


def say(text):
    """Queues a whole sentence at once. Its packets could as well have crossed a network."""
    spoken = subprocess.run(["espeak-ng", "--stdout", text], capture_output=True, check=True).stdout
    with wave.open(io.BytesIO(spoken)) as wav:
        samples = np.frombuffer(wav.readframes(len(spoken)), np.int16)
    for datagram in sender.write(samples):
        while receiver.push(datagram) == tenuto.Status.FULL:
            time.sleep(0.02)


with tenuto.Sender(RATE, codec="L16", payload_type=96) as sender, \
        tenuto.Receiver(RATE, profile="queue", payloads={96: f"L16/{RATE}"}, capacity_ms=30000) as receiver, \
        playing(receiver, *sys.argv[1:2]):
    say("Let me read you our terms and conditions in full. They begin with a list of definitions, which is "
        "followed by forty sections, each of which has its own list of exceptions and its own footnotes.")
    time.sleep(2)

    print(f"Interrupted with {receiver.stats().buffered_ms / 1000:.1f} s unsaid.")
    receiver.flush()
    time.sleep(0.5)

    say("Of course. Go ahead.")
    while receiver.stats().buffered_ms > 0:
        time.sleep(0.05)
    time.sleep(0.2)  # For the sound card's own buffer.
