"""Builds packets, calls and capture files from their specs. Nothing here is ever sent."""

import base64
import hashlib
import hmac
import ipaddress
import struct
import subprocess

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from harness import ToolTest, likeness, read_pcap, read_wav

ALICE, BOB, CAROL = ("192.0.2.1", 40000), ("192.0.2.2", 5004), ("198.51.100.3", 30000)
START = 1700000000.0
ETHERNET, RAW = 1, 101


def rtp(payloads, kind=0, ssrc=1, step=160, sequence=1000, start=START, seconds=0.02, timestamp=0):
    """(time, packet) for each payload. None is a frame that is not sent."""
    sent = [(i, payload) for i, payload in enumerate(payloads) if payload is not None]
    return [(start + i * seconds,
             struct.pack("!BBHII", 0x80, kind, (sequence + n) % 2**16, (timestamp + i * step) % 2**32, ssrc) + payload)
            for n, (i, payload) in enumerate(sent)]


def pieces(data, size):
    return [data[at:at + size] for at in range(0, len(data) - size + 1, size)]


def ip(body, protocol=17, source=ALICE[0], target=BOB[0]):
    first, second = ipaddress.ip_address(source), ipaddress.ip_address(target)
    if first.version == 6:
        return struct.pack("!IHBB", 6 << 28, len(body), protocol, 64) + first.packed + second.packed + body
    header = struct.pack("!BBHHHBBH", 0x45, 0, 20 + len(body), 7, 0, 64, protocol, 0)
    return header + first.packed + second.packed + body


def udp(payload, source=ALICE, target=BOB):
    return ip(struct.pack("!4H", source[1], target[1], 8 + len(payload), 0) + payload, 17, source[0], target[0])


def tcp(payload, sequence, source=ALICE, target=BOB, flags=0x18, ack=0):
    header = struct.pack("!HHIIBBHHH", source[1], target[1], sequence % 2**32, ack % 2**32, 0x50, flags, 65535, 0, 0)
    return ip(header + payload, 6, source[0], target[0])


def ether(packet, kind=0x0800):
    return b"\2\0\0\0\0\2\2\0\0\0\0\1" + struct.pack("!H", kind) + packet


def flow(packets, source=ALICE, target=BOB):
    return [(time, udp(packet, source, target)) for time, packet in packets]


def in_order(frames):
    return sorted(frames, key=lambda frame: frame[0])


