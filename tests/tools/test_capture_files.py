"""Forms of file, wrappings and TCP. Each must give the very sound that the plain capture gives."""

import gzip
import struct
import unittest
import zlib

from wire import (ALICE, BOB, CAROL, ETHERNET, RAW, START, CaptureTest, block, ether, flow, in_order, interface, ip,
                  packet_block, pcap, rtp, sdp, section, sip, tcp, udp)


def outer(payload, port):
    return udp(payload, CAROL, ("198.51.100.4", port))


def gre(flags, kind, body):
    return ip(struct.pack("!HH", flags, kind) + bytes(4 * bin(flags).count("1")) + body, 47, CAROL[0])


def vxlan(packet, port=4789):
    return outer(b"\x08\0\0\0\0\0\1\0" + ether(packet), port)


def gtp(packet, flags=0x30, extension=b""):
    return outer(struct.pack("!BBHI", flags, 255, len(extension + packet), 9) + extension + packet, 2152)


def padded(data):
    return data + bytes(-len(data) % 4)


def channel_data(packet):
    return struct.pack("!HH", 0x4001, len(packet)) + packet


def indication(kind, packet):
    body = b"\0\x12\0\x08\0\1" + bytes(6) + padded(struct.pack("!HH", 0x13, len(packet)) + packet)
    return struct.pack("!HHI12x", kind, len(body), 0x2112A442) + body


def interleaved(packet, channel=0):
    return struct.pack("!cBH", b"$", channel, len(packet)) + packet


def counted(packet):
    return struct.pack("!H", len(packet)) + packet


LABELS = b"\0\1\0\x40\0\2\1\x40"
WIFI = b"\x88\1" + bytes(24) + b"\xaa\xaa\3\0\0\0\x08\0"
# Each takes an IPv4 packet, and gives an Ethernet frame.
TUNNELS = {
    "GRE": lambda p: ether(gre(0, 0x0800, p)),
    "GRE with every field": lambda p: ether(gre(0xB000, 0x6558, ether(p))),
    "ERSPAN I": lambda p: ether(gre(0, 0x88BE, ether(p))),
    "ERSPAN II": lambda p: ether(gre(0x1000, 0x88BE, b"\x10" + bytes(7) + ether(p))),
    "ERSPAN III": lambda p: ether(gre(0x1000, 0x22EB, b"\x20" + bytes(10) + b"\1" + bytes(8) + ether(p))),
    "VXLAN": lambda p: ether(vxlan(p)),
    "VXLAN-GPE": lambda p: ether(outer(b"\x0c\0\0\1\0\0\1\0" + p, 4790)),
    "Geneve": lambda p: ether(outer(b"\2\0\x65\x58\0\0\1\0" + b"\1\2\3\1abcd" + ether(p), 6081)),
    "GTP-U": lambda p: ether(gtp(p)),
    "GTP-U of 5G": lambda p: ether(gtp(p, 0x34, b"\0\0\0\x85\1\x10\1\0")),
    "MPLS": lambda p: ether(LABELS + p, 0x8847),
    "MPLS pseudowire": lambda p: ether(b"\0\2\x11\x40" + bytes(4) + ether(p), 0x8847),
    "MPLS in UDP": lambda p: ether(outer(LABELS + p, 6635)),
    "IP in IP": lambda p: ether(ip(p, 4)),
    "IP in IPv6": lambda p: ether(ip(p, 4, "2001:db8::1", "2001:db8::2"), 0x86DD),
    "AH": lambda p: ether(ip(b"\4\4" + bytes(22) + p, 51)),
    "PPPoE": lambda p: ether(struct.pack("!HHHH", 0x1100, 1, len(p) + 2, 0x21) + p, 0x8864),
    "TZSP": lambda p: ether(outer(b"\1\0\0\1\0\x0a\1\x55\1" + ether(p), 37008)),
    "TZSP of Wi-Fi": lambda p: ether(outer(b"\1\0\0\x12\1" + WIFI + p, 37008)),
    "three deep": lambda p: ether(gre(0, 0x88BE, ether(vxlan(gtp(p))))),
    "TURN channel": lambda p: ether(udp(channel_data(p[28:]))),
    "TURN Send": lambda p: ether(udp(indication(0x16, p[28:]))),
    "TURN Data": lambda p: ether(udp(indication(0x17, p[28:]))),
}
LINKS = {9: b"\xff\3\0\x21", 104: b"\x0f\0\x08\0", 105: WIFI, 127: b"\0\0\x08\0\0\0\0\0" + WIFI,
         239: b"\2\0\0\0\5\0\x0a\0x\0\0\0\xcc\0\x09\0"}


def segments(messages, size=None, first=2**32 - 5000, source=ALICE, target=BOB):
    """A segment for each message, or pieces of `size`. The numbers wrap."""
    frames = []
    for time, message in messages:
        for at in range(0, len(message), size or len(message)):
            frames.append((time, tcp(message[at:at + (size or len(message))], first + at, source, target)))
        first += len(message)
    return frames


