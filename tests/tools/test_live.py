"""The tool's own threads, on real sockets and a real PortAudio stream."""

import os
import socket
import struct
import unittest

from harness import IS_SANITIZED, KEY, PATIENCE_S, TENUTO, ToolTest, free_port, is_bound, read_pcap, read_wav, wait_until, write_wav

ROOMY = ["--min-delay", 200]  # So that a busy machine does not decide the result.


def has_ipv6_loopback():
    try:
        with socket.socket(socket.AF_INET6, socket.SOCK_DGRAM) as probe:
            probe.bind(("::1", 0))
        return True
    except OSError:
        return False


class Sockets(ToolTest):
    def call_through_relay(self, sending, receiving, host="127.0.0.1", tool=TENUTO):
        near, far = f"{host}:{free_port()}", f"{host}:{free_port()}"
        receiver = self.start_listener("receive", "--listen", far, "-o", "out.wav", "--json", *ROOMY, *receiving, tool=tool)
        # The BYE may be lost too, so the receiver is stopped by hand.
        relay = self.start_listener("relay", "--listen", near, "--to", far, "--loss", 15, "--latency", 10, "--json")
        sent = self.tenuto("send", "in.wav", "--to", near, "--json", "--nack", *sending)
        self.assertGreater(self.finish(relay, interrupt=True)["backward"]["datagrams"], 0)
        self.assertGreater(sent["roundTripTime"], 0.019)
        stats = self.finish(receiver, interrupt=True)
        self.assert_speech()
        return stats

    def test_nack_repairs_loss_at_a_relay(self):
        stats = self.call_through_relay([], ["--nack"])
        self.assertGreater(stats["recoveredByResend"], 15)
        self.assertLess(stats["packetsLost"], 10)

    @unittest.skipUnless(has_ipv6_loopback(), "no IPv6")
    def test_rtx_over_ipv6(self):
        self.assertGreater(self.call_through_relay(["--rtx", "--codec", "pcmu"], ["--nack"], "[::1]")["recoveredByResend"], 15)

    def test_everything_on_and_the_audio_thread_stays_clean(self):
        (self.dir / "key").write_text(KEY + "\n")
        sending = ["--red", 1, "--rs", "8,1", "--rtx", "--opus-fec", "--srtp-key-file", "key"]
        self.tenuto("send", "in.wav", "--to", free_port(), "--sdp-out", "call.sdp", "--duration", 0.02, *sending)
        stats = self.call_through_relay(sending, ["--sdp", "call.sdp", "--report", "r.html", "--pcap", "r.pcap"],
                                        tool=TENUTO if IS_SANITIZED else os.environ["TENUTO_WATCHED"])
        self.assertTrue(stats["recoveredByRed"] + stats["recoveredByRs"] + stats["recoveredByResend"] > 15)
        self.assertGreater(len(read_pcap(self.dir / "r.pcap")), 150)
        self.assertNotIn(KEY, self.out + self.err + (self.dir / "r.html").read_text())
        if not IS_SANITIZED:
            self.assertRegex(self.err, r"watched: \d{3,} pulls, 0 heap calls, 0 mutex calls")

    def test_rtcp_is_taken_where_the_sdp_says(self):
        port, rtcp_port = free_port(), free_port()
        (self.dir / "call.sdp").write_text(f"v=0\nc=IN IP4 127.0.0.1\nm=audio {port} RTP/AVP 0\na=rtcp:{rtcp_port}\n")
        receiver = self.start_listener("receive", "--sdp", "call.sdp", "--json")
        self.assertTrue(is_bound(rtcp_port))
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            for i in range(5):
                sender.sendto(struct.pack("!BBHII", 0x80, 0, i, 160 * i, 7) + bytes(160), ("127.0.0.1", port))
            sender.settimeout(PATIENCE_S)
            sender.recv(1500)  # A report shows that the stream is being followed.
            sender.sendto(struct.pack("!BBHIBBHI", 0x80, 201, 1, 7, 0x81, 203, 1, 7), ("127.0.0.1", rtcp_port))
            self.assertEqual(self.finish(receiver)["byesReceived"], 1)

    def test_stereo_that_is_folded_to_mono_gets_a_hint_even_when_encrypted(self):
        write_wav(self.dir / "two.wav", self.spoken[0], self.spoken[1], channels=2)
        cases = [("two.wav", [], True), ("two.wav", ["--channels", 2], False), ("in.wav", [], False)]
        receivers = []
        for name, words, _ in cases:
            port = free_port()
            receivers.append(self.start_listener("receive", "--listen", port, "--srtp-key", KEY, *words))
            self.tenuto("send", name, "--to", port, "--srtp-key", KEY, "--red", 1, "--ptime", 10, "--duration", 0.25)
        for receiver, (_, _, is_hinted) in zip(receivers, cases):
            self.finish(receiver)
            self.assertEqual(self.err.count("add --channels 2"), is_hinted)

    def test_a_port_in_use(self):
        port = free_port()
        self.start_listener("receive", "--listen", port)
        self.refused(1, f"127.0.0.1:{port}.*in use.*--listen", "receive", "--listen", port)

    def test_a_sender_that_never_starts(self):
        self.finish(self.start_listener("receive", "--listen", free_port(), "--duration", 0.1, "-o", "out.wav"), 1)
        self.assertRegex(self.err, "no RTP audio arrived")
        self.assertFalse((self.dir / "out.wav").exists())

    def test_a_wrong_key(self):
        port = free_port()
        receiver = self.start_listener("receive", "--listen", port, "--srtp-key", KEY)
        self.tenuto("send", "in.wav", "--to", port, "--srtp-key", KEY[::-1], "--duration", 0.3)
        self.finish(receiver, 1, interrupt=True)
        self.assertIn("key is probably wrong", self.err)

    def test_an_undeclared_type_and_a_missing_key_get_hints(self):
        for words, hint in (["--codec", "l16"], "--pt 96=l16/16000"), (["--srtp-key", KEY], "encrypted.*--srtp-key"):
            port = free_port()
            receiver = self.start_listener("receive", "--listen", port, "--duration", 3)
            self.tenuto("send", "in.wav", "--to", port, "--duration", 1, *words)
            self.assertRegex(receiver.stderr.readline(), hint)

    def test_an_unsupported_codec(self):
        (self.dir / "call.sdp").write_text("v=0\nm=audio 5004 RTP/AVP 97 101\na=rtpmap:97 iLBC/8000\na=rtpmap:101 telephone-event/8000\n")
        self.refused(1, "call.sdp.*iLBC.*not supported", "receive", "--sdp", "call.sdp")


