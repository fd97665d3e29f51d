import re
import struct
import subprocess
import unittest

from harness import IS_SANITIZED, KEY, TENUTO, ToolTest, read_pcap, write_wav

import numpy as np

LINKS = {
    "ethernet": (1, lambda kind: bytes(12) + kind),
    "two VLAN tags": (1, lambda kind: bytes(12) + b"\x88\xa8\0\1\x81\0\0\2" + kind),
    "cooked": (113, lambda kind: bytes(14) + kind),
    "cooked v2": (276, lambda kind: kind + bytes(18)),
    "raw": (101, lambda kind: b""),
    "loopback": (0, lambda kind: b"\2\0\0\0"),
}


def udp(payload, source=4000, target=5004):
    return struct.pack("!4H", source, target, 8 + len(payload), 0) + payload


def ipv4(body, fragment=0):
    return struct.pack("!BBHHHBBH", 0x45, 0, 20 + len(body), 7, fragment, 64, 17, 0) + b"\x7f\0\0\1" * 2 + body


def ipv6(body):
    options = bytes([17, 0, 1, 4, 0, 0, 0, 0])
    return struct.pack("!IHBB", 6 << 28, 8 + len(body), 0, 64) + (bytes(15) + b"\1") * 2 + options + body


def pcap(frames, link=101, snap=65535):
    return struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, snap, link) + b"".join(
        struct.pack("<4I", *divmod(round(time * 1e6), 10**6), len(frame[:snap]), len(frame)) + frame[:snap]
        for time, frame in sorted(frames, key=lambda pair: pair[0]))


def pcapng(frames, link):
    def block(kind, body):
        body += bytes(-len(body) % 4)
        return struct.pack("<II", kind, 12 + len(body)) + body + struct.pack("<I", 12 + len(body))
    return (block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1)) + block(1, struct.pack("<HHI", link, 0, 0))
            + b"".join(block(6, struct.pack("<5I", 0, *divmod(round(time * 1e6), 2**32), len(frame), len(frame)) + frame)
                       for time, frame in frames))


def flow(packets, source=4000, target=5004):
    return [(time, ipv4(udp(payload, source, target))) for time, payload in packets]


def retyped(packets, kind):
    return [(time, p[:1] + bytes([p[1] & 0x80 | kind]) + p[2:]) for time, p in packets]


def sip(time, port, lines):
    sdp = f"v=0\r\nc=IN IP4 127.0.0.1\r\nm=audio {port} RTP/AVP 96\r\n" + "".join(f"{line}\r\n" for line in lines)
    return time, udp(b"INVITE sip:b SIP/2.0\r\nX: " + b"x" * 1500 + b"\r\n\r\n" + sdp.encode(), 5060, 5060)


