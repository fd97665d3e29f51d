"""Runs the builds that .ci/run makes with one optional dependency off."""

import sys
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests/tools"))

from harness import ToolTest  # noqa: E402


class OptionsOff(ToolTest):
    def test_the_rest_works_and_the_missing_feature_names_its_option(self):
        for option, library, words in [("SRTP", "srtp", ["--srtp"]), ("REED_SOLOMON", "isal", ["--rs", "4,4"]),
                                       ("G722", "spandsp", ["--codec", "g722"])]:
            build = ROOT / f"build-without-{option}"
            self.run_program(build / "tenuto", "simulate", "in.wav", "--nack", "--pcap", "call.pcap")
            self.run_program(build / "tenuto", "replay", "call.pcap", "-o", "out.wav")
            self.assert_speech()
            self.finish(self.start(build / "tenuto", "simulate", "in.wav", *words), 1)
            self.assertIn(f"TENUTO_WITH_{option}", self.err)
            self.assertNotIn(library, self.run_program("ldd", build / "src/libtenuto.so"))


if __name__ == "__main__":
    unittest.main()
