"""Following a call through its SIP: addresses, payload types, keys, and both directions."""

import struct
import unittest
import wave

import numpy as np

from harness import free_port, likeness
from wire import (ALICE, BOB, CAROL, START, CaptureTest, crypto, exchange, flow, key, pieces, rtp, sdp, sip, srtp, udp)


def agreed(time, types, *lines, **more):
    return exchange(time, sdp(ALICE, types, *lines), sdp(BOB, types, *lines), **more)


def keyed(time, *lines):
    return exchange(time, sdp(ALICE, 0, *lines, profile="RTP/SAVP"), sdp(BOB, 0, crypto(99), profile="RTP/SAVP"))


def tone(hz, count=200, **more):
    samples = 8000 * np.sin(2 * np.pi * hz * np.arange(160 * count) / 8000)
    return rtp(pieces(samples.astype(">i2").tobytes(), 320), **more)


class Calls(CaptureTest):
    def channels(self):
        with wave.open(str(self.dir / "out.wav")) as wav:
            return np.frombuffer(wav.readframes(wav.getnframes()), "<i2").reshape(-1, wav.getnchannels()).T / 32768

    def test_a_new_port_host_or_ssrc_is_the_same_call(self):
        whole, other = self.pcmu(), self.pcmu(ssrc=2, sequence=50000, timestamp=999999)
        for later in (flow(whole[100:], (ALICE[0], 41000)), flow(other[100:], CAROL),
                      flow(whole[100:], target=(BOB[0], 6000)), flow(whole[100:150], CAROL) + flow(whole[150:])):
            self.assert_whole(flow(whole[:100]) + later)
            self.assertEqual(self.err, "")
        moved = exchange(START + 1.9, sdp(CAROL, 0), sdp(ALICE, 0), by_bob=True)
        self.assert_whole(agreed(START - 1, 0) + moved + flow(whole[:100]) + flow(other[100:], target=CAROL))

    def test_the_next_call_to_a_port_is_another_call(self):
        second = exchange(START + 4, sdp(CAROL, 0), sdp(BOB, 0), call="2")
        second += flow(self.pcmu(ssrc=2, start=START + 4.1)[:50], CAROL)
        frames = agreed(START - 1, 0) + flow(self.pcmu()) + second
        self.assert_whole(frames)
        self.assertEqual(self.replay(frames, "--call", 2)["packetsReceived"], 50)
        self.refuses(frames, "no --call 3", "--call", 3)
        self.assert_whole(flow(self.pcmu()) + flow(self.pcmu(ssrc=2, start=START + 60)[:50], CAROL))

    def test_a_reused_type_changes_its_meaning_at_the_right_packet(self):
        old = rtp(self.opus(), 96, step=960)[:100]
        new = rtp(pieces(self.encode("s16be", 16000), 640), 96, step=320, timestamp=64000)[100:]
        for offered, by_bob in (1.6, False), (1.97, False), (2.2, False), (1.6, True):
            bodies = [sdp(place, 96, "a=rtpmap:96 L16/16000") for place in (ALICE, BOB)][::-1 if by_bob else 1]
            self.assert_whole(agreed(START - 1, 96, "a=rtpmap:96 opus/48000/2") + flow(old + new)
                              + exchange(START + offered, *bodies, by_bob=by_bob))
            self.assertEqual(self.err, "")

    def test_two_codecs_of_one_size_change_at_the_answer(self):
        plain = self.sound(flow(self.pcmu()[:100] + rtp(pieces(self.encode("alaw"), 160), 8)[100:]))
        packets = self.pcmu(kind=96)[:100] + rtp(pieces(self.encode("alaw"), 160), 96)[100:]
        self.assertTrue(plain == self.sound(agreed(START - 1, 96, "a=rtpmap:96 PCMU/8000") + flow(packets)
                                            + agreed(START + 1.95, 96, "a=rtpmap:96 PCMA/8000")))

    def test_the_receivers_numbers_are_the_ones_that_count(self):
        self.assert_whole(flow(self.pcmu(kind=97)) + exchange(
            START - 1, sdp(BOB, 97, "a=rtpmap:97 PCMU/8000"), sdp(ALICE, 97, "a=rtpmap:97 G722/8000"), by_bob=True))

    def test_a_codec_that_cannot_be_played_is_named_and_the_rest_plays(self):
        noise = rtp(pieces(np.random.RandomState(1).bytes(38 * 200), 38), 96)
        packets = self.pcmu(kind=96)[:120] + noise[120:]
        stats = self.replay(agreed(START - 1, 96, "a=rtpmap:96 PCMU/8000") + flow(packets)
                            + agreed(START + 2.35, 96, "a=rtpmap:96 iLBC/8000"))
        self.assertRegex(self.err, "skipping 80 packets.*iLBC/8000, which is not supported")
        self.assertEqual((stats["packetsReceived"], stats["packetsLost"]), (200, 0))
        self.assertLess(np.abs(self.channels()[0, 3 * 16000:]).max(), 0.02)

    def test_keys_and_suites_change_with_packets_in_flight(self):
        packets = self.pcmu(sequence=65500)
        for rollover in 0, 1:
            frames = flow(srtp(packets[:60], 1) + srtp(packets[60:120], 2, 32, rollover=rollover)
                          + packets[120:160] + srtp(packets[160:], 3, rollover=rollover))
            frames[59] = frames[60][0] + 0.001, frames[59][1]
            self.assert_whole(keyed(START - 1, crypto(1)) + keyed(START + 1, crypto(4), crypto(2, 2, 32)) + frames
                              + agreed(START + 2.3, 0) + keyed(START + 3, crypto(3)), "--min-delay", 60)
            self.assertEqual(self.err, "")

    def test_every_form_of_crypto_line_in_a_capture_a_file_and_an_option(self):
        packets = self.pcmu()
        two_keys = srtp(packets[:100], 1, mki=b"\0\0\0\1") + srtp(packets[100:], 2, mki=b"\0\0\1\2")
        for lines, sent in [([crypto(1, more=f"|2^20|1:4;inline:{key(2)}|1048576|258:4")], two_keys),
                            ([crypto(1, more="|7:1 WSH=64 FEC_ORDER=FEC_SRTP -X")], srtp(packets, 1, mki=b"\7")),
                            ([crypto(1, more="|2^31 UNENCRYPTED_SRTP")], srtp(packets, 1, encrypts=False)),
                            ([crypto(1), crypto(2, 2, 32)], srtp(packets, 2, 32))]:
            (self.dir / "call.sdp").write_bytes(sdp(BOB, 0, *lines, profile="RTP/SAVP"))
            self.assert_whole(keyed(START - 1, *lines) + flow(sent))
            self.assert_whole(flow(sent), "--sdp", "call.sdp")
            self.assert_whole(flow(sent), "--srtp-key", lines[-1])
        (self.dir / "key.txt").write_text(f"\r\n {key(1)}|1:4;{key(2)}|258:4 # Monday's\r\nfrom Bob", "utf-16")
        self.assert_whole(flow(two_keys), "--srtp-key-file", "key.txt")

    def test_a_crypto_line_that_cannot_be_followed_is_refused_by_name(self):
        frames = flow(srtp(self.pcmu(), 1))
        for line, name in [(crypto(1, more=" KDR=4"), "KDR"), (crypto(1, more="|256:1"), "bad MKI"),
                           (crypto(1, more=" UNAUTHENTICATED_SRTP"), "UNAUTHENTICATED_SRTP"),
                           (crypto(1, more="|1:17"), "MKI of over 16"), (crypto(1, more="|soon"), "bad lifetime"),
                           (crypto(1, more=f" FEC_KEY=inline:{key(2)}"), "FEC_KEY"),
                           (crypto(1, more=f" {key(1)}"), "session parameter given"),
                           (f"a=crypto:1 F8_128_HMAC_SHA1_80 inline:{key(1)}", "F8_128_HMAC_SHA1_80")]:
            (self.dir / "call.sdp").write_bytes(sdp(BOB, 0, line))
            for data, words in (keyed(START - 1, line) + frames, []), (frames, ["--sdp", "call.sdp"]):
                self.refuses(data, name, *words)
                self.assertNotRegex(self.err, f"{key(1)[:8]}|{key(2)[:8]}")
            self.refused(2, name, "replay", "call.pcap", "--srtp-key", line)
        (self.dir / "call.sdp").write_bytes(sdp(BOB, 0, crypto(2, more=" KDR=4"), crypto(1, 2)))
        self.assert_whole(frames, "--sdp", "call.sdp")
        self.assertRegex(self.err, "warning.*line 7.*KDR")
        self.refused(2, "no MKI", "simulate", "in.wav", "--srtp-key", f"{key(1)}|1:4")

    def test_a_capture_that_starts_in_mid_call_finds_its_rollover(self):
        self.assert_whole(flow(srtp(self.pcmu(), 1, rollover=5)), "--srtp-key", key(1))

    def test_what_no_key_opens_is_never_played(self):
        packets = self.pcmu()
        self.refuses(keyed(START - 1, crypto(2)) + flow(srtp(packets, 1)), "encrypted.*no key at hand opens it")
        for signalling in [], agreed(START - 1, 0) + keyed(START + 1.95, crypto(2)):
            self.save(signalling + flow(packets[:100] + srtp(self.pcmu(ssrc=1 if signalling else 2), 1)[100:]))
            self.tenuto("replay", "call.pcap", "--ssrc", 1, "-o", "out.wav", "--rate", 16000)
            self.assertRegex(self.err, "skipping 100 packets.*encrypted")
            self.assertLess(np.abs(self.channels()[0, 3 * 16000:]).max(), 0.02)
        self.assert_whole(flow(srtp(packets, 1, encrypts=False)))
        self.assertIn("unencrypted SRTP", self.err)

    def test_a_packet_captured_twice_counts_once_in_the_list_and_the_summary(self):
        kept = [packet for i, packet in enumerate(self.pcmu(sequence=65400)) if i % 50 != 7]
        restarted = kept + self.pcmu(sequence=65400, start=START + 4) + self.pcmu(sequence=20000, start=START + 8)
        for packets in kept, restarted:
            stats = self.replay(flow(packets) + flow([(time + 0.03, p) for time, p in packets]))
            [row] = self.listing()["streams"]
            for counts in stats, row:
                self.assertEqual((counts["packetsReceived"], counts["packetsLost"]), (len(packets), 4))
            self.assertEqual(row["packetsDuplicated"], len(packets))

    def two_way(self, **more):
        """Alice speaks, and after a second Bob hums. They share an SSRC and a payload type."""
        offer = sdp(ALICE, 96, "a=rtpmap:96 L16/8000", crypto(1), profile="RTP/SAVP")
        answer = sdp(BOB, 96, "a=rtpmap:96 PCMU/8000", crypto(2), profile="RTP/SAVP")
        return (exchange(START - 1, offer, answer, **more) + flow(srtp(self.pcmu(kind=96), 1))
                + flow(srtp(tone(1000, 250, kind=96, start=START + 1), 2), BOB, ALICE))

    def test_both_directions_play_in_step_with_the_caller_on_the_left(self):
        stats = self.replay(self.two_way(), "--both")
        self.assertEqual([(t["name"], t["packetsReceived"], t["concealedSamples"]) for t in stats["talkers"]],
                         [("Alice <sip:a@example.com>", 200, 0), ("<sip:b@example.com>", 250, 0)])
        left, right = self.channels()
        self.assertGreater(likeness(self.spoken, (left, 16000)), 0.9)
        self.assertAlmostEqual(np.argmax(np.abs(right) > 0.1) / 16000, 1.03, delta=0.04)
        self.assertEqual(np.abs(left[int(4.2 * 16000):]).max(), 0)
        self.assertEqual(self.replay(flow(self.pcmu()), "--both")["channels"], 1)
        self.assertIn("only one direction", self.err)

    def test_a_mix_has_everyone_once_though_their_numbers_collide(self):
        carol = tone(2000, kind=96)
        others = (exchange(START - 1, sdp(CAROL, 96, "a=rtpmap:96 L16/8000"), b"", call="2", sender=b"Carol")
                  + flow(carol, CAROL, (BOB[0], 6000)) + flow(carol, (BOB[0], 6002), (ALICE[0], 7000)))
        stats = self.replay(self.two_way() + others, "--mix")
        self.assertEqual([(t["name"][:5], t["packetsReceived"], t["packetsMalformed"]) for t in stats["talkers"]],
                         [("Alice", 200, 0), ("Carol", 200, 0), ("<sip:", 250, 0)])
        spectrum = np.abs(np.fft.rfft(self.channels().mean(0)[2 * 16000:3 * 16000]))
        self.assertEqual(sorted(np.argsort(spectrum)[-2:]), [1000, 2000])
        self.assertEqual(len(self.replay(self.two_way() + others, "--mix", "--call", 1)["talkers"]), 2)

    def test_the_list_groups_streams_into_calls_and_names_stay_text(self):
        name = b'"<script>\x1b[2J\xc2\x9b\xff\\"" <sip:a@example.com>'
        ended = [(START + 6, udp(sip("BYE sip:b@example.com SIP/2.0")))]
        self.save(self.two_way(sender=name + b";tag=a") + ended + flow(self.pcmu(ssrc=3, start=START + 60)))
        listing = self.listing()
        self.assertEqual([stream["call"] for stream in listing["streams"]], [1, 1, None])
        self.assertEqual(listing["calls"], [{"call": 1, "callId": "1", "to": "<sip:b@example.com>", "streams": [1, 2],
                                             "from": '"<script> [2J\x9b\ufffd\\"" <sip:a@example.com>'}])
        self.assertRegex(self.tenuto("replay", "call.pcap", "--list"),
                         r'\nCall 1, from "<script> \[2J\?\?\?.*\n  1 .*\n  2 ')
        self.tenuto("replay", "call.pcap", "--call", 1, "--both", "--report", "call.html")
        self.assertNotIn('"<script>', (self.dir / "call.html").read_text().replace("&quot;", '"'))

    def test_the_senders_sdp_offers_nack_only_under_a_feedback_profile(self):
        for words, profile in ([], "AVP"), (["--nack"], "AVPF"), (["--rtx", "--srtp"], "SAVPF"):
            self.tenuto("send", "in.wav", "--to", f"127.0.0.1:{free_port()}", "--duration", 0.02,
                        "--sdp-out", "out.sdp", *words)
            text = (self.dir / "out.sdp").read_text()
            self.assertEqual((f" RTP/{profile} " in text, "a=rtcp-fb:* nack" in text), (True, bool(words)))

    def test_a_marker_on_a_type_that_rtcp_would_have_is_no_loss(self):
        marked = [(time, p[:1] + bytes([p[1] | 0x80 * (i % 10 == 0)]) + p[2:])
                  for i, (time, p) in enumerate(self.pcmu(kind=77))]
        report = [(START + 1, struct.pack("!BBHI20x", 0x80, 200, 6, 1))]
        self.assertEqual(self.assert_whole(flow(marked + report))["rtcpPacketsReceived"], 1)
        self.assertEqual([(s["packetsReceived"], s["packetsLost"]) for s in self.listing()["streams"]], [(200, 0)])


if __name__ == "__main__":
    unittest.main()
