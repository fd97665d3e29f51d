"""What users stored with release 1.0 still opens whole."""

import unittest
from pathlib import Path

from harness import KEY, ToolTest, read_wav

import numpy as np

CAPTURE = Path(__file__).resolve().parents[1] / "abi/release_1_0/call.pcap"


class Released(ToolTest):
    def test_a_capture_with_srtp_and_reed_solomon_replays(self):
        stats = self.tenuto("replay", CAPTURE, "--srtp-key", KEY, "--min-delay", 100, "--rate", 8000,
                            "-o", "out.wav", "--json")
        self.assertEqual((stats["recoveredByRs"], stats["concealedSamples"]), (14, 0))
        heard, _ = read_wav(self.dir / "out.wav")
        spectrum = np.abs(np.fft.rfft(heard[4000:12000])) ** 2
        self.assertGreater(spectrum[400] / spectrum.sum(), 0.999)


if __name__ == "__main__":
    unittest.main()
