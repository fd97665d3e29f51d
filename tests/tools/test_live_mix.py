"""Talkers who come and go, on real sockets and a real PortAudio stream."""

import os
import re
import unittest

import numpy as np

from harness import (IS_SANITIZED, KEY, PATIENCE_S, SPEECH, TENUTO, ToolTest, free_port, likeness, read_wav, strength,
                     wait_until, write_wav)

WATCHED = os.environ.get("TENUTO_WATCHED", TENUTO)
CLEAN = "" if IS_SANITIZED else r"watched: \d{2,} pulls, 0 heap calls, 0 mutex calls"


class LiveMix(ToolTest):
    said = ""

    def start_mix(self, port, *words, tool=TENUTO):
        return self.start_listener("receive", "--listen", port, "--mix", "--duration", PATIENCE_S, *words, tool=tool)

    def expect(self, receiver, *patterns):
        """Waits until it has said each of these. On a busy machine the order varies."""
        while not all(re.search(pattern, self.said) for pattern in patterns):
            line = receiver.stderr.readline()
            self.assertTrue(line, f"no {patterns} in: {self.said}")
            self.said += line

    def test_three_ffmpeg_senders_join_and_leave(self):
        samples, rate = read_wav(SPEECH)
        talks = [(samples[i * 3 * rate:][: seconds * rate], rate) for i, seconds in enumerate((3, 2, 2))]
        port = free_port()
        receiver = self.start_mix(port, "--pt", "97=opus", "--min-delay", 200, "--space", "5.1", "--azimuth",
                                  "30,-30,0", "-o", "out.wav", "--json", "--report", "r.html", tool=WATCHED)

        def join(index, *codec):
            write_wav(self.dir / f"{index}.wav", *talks[index])
            self.start("ffmpeg", "-v", "error", "-re", "-i", f"{index}.wav", *codec, "-rtpflags", "send_bye",
                       "-f", "rtp", f"rtp://127.0.0.1:{port}?pkt_size=332")
            self.expect(receiver, f"talker {index + 1} joined: 0x.* from 127.0.0.1")

        join(0, "-c:a", "libopus")
        join(1, "-c:a", "pcm_mulaw", "-ar", 8000)
        self.expect(receiver, "talker 1 left", "talker 2 left")
        join(2, "-c:a", "g722")
        self.expect(receiver, "talker 3 left")
        talkers = self.finish(receiver, interrupt=True)["talkers"]
        self.assertRegex(self.err, CLEAN or "^$")
        self.assertLess(talkers[0]["leftAt"], talkers[2]["joinedAt"])
        for index, talk in enumerate(talks):
            self.assertGreater(talkers[index]["speakingDuration"], 0.5)
            scores = [likeness(talk, (self.heard()[:, channel], 48000)) for channel in range(3)]
            self.assertGreater(scores.pop(index), 0.9)
            self.assertLess(max(scores), 0.8)

    def test_each_talker_gets_its_own_feedback_and_one_too_many_is_named(self):
        port, lossy = free_port(), free_port()
        secret = ["--nack", "--srtp-key", KEY]
        receiver = self.start_mix(port, "--max-talkers", 2, "--min-delay", 200, "--json", *secret)
        write_wav(self.dir / "long.wav", np.tile(self.spoken[0], 30), self.spoken[1])
        self.start_listener("relay", "--listen", lossy, "--to", port, "--loss", 15, "--latency", 5)
        senders = []
        for to, said in (port, "talker 1 joined"), (lossy, "talker 2 joined"), (port, "cannot join.*--max-talkers"):
            senders.append(self.start(TENUTO, "send", "long.wav", "--to", to, "--rtx", "--json", *secret,
                                      "--duration", 2 if len(senders) == 2 else PATIENCE_S))
            self.expect(receiver, said)
        self.finish(senders.pop())
        sent = [self.finish(sender, interrupt=True) for sender in senders]
        result = self.finish(receiver, interrupt=True)
        self.assertEqual([talker["ssrc"] for talker in result["talkers"]], [sender["ssrc"] for sender in sent])
        self.assertGreater(result["talkers"][1]["recoveredByResend"], 5)
        self.assertEqual(sent[0]["nackCount"], 0)
        self.assertGreater(result["mix"]["packetsRefused"], 0)

    def test_a_latecomer_who_cannot_be_played_gets_a_hint(self):
        port = free_port()
        receiver = self.start_mix(port)
        self.start(TENUTO, "send", "in.wav", "--to", port)
        self.expect(receiver, "talker 1 joined")
        self.start(TENUTO, "send", "in.wav", "--to", port, "--codec", "l16")
        self.expect(receiver, "--pt 96=")

    def test_a_mix_that_nobody_joins_fails(self):
        receiver = self.start_listener("receive", "--listen", free_port(), "--mix", "--json", "-o", "out.wav")
        self.assertEqual(self.finish(receiver, 1, interrupt=True)["talkers"], [])
        self.assertIn("no RTP audio arrived", self.err)

    def test_surround_sound_reaches_the_right_speakers(self):
        speakers = "front-left,front-right,front-center,lfe,rear-left,rear-right"
        self.start_sound_server(f"channels=6 channel_map={speakers}")
        recorder = self.start_recorder(["--channels=6", f"--channel-map={speakers}"])
        self.run_program(WATCHED, "simulate", *self.write_tones(300, 500, 700), "--network", "lan", "--min-delay", 200,
                         "--space", "5.1", "--azimuth", "0,110,-30", "--room", 0.1, "--play")
        self.assertRegex(self.err, CLEAN or "^$")
        wait_until(lambda: np.fromfile(self.dir / "heard.raw", "<i2").any(), "the recording")
        self.finish(recorder, interrupt=True)
        heard = np.fromfile(self.dir / "heard.raw", "<i2") / 32768
        heard = heard[: len(heard) // 6 * 6].reshape(-1, 6)
        heard = heard[np.abs(heard).max(1) > 1e-3]
        self.assertEqual([strength(heard, hz).argmax() for hz in (300, 500, 700)], [2, 4, 1])


if __name__ == "__main__":
    unittest.main()
