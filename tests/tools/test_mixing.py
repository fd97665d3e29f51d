"""Several talkers, through the tool, judged by the sound that it writes."""

import struct
import unittest
from pathlib import Path

import numpy as np

from harness import IS_SANITIZED, ToolTest, read_channels, strength, write_wav

SOFA = Path("/usr/share/libmysofa/default.sofa")
EXACT = "--codec l16 --latency 0".split()
RATE = 48000


def ear_differences(ears, rate):
    """How many ms the left ear leads by below 1.5 kHz, and its dB over the right in three bands."""
    left, right = np.fft.rfft(ears, axis=0).T
    hz = np.fft.rfftfreq(len(ears), 1 / rate)
    low = (hz > 200) & (hz < 1500)
    lags_ms = np.arange(-1, 1, 0.005)
    match = (np.exp(-2j * np.pi * np.outer(lags_ms / 1000, hz[low])) @ (left * right.conj())[low]).real
    bands = [(hz >= a) & (hz < b) for a, b in ((200, 1500), (1500, 5000), (5000, 12000))]
    return lags_ms[match.argmax()], [20 * np.log10(np.linalg.norm(left[b]) / np.linalg.norm(right[b])) for b in bands]


class Simulate(ToolTest):
    def test_each_file_crosses_its_own_network_and_all_are_heard(self):
        files = self.write_tones(300, 500, seconds=4) + self.write_tones(700, seconds=1)
        result = self.tenuto("simulate", *files, "--loss", 10, "--latency", 20, "--nack", "--srtp", "--min-delay", 150,
                             "-o", "out.wav", "--json")
        talkers = result["talkers"]
        self.assertEqual([talker["name"] for talker in talkers], files)
        self.assertEqual(len({talker["recoveredByResend"] for talker in talkers}), 3)
        self.assertEqual(result["packetsReceived"], talkers[0]["packetsReceived"])
        for talker, hz in zip(talkers, (300, 500, 700)):
            self.assertGreater(talker["recoveredByResend"], 0)
            self.assertLess(talker["concealedSamples"], RATE / 10)
            self.assertGreater(strength(self.heard()[RATE // 4: RATE], hz)[0], 0.15)
        self.assertAlmostEqual(talkers[2]["leftAt"], 1.3, delta=0.25)

    def test_talkers_take_different_parts_of_a_trace(self):
        (self.dir / "t.txt").write_text("10\n" * 20 + "lost\n" * 5 + "10\n" * 175)
        result = self.tenuto("simulate", *self.write_tones(300, 500), "--trace", "t.txt", "--json")
        self.assertEqual([talker["packetsLost"] for talker in result["talkers"]], [5, 0])

    def test_without_angles_they_are_spread_across_the_front(self):
        self.tenuto("simulate", *self.write_tones(300, 500, 700), *EXACT, "--space", "stereo", "-o", "out.wav")
        self.assertRegex(self.out, r"(?s)300.wav\nHeard +60° left.*500.wav\nHeard +ahead.*700.wav\nHeard +60° right")
        first, middle, last = (strength(self.heard(), hz) for hz in (300, 500, 700))
        self.assertGreater(first[0], 2 * first[1])
        self.assertAlmostEqual(middle[0], middle[1], delta=0.002)
        self.assertGreater(last[1], 2 * last[0])

    def test_surround_files_name_their_speakers(self):
        cases = ("5.1", 0x3F, "0,30,-110", (2, 0, 5)), ("7.1", 0x63F, "0,90,-150", (2, 6, 5))
        for space, mask, angles, speakers in cases:
            self.tenuto("simulate", *self.write_tones(300, 500, 700), *EXACT, "--space", space, "--azimuth", angles,
                        "-o", "out.wav", "--report", "r.html")
            self.assertEqual(struct.unpack_from("<H18xI", (self.dir / "out.wav").read_bytes(), 20), (0xFFFE, mask))
            layout = self.run_program("ffprobe", "-v", "error", "-show_entries", "stream=channel_layout",
                                      "-of", "csv=p=0", "out.wav")
            self.assertEqual(layout.strip(), space)
            self.assertEqual([strength(self.heard(), hz).argmax() for hz in (300, 500, 700)], list(speakers))

    def test_ambix_has_no_speakers_and_follows_its_equations(self):
        self.tenuto("simulate", *self.write_tones(300), *EXACT, "--space", "ambix", "--azimuth", -120,
                    "--elevation", 30, "-o", "out.wav")
        self.assertEqual(struct.unpack_from("<HH", (self.dir / "out.wav").read_bytes(), 20), (1, 4))
        w = self.heard()[:, 0]
        np.testing.assert_allclose(w @ self.heard() / (w @ w), [1, -0.75, 0.5, -0.433], atol=0.01)

    def test_a_far_voice_is_quieter_and_a_room_rings_to_its_end(self):
        files = self.write_tones(300, 500)
        self.tenuto("simulate", *files, *EXACT, "--azimuth", "0,0", "--distance", "1,4", "-o", "out.wav")
        self.assertLess(strength(self.heard(), 500)[0], 0.6 * strength(self.heard(), 300)[0])
        self.tenuto("simulate", *files, *EXACT, "--room", 1.5, "-o", "out.wav")
        self.assertGreater(np.abs(self.heard()[int(1.3 * RATE):]).max(), 0.001)
        self.assertLess(np.abs(self.heard()[-RATE // 20:]).max(), 0.0005)

    @unittest.skipIf(IS_SANITIZED, "slow")
    def test_binaural_agrees_with_ffmpeg_at_eight_directions(self):
        rate = 44100
        write_wav(self.dir / "noise.wav", np.random.default_rng(1).normal(0, 0.02, rate // 2), rate)
        for azimuth in range(0, 360, 45):
            self.tenuto("simulate", "noise.wav", *EXACT, "--space", "binaural", "--azimuth", azimuth, "-o", "out.wav")
            self.run_program("ffmpeg", "-v", "error", "-y", "-i", "noise.wav", "-af",
                             f"apad=pad_dur=0.1,sofalizer=sofa={SOFA}:rotation={azimuth}", "theirs.wav")
            lead_ms, levels_db = ear_differences(*read_channels(self.dir / "out.wav"))
            their_lead_ms, their_levels_db = ear_differences(*read_channels(self.dir / "theirs.wav"))
            self.assertAlmostEqual(lead_ms, their_lead_ms, delta=0.02, msg=azimuth)
            np.testing.assert_allclose(levels_db, their_levels_db, atol=0.5, err_msg=str(azimuth))
            if azimuth == 90:
                self.assertTrue(0.6 < lead_ms < 0.8 and min(levels_db) > 2, (lead_ms, levels_db))

    def test_a_capture_of_them_replays_as_a_mix(self):
        self.tenuto("simulate", *self.write_tones(300, 500, 700), "--network", "lan", "--pcap", "all.pcap")
        result = self.tenuto("replay", "all.pcap", "--azimuth", "90,0,-90", "-o", "out.wav", "--json")
        self.assertEqual([talker["packetsReceived"] for talker in result["talkers"]], [51] * 3)
        balances = [np.subtract(*strength(self.heard(), hz)) for hz in (300, 500, 700)]
        np.testing.assert_allclose(sorted(balances), [-0.2, 0, 0.2], atol=0.03)
        self.refused(2, "--azimuth has 2 values for 3 talkers", "replay", "all.pcap", "--mix", "--azimuth", "90,0")


class Mistakes(ToolTest):
    def test_wrong_usage_names_the_cause(self):
        for words, cause in [("--azimuth 90", "--azimuth has 1 value for 2 talkers"),
                             ("--elevation 0,0,0", "--elevation has 3 values for 2"),
                             ("--azimuth 90,left", '--azimuth must be degrees.*"left"'),
                             ("--azimuth 90,", "--azimuth must be"), ("--distance 1,-1", "--distance must be metres"),
                             ("--elevation 0,nan", "--elevation must be"), ("--space quad", "--space must be one of"),
                             ("--space 5.1 --channels 2", "5.1 has 6 channels"), ("--room 0.01", "--room must be"),
                             ("--space stereo --hrtf a.sofa", "--hrtf needs --space binaural")]:
            self.refused(2, cause, "simulate", "in.wav", "in.wav", *words.split())
        self.refused(2, "--distance has 1 value and --azimuth has 2", "receive", "--azimuth", "1,2", "--distance", 1)
        self.refused(2, "300.wav", "simulate", "in.wav", *self.write_tones(300), "-o", "300.wav")

    def test_a_bad_sofa_file_is_named(self):
        whole = SOFA.read_bytes()
        files = {"empty.sofa": b"", "cut.sofa": whole[:500000],
                 "other.sofa": whole.replace(b"SimpleFreeFieldHRIR", b"SimpleHeadphoneIR__")}
        for name, content in files.items():
            (self.dir / name).write_bytes(content)
        for name, cause in [("none.sofa", "No such file"), ("empty.sofa", "empty"), ("in.wav", "not a SOFA file"),
                            ("cut.sofa", "truncated"), ("other.sofa", "SimpleFreeFieldHRIR"), (".", "directory")]:
            self.refused(1, f"{name}.*{cause}", "simulate", "in.wav", "--hrtf", name, "-o", "out.wav")
        self.assertFalse((self.dir / "out.wav").exists())

    def test_a_device_with_too_few_channels(self):
        (self.dir / "alsa.conf").write_text("pcm.default { type multi slaves.a { pcm { type null } channels 2 }\n"
                                            "bindings.0 { slave a channel 0 } bindings.1 { slave a channel 1 } }\n")
        self.refused(1, "only 2 channels, and 6 are needed.*--space stereo", "simulate", "in.wav", "--space", "5.1",
                     "--play")

    def test_a_file_name_cannot_steer_the_terminal(self):
        name = "a\x1b[2J\u009bé.wav"
        write_wav(self.dir / name, self.spoken[0][:8000], self.spoken[1])
        self.assertIn("Talker 2  a?[2J?é.wav\n", self.tenuto("simulate", "in.wav", name))
        self.assertEqual(self.tenuto("simulate", "in.wav", name, "--json")["talkers"][1]["name"], name)


if __name__ == "__main__":
    unittest.main()