class Replay(ToolTest):
    def packets(self, *words, source="in.wav"):
        self.tenuto("simulate", source, "--latency", "0", "--pcap", "made.pcap", *words)
        return [(time, p) for time, p in read_pcap(self.dir / "made.pcap") if p[1] != 200]

    def save(self, data):
        (self.dir / "call.pcap").write_bytes(data)

    def replay(self, *words):
        return self.tenuto("replay", "call.pcap", "-o", "out.wav", "--json", *words)

    def test_every_link_ip_version_and_container_gives_the_same_audio(self):
        packets, outputs = self.packets("--codec", "pcma"), set()
        for link, header in LINKS.values():
            for ip, kind, container in (ipv4, b"\x08\0", pcap), (ipv6, b"\x86\xdd", pcapng):
                self.save(container([(time, header(kind) + ip(udp(p))) for time, p in packets], link))
                self.assertEqual(self.replay()["packetsReceived"], len(packets))
                outputs.add((self.dir / "out.wav").read_bytes())
        self.assertEqual(len(outputs), 1)
        self.assert_speech()

    def test_standard_input(self):
        self.packets()
        cat = subprocess.Popen(["cat", self.dir / "made.pcap"], stdout=subprocess.PIPE)
        with cat:
            self.tenuto("replay", "-", "-o", "out.wav", stdin=cat.stdout)
        self.assert_speech()

    def test_its_own_captures_replay_with_every_repair(self):
        self.packets("--loss", "20", "--red", "1", "--rs", "4,2", "--srtp-key", KEY)
        stats = self.tenuto("replay", "made.pcap", "--srtp-key", KEY, "-o", "out.wav", "--json")
        self.assertTrue(stats["recoveredByRed"] and stats["recoveredByRs"])
        self.assert_speech()
        self.packets("--loss", "20", "--latency", "10", "--codec", "pcma", "--rs", "8,2", "--rtx")
        stats = self.tenuto("replay", "made.pcap", "--json", "--min-delay", 100)
        self.assertTrue(stats["recoveredByResend"] and stats["recoveredByRs"] and not self.err)

    def test_the_longest_audio_is_chosen_from_mixed_traffic(self):
        speech, short = self.packets("--codec", "pcmu"), self.packets("--codec", "g722", "--seed", "2")[:60]
        start, noise = speech[0][0], np.random.RandomState(1)
        video = [(start + i / 90, struct.pack("!BBHII", 0x80, 98, i, i // 3 * 3000, 77) + noise.bytes(900)) for i in range(900)]
        others = [(start + i / 50, p) for i in range(100) for p in (noise.bytes(60), b"\0\1\0\0\x21\x12\xa4\x42" + bytes(12))]
        del speech[50:53]
        self.save(pcap(flow(speech) + flow(short, 4002) + flow(video, 4004) + flow(others, 53, 53) + flow(others[1::2])))
        streams = self.tenuto("replay", "call.pcap", "--list", "--json")["streams"]
        self.assertEqual(sorted((s["codec"], s["packetsReceived"], s["packetsLost"]) for s in streams),
                         [("G722(9)", 60, 0), ("PCMU(0)", len(speech), 3), ("video(98)", 900, 0)])
        self.assertEqual(self.replay()["packetsLost"], 3)
        self.assertRegex(self.err, "longest.*PCMU.*--ssrc")
        self.assert_speech()
        for ssrc in hex(int.from_bytes(short[0][1][8:12], "big")), int.from_bytes(short[0][1][8:12], "big"):
            self.assertEqual(self.replay("--ssrc", ssrc)["packetsReceived"], 60)
        self.refused(1, "--ssrc 0x5.*--list", "replay", "call.pcap", "--ssrc", "0x5")

    def test_of_two_talkers_on_one_flow_the_chosen_one_is_played(self):
        write_wav(self.dir / "tone.wav", 0.3 * np.sin(np.arange(40000) / 3), 8000)
        tone, speech = self.packets("--codec", "pcmu", "--seed", 2, source="tone.wav"), self.packets("--codec", "pcmu")
        self.save(pcap(flow(tone) + flow([(time + 0.005, p) for time, p in speech])))
        self.assertEqual(self.replay("--ssrc", "0x" + speech[0][1][8:12].hex())["packetsReceived"], len(speech))
        self.assert_speech()

    def test_types_and_the_senders_key_come_from_fragmented_sip(self):
        packets = self.packets("--codec", "l16", "--srtp-key", KEY, "--srtp-suite", "AES_CM_128_HMAC_SHA1_32")
        time = packets[0][0]
        _, offer = sip(time - 1, 4000, ["a=rtpmap:96 L16/16000", f"a=crypto:1 AES_CM_128_HMAC_SHA1_32 inline:{KEY}|2^31"])
        _, answer = sip(time - 1, 5004, [f"a=crypto:1 AES_CM_128_HMAC_SHA1_32 inline:{KEY[::-1]}", "a=rtpmap:96 L16/16000"])
        _, old_call = sip(time - 100, 5004, ["a=rtpmap:96 opus/48000/2"])
        signalling = [(time - 100, ipv4(old_call)), (time - 1, ipv4(offer[1480:], 185)),
                      (time - 0.9, ipv4(offer[:1480], 0x2000)), (time - 0.5, ipv4(answer))]
        self.save(pcap(signalling + flow(packets)))
        self.replay()
        self.assert_speech()

    def test_opus_on_any_type_plays_and_names_the_option_that_was_assumed(self):
        for kind in 96, 101, 112, 120:
            self.save(pcap(flow(retyped(self.packets(), kind))))
            assumed = self.replay()
            self.assertIn(f"assuming --pt {kind}=opus", self.err)
            self.assertEqual((self.replay("--pt", f"{kind}=opus"), self.err), (assumed, ""))
            self.assert_speech()

    def test_sdp_in_any_case_line_end_and_encoding(self):
        self.save(pcap(flow(retyped(self.packets(), 107))))
        text = "v=0\nm=video 9 RTP/AVP 107\na=rtpmap:107 VP8/90000\nm=audio 9 UDP/TLS/RTP/SAVPF 107 18\na=rtpmap:107 opus/48000/2\n"
        for data in (text.upper().encode(), text.replace("\n", "\r").encode("utf-8-sig"), text.replace("\n", " \r\n").encode("utf-16")):
            (self.dir / "call.sdp").write_bytes(data)
            self.replay("--sdp", "call.sdp")
            self.assert_speech()
        (self.dir / "call.sdp").write_text("v=0\nm=audio 5004 RTP/AVP 107\na=rtpmap:107 EVS/16000\n")
        self.refused(1, "EVS.*not supported", "replay", "call.pcap", "--sdp", "call.sdp")
        (self.dir / "call.sdp").write_text("a=x\n" * 100000)
        self.refused(1, "limit", "replay", "call.pcap", "--sdp", "call.sdp")

    def test_a_file_cut_mid_packet_plays_with_a_warning(self):
        self.save(pcap(flow(self.packets()))[:-30])
        self.replay()
        self.assertRegex(self.err, "^tenuto: warning.*cut off[^\n]*\n$")
        self.assert_speech()

    def test_what_would_be_noise_is_refused_with_its_cause(self):
        for snap in 30, 68:
            self.save(pcap(flow(self.packets("--codec", "pcmu")), snap=snap))
            self.refused(1, "snap length", "replay", "call.pcap", "-o", "out.wav")
        for codec in "pcmu", "opus":
            self.save(pcap(flow(self.packets("--codec", codec, "--srtp"))))
            self.refused(1, "encrypted.*--srtp-key", "replay", "call.pcap", "-o", "out.wav")
        self.refused(1, "key is probably wrong", "replay", "call.pcap", "--srtp-key", KEY, "-o", "out.wav")
        self.refused(1, "not a readable pcap", "replay", "in.wav", "-o", "out.wav")
        self.assertFalse((self.dir / "out.wav").exists())

    def test_times_years_ahead_do_not_fill_the_disk(self):
        self.save(pcap(flow([(time + max(0, i - 100) * 2e7, p) for i, (time, p) in enumerate(self.packets("--codec", "pcmu"))])))
        self.assertLess(self.replay("--rate", 8000)["totalSamplesDuration"], 2000)
        self.assertIn("shortened", self.err)

    def capture_of(self, name, repeats):
        write_wav(self.dir / "long.wav", np.tile(self.spoken[0], repeats), self.spoken[1])
        self.tenuto("simulate", "long.wav", "--network", "awful", "--red", "1", "--pcap", name)
        return name

    @unittest.skipIf(IS_SANITIZED, "valgrind cannot run a sanitized program")
    def test_ten_times_the_call_allocates_no_more(self):
        usage = []
        for name, repeats in ("a.pcap", 1), ("b.pcap", 10):
            self.run_program("valgrind", "--error-exitcode=9", TENUTO, "replay", self.capture_of(name, repeats), "-o", name + ".wav")
            usage.append(re.search(r"heap usage: ([\d,]+) allocs.* ([\d,]+) bytes", self.err).groups())
        self.assertEqual(usage[0], usage[1])


if __name__ == "__main__":
    unittest.main()
