"""Runs the tool as a user would, and listens to what comes out. All traffic stays on loopback."""

import io
import json
import os
import signal
import socket
import struct
import subprocess
import tempfile
import time
import unittest
import wave
from pathlib import Path

import numpy as np

TENUTO = os.environ.get("TENUTO", "build/tenuto")
SPEECH = os.environ.get("TENUTO_SPEECH", "/usr/share/codec2/raw/speech_orig_16k.wav")
IS_SANITIZED = os.environ.get("TENUTO_IS_SANITIZED") == "1"
KEY = "dGhpcnR5IGJ5dGVzIGZvciB0aGUgdGVzdHMgLi4u"
PATIENCE_S = 120  # Only a guard against a hang.
# The tool mutes standard error while PortAudio is open, which would hide a report.
TSAN_OPTIONS = f"log_path=stdout suppressions='{Path(__file__).resolve().with_name('tsan.supp')}'"


def read_channels(path):
    data = Path(path).read_bytes()
    # Python's reader does not know the extensible header, which begins as the plain one does.
    with wave.open(io.BytesIO(data[:20] + b"\1\0" + data[22:])) as wav:
        samples = np.frombuffer(wav.readframes(wav.getnframes()), "<i2") / 32768
        assert len(samples) == wav.getnframes() * wav.getnchannels(), "the header is wrong"
        return samples.reshape(-1, wav.getnchannels()), wav.getframerate()


def read_wav(path):
    samples, rate = read_channels(path)
    return samples.mean(1), rate


def write_wav(path, samples, rate, channels=1):
    with wave.open(str(path), "wb") as wav:
        wav.setparams((channels, 2, rate, 0, "NONE", ""))
        wav.writeframes((np.asarray(samples) * 32767).astype("<i2").tobytes())


