"""Talkers who come and go, on real sockets and a real PortAudio stream."""

import contextlib
import os
import re
import socket
import struct
import time
import unittest

import numpy as np

from harness import (IS_SANITIZED, KEY, PATIENCE_S, SPEECH, TENUTO, ToolTest, free_port, likeness, read_wav, strength,
                     wait_until, write_wav)
from wire import key, pieces, rtp, srtp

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


SSRC = 0x1111


def tone(hz, seconds=1.5, at=0, first=1000):
    """(time, packet) of L16 under the one SSRC, numbered from `first`."""
    samples = (6000 * np.sin(2 * np.pi * hz * np.arange(int(8000 * seconds)) / 8000)).astype(">i2")
    return rtp(pieces(samples.tobytes(), 320), 96, SSRC, sequence=first, timestamp=160 * first, start=at)


def bye(at):
    return [(at, struct.pack("!BBHIBBHI", 0x80, 201, 1, SSRC, 0x81, 203, 1, SSRC))]


def resend(packet, ssrc):
    at, data = packet
    return at + 0.06, struct.pack("!BBH4sI", 0x80, 117, int(at * 50), data[4:8], ssrc) + data[2:4] + data[12:]


class SharedSsrc(ToolTest):
    """Devices that all have one fixed SSRC."""

    def device(self, port=0, host="127.0.0.1"):
        device = socket.socket(type=socket.SOCK_DGRAM)
        self.addCleanup(device.close)
        device.bind((host, port))
        device.setblocking(False)
        return device

    def mix(self, sending, *words):
        """Sends each socket's packets on time, and returns the talkers. Each has a channel."""
        port = free_port()
        receiver = self.start_listener("receive", "--listen", port, "--pt", "96=l16/8000", "--min-delay", 200,
                                       "--space", "5.1", "--azimuth", "30,-30,0", "-o", "out.wav", "--json", *words)
        began = time.monotonic()
        for at, _, packet, device in sorted((at, index, packet, device) for index, (device, packets)
                                            in enumerate(sending.items()) for at, packet in packets):
            time.sleep(max(0, began + at - time.monotonic()))
            device.sendto(packet, ("127.0.0.1", port))
        time.sleep(0.1)
        self.result = self.finish(receiver, interrupt=True)
        return self.result["talkers"]

    def assert_tones(self, *pitches):
        for channel, hz in enumerate(pitches):
            levels = strength(self.heard(), hz)
            self.assertGreater(levels[channel], 0.15)
            self.assertLess(np.delete(levels, channel).max(), 0.02)

    def feedback_to(self, device):
        """The RTCP packets that it was sent, by type."""
        found = {}
        with contextlib.suppress(BlockingIOError):
            while data := device.recv(2000):
                while data:
                    size = 4 + 4 * struct.unpack_from("!H", data, 2)[0]
                    found.setdefault(data[1], []).append(data[:size])
                    data = data[size:]
        return found

    def test_three_devices_are_three_talkers_live_and_in_a_replay(self):
        devices = [self.device(), self.device(), self.device(host="127.0.0.2")]
        talkers = self.mix({devices[0]: tone(300), devices[1]: tone(500, first=9000),
                            devices[2]: tone(700, at=0.1, first=65500)}, "--pcap", "call.pcap")
        self.assertEqual([talker["name"] for talker in talkers],
                         ["0x00001111 from %s:%d" % device.getsockname() for device in devices])
        self.assertEqual({(talker["ssrc"], talker["sourceChanges"]) for talker in talkers}, {(SSRC, 0)})
        self.assert_tones(300, 500, 700)
        self.tenuto("replay", "call.pcap", "--pt", "96=l16/8000", "--space", "5.1", "--azimuth", "30,-30,0",
                    "-o", "out.wav")
        self.assert_tones(300, 500, 700)

    def test_devices_that_count_from_the_same_numbers_are_told_apart_by_their_audio(self):
        silent_at_first = tone(0, 0.2), tone(0, 0.2, at=0.005)
        talkers = self.mix({self.device(): silent_at_first[0] + tone(300, at=0.2, first=1010),
                            self.device(): silent_at_first[1] + tone(500, at=0.205, first=1010),
                            self.device(): tone(700, at=0.4)})
        self.assertEqual(len(talkers), 3)
        self.assert_tones(300, 500, 700)

    def test_a_new_address_or_a_second_path_is_the_same_talker(self):
        packets = tone(300, 2)
        moved = self.device()
        talkers = self.mix({self.device(): packets[:20], moved: packets[30:80:2] + packets[80:],
                            self.device(): [(at + 0.07, packet) for at, packet in packets[31:90]],
                            self.device(): tone(500, 0.02, at=1, first=9000)})
        self.assertEqual([(talker["packetsReceived"] - talker["packetsDuplicated"]) for talker in talkers], [90])
        self.assertIn(203, self.feedback_to(moved))

    def test_resends_digits_and_feedback_keep_to_their_device(self):
        first, second = self.device(), self.device()
        ours, theirs = tone(300), tone(500, at=0.05, first=1020)
        ours[40], theirs[30] = resend(ours[40], SSRC + 1), resend(theirs[30], 77)
        theirs[60] = theirs[60][0], b"\x80\x65" + theirs[60][1][2:12] + b"\7\x8a\0\xa0"
        talkers = self.mix({first: ours, second: theirs}, "--nack")
        self.assertEqual([(talker["recoveredByResend"], talker["dtmf"]) for talker in talkers], [(1, ""), (1, "7")])
        for device, missing in (first, 1040), (second, 1050):
            asked = {struct.unpack_from("!H", nack, 12)[0] for nack in self.feedback_to(device)[205]}
            self.assertIn(missing, asked)
            self.assertNotIn(1040 + 1050 - missing, asked)

    def test_one_that_says_bye_from_the_port_above_leaves_alone_and_frees_its_place(self):
        port = free_port()
        talkers = self.mix({self.device(port): tone(500, 0.5, at=0.1, first=9000),
                            self.device(port + 1): bye(0.6) + bye(1.3), self.device(): tone(300, 2.5),
                            self.device(): tone(700, 2.2, at=0.3, first=20000)}, "--max-talkers", 2)
        self.assertEqual([(talker["byesReceived"], talker["leftAt"] is None) for talker in talkers],
                         [(0, True), (1, False), (0, True)])
        self.assertGreater(talkers[2]["joinedAt"], talkers[1]["leftAt"])
        self.assertRegex(self.err, "0x00001111 cannot join.*--max-talkers")
        self.assertEqual(self.result["mix"]["talkersRefused"], 1)

    def test_under_srtp_neither_a_wrong_key_nor_a_recording_makes_a_talker(self):
        real, wrong, recorder = self.device(), self.device(), self.device()
        packets = srtp(tone(300), 1)
        talkers = self.mix({real: packets, wrong: srtp(tone(500, first=9000), 2),
                            recorder: [(at + 0.7, packet) for at, packet in packets[:40]]}, "--srtp-key", key(1))
        self.assertEqual([talker["packetsReceived"] for talker in talkers], [75])
        self.assert_tones(300)
        self.assertEqual(self.feedback_to(wrong) | self.feedback_to(recorder), {})


if __name__ == "__main__":
    unittest.main()
