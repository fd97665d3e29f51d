"""Real time and real sockets, against other people's RTP code."""

import unittest

from harness import KEY, TENUTO, ToolTest, free_port, is_bound, read_channels, strength, wait_until

FFMPEG = ["ffmpeg", "-nostdin", "-v", "error", "-y"]
ROOMY = ["--min-delay", 150]  # So that a busy machine does not decide the result.


class Peers(ToolTest):
    def ffmpeg_to_receive(self, codec, scheme="rtp", more=()):
        url = f"{scheme}://127.0.0.1:{free_port()}"
        sending = ["-i", "in.wav", *codec, "-f", "rtp", *more]
        self.run_program(*FFMPEG, "-t", "0.02", *sending, "-sdp_file", "call.sdp", url)
        if scheme == "srtp" and "a=crypto" not in (self.dir / "call.sdp").read_text():
            self.fail("ffmpeg wrote no key")
        receiver = self.start_listener("receive", "--sdp", "call.sdp", "-o", "out.wav", "--json", *ROOMY)
        self.run_program(*FFMPEG, "-re", *sending, "-rtpflags", "send_bye", url)
        stats = self.finish(receiver)
        self.assertEqual((stats["packetsLost"], stats["byesReceived"], stats["packetsUnauthenticated"]), (0, 1, 0))
        self.assert_speech()

    def test_ffmpeg_opus(self):
        self.ffmpeg_to_receive(["-c:a", "libopus"])

    def test_ffmpeg_pcmu(self):
        self.ffmpeg_to_receive(["-c:a", "pcm_mulaw", "-ar", 8000])

    def test_ffmpeg_g722(self):
        self.ffmpeg_to_receive(["-c:a", "g722"])

    def test_ffmpeg_l16(self):
        self.ffmpeg_to_receive(["-c:a", "pcm_s16be", "-ar", 44100, "-ac", 2])

    def test_ffmpeg_opus_over_srtp(self):
        self.ffmpeg_to_receive(["-c:a", "libopus"], "srtp",
                               ["-srtp_out_suite", "AES_CM_128_HMAC_SHA1_80", "-srtp_out_params", KEY])

    def send_to_ffmpeg(self, *words):
        port = free_port()
        sending = [TENUTO, "send", "in.wav", "--to", f"127.0.0.1:{port}", *words]
        self.run_program(*sending, "--sdp-out", "call.sdp", "--duration", 0.02)
        ffmpeg = self.start(*FFMPEG, "-protocol_whitelist", "file,udp,rtp,srtp", "-localaddr", "127.0.0.1",
                            "-i", "call.sdp", "-t", 3.8, "out.wav")
        wait_until(lambda: is_bound(port), "ffmpeg")
        self.run_program(*sending)
        self.finish(ffmpeg)
        self.assert_speech()

    def test_send_opus_to_ffmpeg_which_ignores_the_repair_packets(self):
        self.send_to_ffmpeg("--rs", "4,2", "--nack")

    def test_send_pcma_over_srtp_to_ffmpeg(self):
        self.send_to_ffmpeg("--codec", "pcma", "--srtp-key", KEY)
        self.assertEqual((self.dir / "call.sdp").stat().st_mode & 0o77, 0)

    def test_send_l24_and_wide_g711_to_ffmpeg(self):
        tone = self.write_tones(5000, seconds=0.4)[0]
        for codec, form in ("l24/48000/2", (48000, 2)), ("pcmu/16000", (16000, 1)):
            port = free_port()
            sending = [TENUTO, "send", tone, "--to", port, "--codec", codec, "--ptime", 2.5, "--rtx"]
            self.run_program(*sending, "--sdp-out", "call.sdp", "--duration", 0.02)
            ffmpeg = self.start(*FFMPEG, "-protocol_whitelist", "file,udp,rtp", "-localaddr", "127.0.0.1",
                                "-i", "call.sdp", "-t", 0.3, "out.wav")
            wait_until(lambda: is_bound(port), "ffmpeg")
            self.run_program(*sending)
            self.finish(ffmpeg)
            heard, rate = read_channels(self.dir / "out.wav")
            self.assertEqual((rate, heard.shape[1]), form)
            self.assertAlmostEqual(strength(heard, 5000, rate).min(), 0.2, delta=0.01)

    def test_gstreamer_red_through_loss(self):
        port, relay_port = free_port(), free_port()
        (self.dir / "t.txt").write_text("1\n1\n1\n1\n1\nlost\n1\n")
        receiver = self.start_listener("receive", "--listen", port, "--pt", "96=opus", "--pt", "100=red",
                                       "-o", "out.wav", "--json", "--duration", 5, *ROOMY)
        self.start_listener("relay", "--listen", relay_port, "--to", port, "--trace", "t.txt")
        self.run_program("gst-launch-1.0", "-q", *(
            "filesrc location=in.wav ! wavparse ! audioconvert ! audioresample ! opusenc ! rtpopuspay pt=96 ! "
            "rtpredenc pt=100 distance=2 allow-no-red-blocks=true ! "
            f"udpsink host=127.0.0.1 bind-address=127.0.0.1 port={relay_port}").split())
        stats = self.finish(receiver)
        self.assertGreater(stats["recoveredByRed"], 0.7 * stats["packetsLost"])
        self.assertGreater(stats["packetsLost"], 10)
        self.assert_speech()


if __name__ == "__main__":
    unittest.main()