class SoundCard(ToolTest):
    def test_portaudio_plays_what_was_sent(self):
        self.start_sound_server()
        self.assertIn("(default output)", self.tenuto("devices"))
        recorder = self.start_recorder()
        self.run_program(os.environ.get("TENUTO_WATCHED", TENUTO), "simulate", "in.wav", "--play", "--red", 2, "--rs", "4,2", "--nack",
                         "--srtp", "--loss", 10, "--latency", 20, "-o", "out.wav", *ROOMY)
        self.assertRegex(self.err, "^$" if IS_SANITIZED else r"^watched: \d{2,} pulls, 0 heap calls, 0 mutex calls\n$")
        self.assert_recorder_heard_speech(recorder)
        self.assert_speech()

    def test_the_microphone_is_sent(self):
        self.start_sound_server()
        port = free_port()
        receiver = self.start_listener("receive", "--listen", port, "-o", "out.wav", *ROOMY)
        sender = self.start(TENUTO, "send", "--mic", "--to", port)
        wait_until(lambda: any(f.stat().st_size > 10000 for f in self.dir.glob(".tenuto-*")), "the microphone")
        self.run_program("paplay", "in.wav")
        self.finish(sender, interrupt=True)
        self.finish(receiver)
        self.assert_speech()

    def test_a_device_that_vanishes_leaves_a_valid_recording(self):
        server = self.start_sound_server()
        port = free_port()
        receiver = self.start_listener("receive", "--listen", port, "--play", "-o", "out.wav")
        self.start(TENUTO, "send", "in.wav", "--to", port)
        wait_until(lambda: any(f.stat().st_size > 100000 for f in self.dir.glob(".tenuto-*")), "audio")
        server.kill()
        self.finish(receiver, 1)
        self.assertRegex(self.err, "^tenuto: the sound device stopped[^\n]*\n$")
        self.assertGreater(abs(read_wav(self.dir / "out.wav")[0]).max(), 0.1)


if __name__ == "__main__":
    unittest.main()
