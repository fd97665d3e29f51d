"""Measures tenutodec beside GStreamer's stock chain, from the audio alone. docs/gstreamer.md has the method.

    GST_PLUGIN_PATH=build/bindings/gstreamer /usr/bin/python3 tests/bindings/compare_gstreamer.py [NETWORK...]
"""

import subprocess
import sys
import tempfile
import time

import numpy as np

from calls import harness
from pipelines import Gst, Recording, latency_of

RATE, FRAME, LONGEST_DELAY = 8000, 160, 8192
REPEATS = 6
RTP = "application/x-rtp,media=audio,encoding-name=OPUS,clock-rate=48000,payload=111"
AUDIO = f"audio/x-raw,format=S16LE,rate={RATE},channels=1"
STOCK = "rtpjitterbuffer do-lost=true latency={} ! rtpopusdepay ! opusdec plc=true"
CHAINS = {"tenutodec": "tenutodec", **{f"stock, {ms} ms": STOCK.format(ms) for ms in (20, 50, 100, 200)}}


def packets_through(folder, *network):
    """(arrival in seconds, datagram)"""
    subprocess.run([harness.TENUTO, "simulate", f"{folder}/in.wav", "--pcap", f"{folder}/call.pcap", *network],
                   check=True, capture_output=True)
    return [packet for packet in harness.read_pcap(f"{folder}/call.pcap") if packet[1][1] & 0x7F == 111]


def timestamp_of(datagram):
    return int.from_bytes(datagram[4:8], "big")


def decode(packets):
    pipeline = Gst.parse_launch(f"appsrc name=in format=time caps={RTP} ! rtpopusdepay ! opusdec ! {AUDIO} "
                                "! fakesink name=out")
    recording = Recording(pipeline.get_by_name("out"))
    pipeline.set_state(Gst.State.PLAYING)
    for _, datagram in packets:
        pipeline.get_by_name("in").emit("push-buffer", Gst.Buffer.new_wrapped(datagram))
    pipeline.get_by_name("in").emit("end-of-stream")
    pipeline.get_bus().timed_pop_filtered(Gst.CLOCK_TIME_NONE, Gst.MessageType.EOS)
    pipeline.set_state(Gst.State.NULL)
    return recording.samples()


class Listener:
    """One chain, as a sink would play it: each block at its timestamp plus the chain's latency."""

    def __init__(self, chain):
        # Both go by the stamped arrivals, so a busy machine changes little. Live, tenutodec would read the clock.
        is_live = chain != "tenutodec"
        self.pipeline = Gst.parse_launch(f"appsrc name=in is-live={is_live} format=time min-latency=0 "
                                         f"caps={RTP} ! {chain} name=last ! {AUDIO} ! fakesink name=out async=false")
        self.source, self.recording = self.pipeline.get_by_name("in"), Recording(self.pipeline.get_by_name("out"))
        self.pipeline.set_state(Gst.State.PLAYING)
        self.origin = np.inf  # The running time at which the first sample would come by the fastest way.

    def push(self, datagram, due_s, place_s):
        """It is stamped with when it was due, which spares the stock chain any lateness of this script's."""
        buffer = Gst.Buffer.new_wrapped(datagram)
        buffer.dts = round(due_s * Gst.SECOND) - self.pipeline.get_base_time()
        self.origin = min(self.origin, buffer.dts / Gst.SECOND - place_s)
        self.source.emit("push-buffer", buffer)

    def finish(self, length):
        latency = latency_of(self.pipeline.get_by_name("last"))[1]
        self.pipeline.set_state(Gst.State.NULL)
        heard, end = np.zeros(2 * length), 0
        for stamp, samples in self.recording.blocks:
            start = round(((stamp + latency) / Gst.SECOND - self.origin) * RATE)
            # Like an audio sink, it joins blocks whose timestamps are within 40 ms of following on.
            start = end if end and abs(start - end) < 0.04 * RATE else start
            end = start + len(samples)
            heard[max(start, 0):max(end, 0)] = samples[max(-start, 0):]
        return heard


def judge(spoken, heard):
    """The mean delay in ms, and the percentage of 20 ms frames of speech that are not found whole."""
    delays, frames = [], 0
    for start in range(0, len(spoken) - FRAME, FRAME):
        frame, near = spoken[start:start + FRAME], heard[start:start + LONGEST_DELAY]
        if frame.std() < 0.01:
            continue
        sums = np.cumsum(np.append(0, near**2))
        products = np.fft.irfft(np.fft.rfft(near) * np.fft.rfft(frame, len(near)).conj())[:1 - FRAME]
        errors = (sums[FRAME:] - sums[:-FRAME] - 2 * products) / (frame @ frame) + 1
        frames += 1
        if errors.min() < 0.25:
            delays.append(errors.argmin())
    return np.mean(delays) / RATE * 1000, 100 - 100 * len(delays) / frames


def main(networks):
    with tempfile.TemporaryDirectory() as folder:
        samples, rate = harness.read_wav(harness.SPEECH)
        harness.write_wav(f"{folder}/in.wav", np.tile(samples, REPEATS), rate)
        clean = packets_through(folder, "--network", "lan")
        calls = {name: packets_through(folder, "--network", name) for name in networks}
    spoken, first = decode(clean), timestamp_of(clean[0][1])
    listeners = {name: [Listener(chain) for chain in CHAINS.values()] for name in networks}
    start = time.monotonic() + 2  # GStreamer's system clock is this one.
    for arrival, name, datagram in sorted((arrival - packets[0][0], name, datagram)
                                          for name, packets in calls.items() for arrival, datagram in packets):
        time.sleep(max(start + arrival - time.monotonic(), 0))
        for listener in listeners[name]:
            listener.push(datagram, start + arrival, (timestamp_of(datagram) - first) % 2**32 / 48000)
    for row in listeners.values():
        for listener in row:
            listener.source.emit("end-of-stream")
    time.sleep(2)
    heard = {name: [listener.finish(len(spoken)) for listener in row] for name, row in listeners.items()}
    print("| network |", " | ".join(CHAINS), "|\n" + "|---" * (len(CHAINS) + 1) + "|")
    for name, row in heard.items():
        print(f"| {name} |", " | ".join("{:.0f} ms, {:.1f} %".format(*judge(spoken, one)) for one in row), "|")


if __name__ == "__main__":
    main(sys.argv[1:] or ["lan", "wifi", "lte", "awful"])