def spectrogram(samples, rate):
    """Loudness in 25 bands from 100 Hz to 3.2 kHz, every 10 ms, squeezed as the ear does."""
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(samples, rate // 2), rate // 25)[:: rate // 100]
    power = np.abs(np.fft.rfft(frames * np.hanning(rate // 25))[:, 4:129]) ** 2
    return power.reshape(len(frames), 25, 5).sum(2) ** 0.15


def likeness(spoken, heard):
    """How well the typical half second of speech is found in what was heard. Other speech gives 0.7.

    Pieces are matched one by one, since a busy machine makes the delay move."""
    def pieces(sound, step):
        windows = np.lib.stride_tricks.sliding_window_view(spectrogram(*sound), 50, axis=0)[::step]
        flat = (windows - windows.mean(2, keepdims=True)).reshape(len(windows), -1)
        return flat / (np.linalg.norm(flat, axis=1, keepdims=True) + 1e-9)
    return float(np.median((pieces(spoken, 50)[1:-1] @ pieces(heard, 1).T).max(1)))


def strength(samples, hz, rate=48000):
    """The amplitude of a tone in each channel. Short pieces keep a moving delay from cancelling it."""
    size = rate // 20
    pieces = samples[: len(samples) // size * size].reshape(-1, size, samples.shape[1])
    probe = np.exp(2j * np.pi * hz * np.arange(size) / rate) * np.hanning(size)
    return np.median(np.abs(np.einsum("psc,s->pc", pieces, probe)), axis=0) * 4 / size


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)


def free_port():
    """An even port that is free, with the one above it."""
    while True:
        with socket.socket(type=socket.SOCK_DGRAM) as rtp, socket.socket(type=socket.SOCK_DGRAM) as rtcp:
            rtp.bind(("127.0.0.1", 0))
            port = rtp.getsockname()[1]
            try:
                rtcp.bind(("127.0.0.1", port + 1))
            except (OSError, OverflowError):
                continue
            if port % 2 == 0:
                return port


def is_bound(port):
    return f":{port:04X} " in Path("/proc/net/udp").read_text()


def read_pcap(path):
    """(time, UDP payload) for each packet of a capture that the tool wrote."""
    data, at, packets = Path(path).read_bytes(), 24, []
    while at < len(data):
        seconds, micros, size, _ = struct.unpack_from("<4I", data, at)
        packets.append((seconds + micros / 1e6, data[at + 16 + 42 : at + 16 + size]))
        at += 16 + size
    return packets


class ToolTest(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.dir = Path(scratch.name)
        # This ALSA configuration hides any real sound card from the tests.
        (self.dir / "alsa.conf").write_text("pcm.none { type none }\n")
        self.env = {**os.environ, "HOME": scratch.name, "XDG_RUNTIME_DIR": scratch.name,
                    "ALSA_CONFIG_PATH": f"{scratch.name}/alsa.conf", "JACK_NO_START_SERVER": "1",
                    "TSAN_OPTIONS": TSAN_OPTIONS}
        samples, rate = read_wav(SPEECH)
        self.spoken = samples[: 4 * rate], rate
        write_wav(self.dir / "in.wav", *self.spoken)

    def start(self, *words, **more):
        process = subprocess.Popen([str(word) for word in words], cwd=self.dir, env=self.env, text=True,
                                   errors="replace", stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                                   **{"stdin": subprocess.DEVNULL, **more})
        self.addCleanup(lambda: (process.kill(), process.communicate()) if process.returncode is None else None)
        return process

    def start_listener(self, *words, tool=TENUTO):
        """Returns once it says that it is listening."""
        process = self.start(tool, *words)
        line = process.stderr.readline()
        self.assertRegex(line, "listening|relaying")
        return process

    def finish(self, process, status=0, interrupt=False):
        if interrupt:
            process.send_signal(signal.SIGINT)
        self.out, self.err = process.communicate(timeout=PATIENCE_S)
        self.assertEqual(process.returncode, status, self.err + self.out)
        return json.loads(self.out) if self.out.startswith("{") else self.out

    def run_program(self, *words, **more):
        return self.finish(self.start(*words, **more))

    def tenuto(self, *words, **more):
        return self.run_program(TENUTO, *words, **more)

    def refused(self, status, pattern, *words):
        self.finish(self.start(TENUTO, *words), status)
        self.assertRegex(self.err, pattern)
        self.assertEqual(self.err.count("\n"), 1, self.err)

    def assert_speech(self, name="out.wav", at_least=0.9):
        self.assertGreater(likeness(self.spoken, read_wav(self.dir / name)), at_least)

    def write_tones(self, *pitches, seconds=1):
        for hz in pitches:
            write_wav(self.dir / f"{hz}.wav", 0.2 * np.sin(2 * np.pi * hz * np.arange(seconds * 48000) / 48000), 48000)
        return [f"{hz}.wav" for hz in pitches]

    def heard(self, name="out.wav"):
        return read_channels(self.dir / name)[0]

    def start_sound_server(self, sink=""):
        """PulseAudio with a null sink, as the default ALSA device."""
        self.env["PULSE_SERVER"] = f"unix:{self.dir}/s"
        # The system's configuration would load and unload other plugins too, and those leak.
        (self.dir / "alsa.conf").write_text("pcm.default { type pulse }\n")
        server = self.start("pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no",
                            "-L", f"module-native-protocol-unix socket={self.dir}/s auth-anonymous=1",
                            "-L", f"module-null-sink sink_name=out rate=48000 norewinds=1 {sink}")
        wait_until(lambda: subprocess.run(["pactl", "get-sink-mute", "out"], env=self.env,
                                          capture_output=True).returncode == 0, "PulseAudio")
        return server

    def start_recorder(self, form=("--channels=1",)):
        recorder = self.start("parec", "-d", "out.monitor", "--latency-msec=20", "--format=s16le",
                              "--rate=48000", *form, "--raw", "heard.raw")
        wait_until(lambda: (self.dir / "heard.raw").exists(), "the recorder")
        return recorder

    def assert_recorder_heard_speech(self, recorder):
        self.finish(recorder, interrupt=True)
        heard = np.fromfile(self.dir / "heard.raw", "<i2") / 32768
        self.assertGreater(likeness(self.spoken, (heard, 48000)), 0.9)