def pcap(frames, link=RAW, order="<", per_second=10**6):
    magic = 0xA1B2C3D4 if per_second == 10**6 else 0xA1B23C4D
    return struct.pack(order + "IHHiIII", magic, 2, 4, 0, 0, 65535, link) + b"".join(
        struct.pack(order + "4I", *divmod(round(time * 1e6) * (per_second // 10**6), per_second), len(f), len(f)) + f
        for time, f in frames)


def block(kind, body, order="<"):
    body += bytes(-len(body) % 4)
    return struct.pack(order + "II", kind, 12 + len(body)) + body + struct.pack(order + "I", 12 + len(body))


def section(order="<"):
    return block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1), order)


def interface(link, snap=0, resolution=6, offset=0, order="<"):
    return block(1, struct.pack(order + "HHIHHB3xHHqI", link, 0, snap, 9, 1, resolution, 14, 8, offset, 0), order)


def packet_block(index, units, frame, order="<"):
    return block(6, struct.pack(order + "5I", index, *divmod(units, 2**32), len(frame), len(frame)) + frame, order)


def sdp(place, types, *lines, profile="RTP/AVP"):
    return "".join(f"{line}\r\n" for line in [
        "v=0", f"o=- 1 1 IN IP4 {place[0]}", "s=-", f"c=IN IP4 {place[0]}", "t=0 0",
        f"m=audio {place[1]} {profile} {types}", *lines]).encode()


def sip(first, body=b"", call="1", sender=b"Alice <sip:a@example.com>;tag=a", receiver=b"<sip:b@example.com>"):
    return (first.encode() + b"\r\nFrom: " + sender + b"\r\nTo: " + receiver + b"\r\nCall-ID: " + call.encode()
            + b"\r\nCSeq: 1 INVITE\r\nContent-Type: application/sdp\r\nContent-Length: %d\r\n\r\n" % len(body) + body)


def exchange(time, offer, answer, by_bob=False, **more):
    """An INVITE, and its answer 40 ms later."""
    ends = [(ALICE[0], 5060), (BOB[0], 5060)][::-1 if by_bob else 1]
    if by_bob:
        more.update(sender=b"<sip:b@example.com>;tag=b", receiver=b"Alice <sip:a@example.com>;tag=a")
    return [(time, udp(sip("INVITE sip:b@example.com SIP/2.0", offer, **more), *ends)),
            (time + 0.04, udp(sip("SIP/2.0 200 OK", answer, **more), *ends[::-1]))]


def key(number):
    return base64.b64encode(hashlib.sha256(bytes([number])).digest()[:30]).decode()


def crypto(number, tag=1, bits=80, more=""):
    return f"a=crypto:{tag} AES_CM_128_HMAC_SHA1_{bits} inline:{key(number)}{more}"


def srtp(packets, number, bits=80, mki=b"", encrypts=True, rollover=0):
    """RFC 3711, with AES in counter mode and HMAC-SHA1."""
    def stream(secret, counter, data):
        return Cipher(algorithms.AES(secret), modes.CTR((counter << 16).to_bytes(16, "big"))).encryptor().update(data)
    master = base64.b64decode(key(number))
    cipher_key, signing_key, salt = (stream(master[:16], int.from_bytes(master[16:], "big") ^ label << 48, bytes(size))
                                     for label, size in enumerate([16, 20, 14]))
    protected, last = [], 0
    for time, packet in packets:
        sequence, ssrc = struct.unpack_from("!H4xI", packet, 2)
        rollover, last = rollover + (sequence < last - 2**15), sequence
        if encrypts:
            counter = int.from_bytes(salt, "big") ^ ssrc << 48 ^ rollover << 16 ^ sequence
            packet = packet[:12] + stream(cipher_key, counter, packet[12:])
        tag = hmac.digest(signing_key, packet + struct.pack("!I", rollover), "sha1")[:bits // 8]
        protected.append((time, packet + mki + tag))
    return protected


class CaptureTest(ToolTest):
    coded: dict[tuple[str, ...], bytes] = {}

    def ffmpeg(self, *words, data=b""):
        return subprocess.run(["ffmpeg", "-v", "error", *map(str, words), "-"], cwd=self.dir, input=data,
                              check=True, stdout=subprocess.PIPE).stdout

    def encode(self, form, rate=8000, *more):
        """The speech, coded by ffmpeg."""
        words = ("-ar", str(rate), *more, "-f", form)
        if words not in self.coded:
            self.coded[words] = self.ffmpeg("-i", "in.wav", *words)
        return self.coded[words]

    def pcmu(self, **more):
        return rtp(pieces(self.encode("mulaw"), 160), **more)

    def opus(self):
        self.tenuto("simulate", "in.wav", "--latency", 0, "--pcap", "made.pcap")
        return [packet[12:] for _, packet in read_pcap(self.dir / "made.pcap") if packet[1] != 200][:200]

    def save(self, data):
        (self.dir / "call.pcap").write_bytes(data if isinstance(data, bytes) else pcap(in_order(data)))

    def replay(self, data, *words):
        self.save(data)
        return self.tenuto("replay", "call.pcap", "-o", "out.wav", "--json", "--rate", 16000, *words)

    def listing(self, *words):
        return self.tenuto("replay", "call.pcap", "--list", "--json", *words)

    def refuses(self, data, pattern, *words):
        self.save(data)
        self.refused(1, pattern, "replay", "call.pcap", "-o", "refused.wav", *words)
        self.assertFalse((self.dir / "refused.wav").exists())

    def sound(self, data, *words):
        self.replay(data, *words)
        return (self.dir / "out.wav").read_bytes()

    def assert_whole(self, data, *words, packets=200):
        """All of the speech plays, with no gap."""
        stats = self.replay(data, *words)
        self.assertEqual([stats[name] for name in ("packetsReceived", "packetsLost", "packetsUnauthenticated",
                                                   "packetsMalformed", "packetsUnknownType")], [packets, 0, 0, 0, 0])
        self.assertLess(stats["concealedSamples"], 0.02 * stats["totalSamplesReceived"])
        self.assertAlmostEqual(stats["totalSamplesDuration"], 4, delta=0.2)
        heard, rate = read_wav(self.dir / "out.wav")
        for half in slice(0, 2 * rate), slice(2 * rate, None):
            self.assertGreater(likeness((heard[half], rate), self.spoken), 0.9)
        return stats