class Forms(CaptureTest):
    def setUp(self):
        super().setUp()
        self.packets = self.pcmu()
        self.frames = flow(self.packets)
        self.plain = self.sound(pcap(self.frames))

    def assert_same(self, data, *words):
        self.assertTrue(self.sound(data, *words) == self.plain, self.out + self.err)

    def tshark(self, *words):
        self.run_program("tshark", "-n", "-r", "call.pcap", "--enable-heuristic", "rtp_udp", "--enable-heuristic",
                         "rtp_stun", *words, "-Y", "rtp", "-T", "fields", "-e", "rtp.ssrc")
        found = [int(ssrc, 16) for ssrc in self.out.replace(",", " ").split()]
        return {ssrc: found.count(ssrc) for ssrc in found}

    def test_every_wrapping_plays_and_tshark_finds_the_same_packets(self):
        for name, wrap in TUNNELS.items():
            with self.subTest(name):
                self.assert_same(pcap([(time, wrap(p)) for time, p in self.frames], ETHERNET))
        wrappings = [(ETHERNET, wrap) for wrap in TUNNELS.values()] + [(n, h.__add__) for n, h in LINKS.items()]
        self.save(section() + b"".join(interface(link) for link, _ in wrappings) + b"".join(
            packet_block(i, round(time * 1e6), wrap(p)) for i, (_, wrap) in enumerate(wrappings)
            for time, p in flow(self.pcmu(ssrc=i + 1)[:20], (ALICE[0], 40000 + 2 * i))))
        ours = {stream["ssrc"]: stream["packetsReceived"] for stream in self.listing()["streams"]}
        self.assertEqual(ours, {i + 1: 20 for i in range(len(wrappings))})
        self.assertEqual(self.tshark("-d", "udp.port==5004,stun", "-d", "mpls.label==33,pwethcw"), ours)

    def test_a_tunnel_may_move_from_its_port_and_rtp_may_sit_on_one(self):
        self.assert_same([(time, vxlan(p, 9999)) for time, p in self.frames])
        for port in 2152, 4754, 4789, 6081, 6635, 37008:
            self.assert_same(flow(self.packets, target=(BOB[0], port)))

    def test_nesting_has_a_limit(self):
        def nested(depth):
            return self.frames if depth == 0 else [(time, ip(p, 4)) for time, p in nested(depth - 1)]
        self.assert_same(nested(30))
        self.refuses(nested(31), "200 packets nested past the limit of 32")

    def test_files_in_every_form_and_joined_in_any_order(self):
        def pcapng(frames, order):
            head = section(order) + interface(147, order=order) + interface(RAW, 9000, 9, order=order)
            return head + interface(ETHERNET, 262144, 3, int(START), order) + block(5, bytes(12), order) + b"".join(
                packet_block(1, round(time * 1e6) * 1000, p, order) if i % 2 else
                packet_block(2, round((time - START) * 1e3), ether(p), order) for i, (time, p) in enumerate(frames))
        rtpdump = b"#!rtpplay1.0 192.0.2.2/5004\n" + struct.pack("!IIIHH", int(START), 0, 0, 0, 0) + b"".join(
            struct.pack("!HHI", 8 + len(p), len(p), round((time - START) * 1e3)) + p for time, p in self.packets)
        first, second, third = self.frames[:70], self.frames[70:140], self.frames[140:]
        self.assert_same(rtpdump)
        self.assert_same(gzip.compress(pcapng(first, "<") + pcapng(second + third, ">")))
        self.assertEqual((self.err, self.tshark()), ("", {1: 200}))
        self.assert_same(pcap(self.frames, order=">", per_second=10**9))
        self.assert_same(gzip.compress(pcap(first)) + gzip.compress(pcap(second + third)))
        self.assert_same(pcap(third) + pcapng(first, "<") + pcap(second, order=">"))
        self.assert_same(pcap(self.frames[90:] + self.frames[:110]))
        self.assertEqual([(s["packetsReceived"], s["packetsLost"]) for s in self.listing()["streams"]], [(200, 0)])

    def test_a_clock_that_is_set_back_does_not_shuffle_the_call(self):
        self.assert_whole(pcap(self.frames[:100] + [(time - 1.5, p) for time, p in self.frames[100:]]))

    def test_with_no_real_times_the_packets_keep_their_own_pace(self):
        simple = section() + interface(RAW) + b"".join(block(3, struct.pack("<I", len(p)) + p) for _, p in self.frames)
        for data in (simple, pcap([(START + i / 1e6, p) for i, (_, p) in enumerate(self.frames)]),
                     pcap([(int(time), p) for time, p in self.frames]), flow(self.pcmu(step=0, seconds=0))):
            self.assert_same(data)
            self.assertIn("no real capture times", self.err)

    def test_damage_is_placed_and_what_comes_before_it_plays(self):
        blocks = [packet_block(0, round(time * 1e6), p) for time, p in self.frames]
        good, packer = pcap(self.frames[:150]), zlib.compressobj(wbits=31)
        packed = packer.compress(good) + packer.flush(zlib.Z_FULL_FLUSH)
        for data in (section() + interface(RAW) + b"".join(blocks[:150]) + b"\xff" * 99 + blocks[151],
                     good + b"\xff" * 99, good + pcap(self.frames)[24:99], packed, packed + b"\xff" * 99):
            self.assertEqual(self.replay(data)["packetsReceived"], 150)
            self.assertRegex(self.err, r"^tenuto: warning.*after packet 150, near byte \d+[^\n]*\n$")

    def test_what_cannot_be_read_is_refused_with_its_cause(self):
        self.refuses(gzip.compress(pcap([])) + 80 * gzip.compress(bytes(1 << 20)), "unpacks past the limit")
        self.refuses(b"\x28\xb5\x2f\xfd" + bytes(99), "zstd -d")
        self.refuses(pcap(self.frames, 189), "link type .*USB.* not supported")
        self.refuses(segments([(START, b"INVITE sip:b SIP/2.0\r\nl: 999999999\r\n\r\n")]), "limit of reassembly")

    def test_rtp_over_tcp_in_each_framing_however_it_is_cut(self):
        opening = [(START - 1, tcp(b"", 2**32 - 5001, flags=2))]
        for frame in interleaved, counted, lambda p: padded(channel_data(p)), lambda p: indication(0x17, p):
            messages = [(time, frame(p)) for time, p in self.packets]
            self.assert_same(segments(messages))
            self.assert_same(opening + segments(messages, 7))
            self.assertEqual(self.replay(segments(messages, 100)[1:])["packetsReceived"], 199)
        self.save(opening + segments([(time, counted(p)) for time, p in self.packets], 100))
        self.assertEqual(self.tshark("-d", "tcp.port==5004,rtp"), {1: 200})

    def test_tcp_is_put_in_order_and_a_hole_costs_only_its_packet(self):
        frames = segments([(time, interleaved(p)) for time, p in self.packets], 100)
        shuffled = frames[:50] + [frames[51], frames[50], frames[50], frames[40]] + frames[52:]
        self.assert_same(pcap(shuffled))
        stats = self.replay(frames[:100] + frames[101:])
        self.assertEqual((stats["packetsReceived"], stats["packetsLost"], stats["packetsLate"]), (199, 1, 0))
        resent = frames[:100] + frames[101:] + [(frames[100][0] + 0.3, frames[100][1])]
        stats = self.replay(resent)
        self.assertEqual((stats["packetsReceived"], stats["packetsLost"]), (200, 0))
        self.assertGreater(stats["concealedSamples"], 0.1 * 16000)

    def test_other_connections_do_not_crowd_out_a_call(self):
        head = b"HTTP/1.1 200 OK\r\nContent-Length: 250000\r\n\r\n" + bytes(40000)
        crowd = [(START - 1, tcp(head, 1, (CAROL[0], 80), (BOB[0], port))) for port in range(2000, 3800)]
        self.assert_same(crowd + segments([(time, counted(p)) for time, p in self.packets], 100))
        self.assertEqual(self.err, "")

    def test_rtsp_describes_audio_that_shares_its_type_and_ssrc_with_video(self):
        body = sdp(("0.0.0.0", 0), 96, "a=rtpmap:96 PCMU/8000", "m=video 0 RTP/AVP 96", "a=rtpmap:96 H264/90000")
        reply = b"RTSP/1.0 200 OK\r\nCSeq: 2\r\ncontent-length: %d\r\n\r\n" % len(body) + body
        video = rtp([b"\x7c" + bytes(range(i, 250)) for i in range(125)], 96, step=3600, seconds=0.04)
        self.assert_same(segments(in_order(
            [(START - 1, reply), (START + 2.01, b"RTSP/1.0 200 OK\r\nCSeq: 9\r\n\r\n")]
            + [(time, interleaved(p)) for time, p in video]
            + [(time, interleaved(p, 2)) for time, p in self.pcmu(kind=96)]), 90))
        self.assertEqual(self.err, "")
        self.assertEqual({s["codec"] for s in self.listing()["streams"]}, {"video(96)", "PCMU(96)"})

    def test_sdp_is_found_across_segments_and_in_a_multipart_body(self):
        body = b"--x\r\n\r\n" + sdp(BOB, 99, "a=rtpmap:99 PCMU/8000") + b"\r\n--x\r\n\r\n\0\1\0\r\n--x--\r\n"
        texts = [b"\r\n\r\n", sip("OPTIONS sip:b SIP/2.0"), sip("INVITE sip:b SIP/2.0", body)]
        signalling = segments([(START - 1, b"".join(texts))], 61, 1, (BOB[0], 5060), (ALICE[0], 5060))
        signalling[6], signalling[7] = signalling[7], signalling[6]
        self.assert_same(signalling + flow(self.pcmu(kind=99)))
        self.assertEqual(self.err, "")


if __name__ == "__main__":
    unittest.main()
