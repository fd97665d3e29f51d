import os
import pty
import re
import signal
import unittest

import numpy as np

from harness import KEY, SPEECH, TENUTO, ToolTest, likeness, read_wav, wait_until, write_wav

WEAK = "--loss 15 --latency 60 --jitter 15 --seed 5".split()


class Simulate(ToolTest):
    def test_a_weak_network_gives_continuous_speech_and_red_repairs_most_of_it(self):
        bare = self.tenuto("simulate", SPEECH, *WEAK, "-o", "out.wav", "--json")
        self.assert_speech(at_least=0.8)
        heard, rate = read_wav(self.dir / "out.wav")
        frames = heard[rate // 2 : 10 * rate].reshape(-1, rate // 100)
        self.assertTrue(np.abs(frames).max(1).all(), "10 ms of digital silence")
        repaired = self.tenuto("simulate", SPEECH, *WEAK, "--red", "2", "--json")
        self.assertLess(repaired["concealedSamples"], bare["concealedSamples"] / 5)

    def test_the_measure_of_likeness_can_fail(self):
        samples, rate = read_wav(SPEECH)
        self.assertLess(likeness(self.spoken, (samples[6 * rate :], rate)), 0.7)
        self.assertLess(likeness(self.spoken, (0 * samples, rate)), 0.1)

    def test_the_same_seed_gives_the_same_bytes(self):
        outputs = []
        for seed in 5, 5, 6:
            self.tenuto("simulate", "in.wav", *WEAK, "--nack", "--seed", seed, "-o", "o.wav", "--pcap", "o.pcap")
            outputs.append((self.dir / "o.wav").read_bytes() + (self.dir / "o.pcap").read_bytes())
        self.assertTrue(outputs[0] == outputs[1] != outputs[2])

    def test_network_options_zero_the_rest_or_override_a_preset(self):
        def lost(*words):
            return self.tenuto("simulate", SPEECH, "--codec", "pcmu", "--json", *words)["packetsLost"]
        self.assertEqual(lost(), lost("--network", "wifi"))
        self.assertGreater(lost(), 0)
        self.assertEqual(lost("--latency", "10"), 0)
        self.assertEqual(lost("--network", "satellite", "--loss", "0"), 0)

    def test_any_input_rate_and_codec(self):
        samples, rate = self.spoken
        odd = np.interp(np.arange(4 * 37000) / 37000, np.arange(len(samples)) / rate, samples)
        write_wav(self.dir / "odd.wav", np.repeat(odd, 6), 37000, channels=6)
        for codec in "opus pcmu pcma g722 l16 l24 pcmu/16000 PCMA/48000/2 g722/8000 l24/8000/1".split():
            stats = self.tenuto("simulate", "odd.wav", "--codec", codec, "--network", "lan", "--rate", 44100,
                                "-o", "out.wav", "--json")
            self.assert_speech()
            self.assertEqual((stats["sampleRate"], stats["concealedSamples"]), (44100, 0))
            self.assertEqual(stats["channels"], 2 if codec in ("opus", "l16", "l24", "PCMA/48000/2") else 1)

    def test_a_trace_as_windows_saves_it(self):
        (self.dir / "t.txt").write_bytes("# mine\r\n10\r\nLost\r\n10.5\r\n10\r\n".encode("utf-16"))
        self.assertEqual(self.tenuto("simulate", "in.wav", "--trace", "t.txt", "--json")["packetsLost"], 50)

    def test_a_trace_from_a_spreadsheet(self):
        table = "Packet;Delay (ms)\r\n1;10\r\n2;lost\r\n3;10,5\r\n4;10\r\n"
        (self.dir / "t.csv").write_bytes(table.encode("utf-8-sig"))
        self.assertEqual(self.tenuto("simulate", "in.wav", "--trace", "t.csv", "--json")["packetsLost"], 50)

    def test_surround_sound_is_folded_down_as_ffmpeg_does(self):
        for layout, count, name in [("5.1", 6, "a.wav"), ("5.1", 6, "a.ogg"), ("7.1", 8, "a.flac"), ("3.0", 3, "a.wav"),
                                    ("2.1", 3, "a.wav"), ("4.0", 4, "a.wav"), ("quad", 4, "a.wav")]:
            pitches = [300 + 100 * channel for channel in range(count)]
            tones = "|".join(f"0.5*sin(2*PI*{hz}*t)" for hz in pitches)
            self.run_program("ffmpeg", "-v", "error", "-y", "-f", "lavfi", "-i",
                             f"aevalsrc={tones}:c={layout}:d=1:s=48000", name)
            self.run_program("ffmpeg", "-v", "error", "-y", "-i", name, "-af",
                             "aresample=ochl=stereo:rematrix_maxval=1", "theirs.wav")
            self.tenuto("simulate", name, "--codec", "l16", "--latency", 0, "-o", "ours.wav")
            ours, theirs = (np.abs(np.fft.rfft(self.heard(wav)[12000:36000], axis=0))[np.array(pitches) // 2]
                            for wav in ("ours.wav", "theirs.wav"))
            np.testing.assert_allclose(ours / 6000, theirs / 6000, atol=0.02, err_msg=f"{layout} {name}")

    def start_long_run(self, *words):
        write_wav(self.dir / "long.wav", np.tile(self.spoken[0], 300), self.spoken[1])
        return [TENUTO, "simulate", "long.wav", *words]

    def test_ctrl_c_leaves_a_valid_wav(self):
        run = self.start(*self.start_long_run("-o", "out.wav"))
        wait_until(lambda: any(f.stat().st_size > 500000 for f in self.dir.glob(".tenuto-*")), "audio")
        self.finish(run, interrupt=True)
        self.assert_speech()
        self.assertEqual(list(self.dir.glob(".tenuto-*")), [])

    def test_a_terminal_is_shown_progress(self):
        words = self.start_long_run()
        child, terminal = pty.fork()
        if child == 0:
            os.chdir(self.dir)
            os.execv(TENUTO, words)
        self.assertRegex(os.read(terminal, 200).decode(), r"\d+ % +\d+ s of audio")
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)


class Mistakes(ToolTest):
    def test_bad_input_is_named_and_the_old_output_survives(self):
        whole = (self.dir / "in.wav").read_bytes()
        self.run_program("ffmpeg", "-v", "error", "-i", "in.wav", "in.flac")
        files = {"empty.wav": b"", "cut.wav": whole[:30000], "stub.wav": whole[:30], "text.wav": b"hello " * 50,
                 "cut.flac": (self.dir / "in.flac").read_bytes()[:30000], "out.wav": b"precious"}
        for name, content in files.items():
            (self.dir / name).write_bytes(content)
        for name, cause in [("none.wav", "No such file"), ("empty.wav", "empty"), ("cut.wav", "truncated"),
                            ("stub.wav", "truncated"), ("cut.flac", "truncated"), ("text.wav", "not an audio")]:
            self.refused(1, f"{name}.*{cause}", "simulate", name, "-o", "out.wav")
        self.refused(1, "no/r.html", "simulate", "in.wav", "-o", "out.wav", "--report", "no/r.html")
        self.refused(1, "sound device.*-o", "simulate", "in.wav", "--play", "-o", "out.wav")
        self.assertEqual((self.dir / "out.wav").read_bytes(), b"precious")
        self.assertEqual(list(self.dir.glob(".tenuto-*")), [])

    def test_a_full_disk_is_an_error(self):
        self.refused(1, "/dev/full", "simulate", "in.wav", "--pcap", "/dev/full")

    def test_wrong_usage_names_the_option(self):
        for words in ["--loss 101", "--loss nan", "--jitter -1", "--red 1.5", "--rs 4", "--rs 49,1", "--ptime 30",
                      "--rate 96000", "--codec mp3", "--codec red", "--codec pcmu/12345", "--codec g722/48000",
                      "--codec g722/16000/2", "--codec l24/48000/3", "--codec l24/", "--codec l24/48000/2/1",
                      "--network dsl", "--bitrate 1000", "--profile loud", "--seed",
                      "--min-delay 200 --max-delay 100", "--dtx --codec pcmu", "--device x", "--listen 5004"]:
            self.refused(2, words.split()[0], "simulate", "in.wav", *words.split())
        self.refused(2, "in.wav", "simulate", "in.wav", "-o", "./in.wav")

    def test_protection_that_cannot_work_is_warned_of(self):
        self.tenuto("simulate", "in.wav", "--codec", "l16", "--ptime", 40, "--red", 1)
        self.assertRegex(self.err, "warning: --red")
        self.tenuto("simulate", "in.wav", "--ptime", 120, "--red", 3)
        self.assertRegex(self.err, "warning: --red.*use --red 2")

    def test_opus_fec_that_would_not_be_sent_gets_a_remedy_that_works(self):
        for words in "--bitrate 16k", "--ptime 5", "--ptime 2.5 --bitrate 8k", "--ptime 60 --bitrate 9k":
            run = ["simulate", "in.wav", "--opus-fec", "--loss", 10, "--min-delay", 200, "--json", *words.split()]
            self.assertEqual(self.tenuto(*run)["recoveredByOpusFec"], 0)
            remedy = re.search("warning: --opus-fec.*; use (.*), or", self.err)
            self.assertTrue(remedy, words)
            self.assertGreater(self.tenuto(*run, *remedy[1].split())["recoveredByOpusFec"], 0)
            self.assertEqual(self.err, "")

    def test_a_mistyped_word_gets_a_suggestion(self):
        self.refused(2, "did you mean --jitter", "simulate", "in.wav", "--jiter", "5")
        self.refused(2, "did you mean simulate", "simualte")

    def test_no_message_repeats_a_key(self):
        for words in [["--srtp-key", KEY[:-4]], ["--srtp-key", KEY + "!"], [f"--srtp-kye={KEY}"], [KEY],
                      ["--srtp-suite", KEY], ["--srtp-key", KEY, "--srtp-suite", "AEAD_AES_128_GCM"]]:
            self.refused(2, "key|argument|suite", "simulate", "in.wav", *words)
            self.assertNotIn(KEY[:12], self.err)


class Manual(ToolTest):
    def test_every_option_in_the_help_is_in_the_man_page(self):
        with open(os.path.join(os.path.dirname(__file__), "../../tools/tenuto.1")) as page:
            manual = page.read().replace("\\-", "-")
        for command in "simulate", "replay", "receive", "send", "relay", "bench", "devices":
            text = self.tenuto(command, "--help")
            self.assertIn(f"Example:\n  tenuto {command}", text)
            for option in re.findall(r"^  (-\S+)", text, re.M):
                self.assertRegex(manual, re.escape(option) + r"\b(?!-)")

    def test_no_sound_device_is_said_quietly(self):
        self.assertIn("No sound devices", self.tenuto("devices"))
        self.assertEqual(self.err, "")


if __name__ == "__main__":
    unittest.main()
