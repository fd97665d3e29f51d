"""What the bindings' tests share: the tool tests' harness, and a call on the virtual clock."""

import random
import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests/tools"))

import harness  # noqa: E402


def speech(seconds=4):
    samples, rate = harness.read_wav(harness.SPEECH)
    return samples[: seconds * rate], rate


def send(sender, samples, loss=0.0, jitter_us=0):
    """(arrival, datagram) for those that a seeded network lets through."""
    dice, size, packets = random.Random(1), sender.packet_frames, []
    for end in range(size, len(samples) + 1, size):
        now_us = end * 1_000_000 // sender.sample_rate
        packets += [(now_us + dice.randint(0, jitter_us), datagram)
                    for datagram in sender.write(samples[end - size:end], now_us) if dice.random() >= loss]
    return packets


def play(player, packets, **pulling):
    waiting, blocks = sorted(packets, reverse=True), []
    for now_us in range(0, waiting[0][0] + 200_000, 10_000):
        while waiting and waiting[-1][0] <= now_us:
            arrival_us, datagram = waiting.pop()
            player.push(datagram, arrival_us)
        blocks.append(player.pull(player.sample_rate // 100, now_us, **pulling))
    return np.concatenate(blocks)
