"""The telephone codecs beside ffmpeg's decoders, and working out a codec with no SDP."""

import ctypes
import socket
import struct
import unittest
from pathlib import Path

import numpy as np

from harness import TENUTO, free_port, read_wav, wait_until
from wire import ALICE, BOB, START, CaptureTest, crypto, exchange, flow, key, pieces, rtp, sdp, srtp

AMR_BITS = {8000: [95, 103, 118, 134, 148, 159, 204, 244, 39],
            16000: [132, 177, 253, 285, 317, 365, 397, 461, 477, 40]}
NO_DATA = 15


def run_encoder(library, create, arguments, samples, frame_bytes, encode):
    """ffmpeg on Debian has no encoder for G.729 or AMR, so their libraries are called."""
    loaded = ctypes.CDLL(library)
    getattr(loaded, create).restype = ctypes.c_void_p
    state = ctypes.c_void_p(getattr(loaded, create)(*arguments))
    out = ctypes.create_string_buffer(64)
    return [ctypes.string_at(out, encode(loaded, state, i, ctypes.create_string_buffer(frame), out))
            for i, frame in enumerate(pieces(samples, frame_bytes))]


def g729_frames(samples, vad):
    def encode(library, state, _, frame, out):
        size = ctypes.c_uint8()
        library.bcg729Encoder(state, frame, out, ctypes.byref(size))
        return size.value
    return run_encoder("libbcg729.so.0", "initBcg729EncoderChannel", [vad], samples, 160, encode)


def amr_frames(samples, rate, dtx=0):
    """In the form of a file, and in each mode in turn."""
    if rate == 8000:
        return run_encoder("libopencore-amrnb.so.0", "Encoder_Interface_init", [dtx], samples, 320,
                           lambda lib, state, i, frame, out: lib.Encoder_Interface_Encode(state, i % 8, frame, out, 0))
    return run_encoder("libvo-amrwbenc.so.0", "E_IF_init", [], samples, 640,
                       lambda lib, state, i, frame, out: lib.E_IF_encode(state, i % 9, frame, out, dtx))


def amr_payload(frames, rate, is_aligned, has_crc=False):
    """RFC 4867, sections 4.3 and 4.4."""
    def field(bits):
        return bits + "0" * (-len(bits) % 8 * is_aligned)
    kinds = [frame[0] >> 3 & 15 for frame in frames]
    if set(kinds) == {NO_DATA}:
        return None
    bits = field("1111") + "".join(field(f"{i + 1 < len(frames):b}{kind:04b}1") for i, kind in enumerate(kinds))
    bits += "01010101" * len(frames) * has_crc
    bits += "".join(field("".join(f"{byte:08b}" for byte in frame[1:])[:AMR_BITS[rate][kind]])
                    for frame, kind in zip(frames, kinds) if kind != NO_DATA)
    bits += "0" * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8, "big")


def is_drained(port):
    rows = [line.split() for line in Path("/proc/net/udp").read_text().splitlines()]
    return any(row[1].endswith(f":{port:04X}") and row[4].endswith(":00000000") for row in rows)


def declared(kind, name, *lines):
    return exchange(START - 1, *(sdp(place, kind, f"a=rtpmap:{kind} {name}", *lines) for place in (ALICE, BOB)))


class Telephone(CaptureTest):
    def assert_decodes_as(self, reference, rate, frames, *words, at_least=0.99):
        """The typical quarter second has the wave that ffmpeg gives, wherever playout has put it."""
        self.replay(frames, "--rate", rate, *words)
        heard, expected, matches = read_wav(self.dir / "out.wav")[0], np.frombuffer(reference, "<i2") / 32768, []
        for at in range(rate // 4, 3 * rate, rate // 2):
            piece, near = expected[at:at + rate // 4], heard[at - rate // 50:at + rate // 3]
            lag = int(np.argmax(np.correlate(near, piece)))
            matches.append(1 - np.sum((near[lag:lag + len(piece)] - piece) ** 2) / np.sum(piece ** 2))
        self.assertGreater(np.median(matches), at_least)

    def decode(self, data, *words):
        return self.ffmpeg(*words, "-i", "-", "-f", "s16le", data=data)

    def with_pause(self, rate):
        samples = np.frombuffer(self.encode("s16le", rate), "<i2").copy()
        samples[rate:3 * rate] = np.random.RandomState(1).normal(0, 30, 2 * rate)
        return samples.tobytes()

    def assert_pause_is_noise(self, frames):
        stats = self.replay(frames)
        self.assertLess(stats["packetsReceived"], 170)
        self.assertEqual(stats["packetsMalformed"], 0)
        self.assertLess(stats["concealedSamples"], 0.01 * stats["totalSamplesReceived"])
        self.assertTrue(5 < 32768 * read_wav(self.dir / "out.wav")[0][38000:46000].std() < 100)

    def test_gsm(self):
        coded = self.encode("gsm")
        reference = self.decode(coded, "-f", "gsm", "-c:a", "gsm")
        self.assert_decodes_as(reference, 8000, flow(rtp(pieces(coded, 66), 3, step=320, seconds=0.04)))
        self.assert_decodes_as(reference, 8000, flow(rtp(pieces(coded, 33), 98)))
        self.assertIn("assuming --pt 98=gsm", self.err)

    def g726(self, form, bits):
        """Coded speech and what it should give. At 40 kb/s ffmpeg and spandsp cannot read each other."""
        if bits < 5:
            coded = self.encode(form, 8000, "-code_size", str(bits))
            return coded, self.decode(coded, "-f", form, "-code_size", bits, "-sample_rate", 8000)
        packing = 2 if form == "g726le" else 1
        coded = run_encoder("libspandsp.so.2", "g726_init", [None, 40000, 0, packing], self.encode("s16le"),
                            160, lambda lib, state, _, frame, out: lib.g726_encode(state, out, frame, 80))
        return b"".join(coded), self.encode("s16le")

    def test_loud_g726_clips_and_does_not_wrap(self):
        coded = self.encode("g726le", 8000, "-af", "volume=3", "-code_size", "4")
        reference = self.encode("s16le", 8000, "-af", "volume=3")
        self.assert_decodes_as(reference, 8000, flow(rtp(pieces(coded, 80), 2)), at_least=0.95)

    def test_g726_at_every_rate_in_both_packings(self):
        for bits in 2, 3, 4, 5:
            for form, name in ("g726le", f"G726-{8 * bits}"), ("g726", f"AAL2-G726-{8 * bits}"):
                with self.subTest(name):
                    coded, reference = self.g726(form, bits)
                    frames = flow(rtp(pieces(coded, 20 * bits), 98))
                    self.assert_decodes_as(reference, 8000, declared(98, f"{name}/8000") + frames)
                    if bits % 2:
                        self.replay(frames)
                        self.assertIn(f"assuming --pt 98={name.lower()}\n", self.err)
                    else:
                        self.refuses(frames, f"--pt 98=g726-{8 * bits} or --pt 98=aal2-g726-{8 * bits}$")

    def test_g729_with_annex_b(self):
        coded = b"".join(g729_frames(self.encode("s16le"), 0))
        reference = self.decode(coded, "-f", "g729")
        self.assert_decodes_as(reference, 8000, flow(rtp(pieces(coded, 30), 18, step=240, seconds=0.03)), at_least=0.9)
        self.assert_whole(flow(rtp(pieces(coded, 20), 98)))
        self.assertIn("assuming --pt 98=g729", self.err)
        frames, payloads = g729_frames(self.with_pause(8000), 1), []
        for first, second in zip(frames[::2], frames[1::2]):
            payloads += [first + second, None] if len(first) == 10 else [first or None, second or None]
        self.assert_pause_is_noise(flow(rtp(payloads, 18, step=80, seconds=0.01)))

    def test_amr_in_every_mode_and_packing(self):
        for rate, name, mark in (8000, "AMR", b"#!AMR\n"), (16000, "AMR-WB", b"#!AMR-WB\n"):
            frames = amr_frames(self.encode("s16le", rate), rate)
            reference = self.decode(mark + b"".join(frames), "-f", "amr")
            for count, is_aligned, has_crc in (1, False, False), (1, True, False), (3, False, False), (2, True, True):
                payloads = [amr_payload(group, rate, is_aligned, has_crc) for group in pieces(frames, count)]
                packets = flow(rtp(payloads, 98, step=count * rate // 50, seconds=count / 50))
                self.assert_decodes_as(reference, rate, declared(98, f"{name}/{rate}") + packets, at_least=0.8)
                self.assertEqual(self.replay(packets)["packetsMalformed"], 0)
                self.assertIn(f"assuming --pt 98={name.lower()}\n", self.err)
            payloads = [amr_payload([frame], rate, False) for frame in amr_frames(self.with_pause(rate), rate, 1)]
            self.assert_pause_is_noise(flow(rtp(payloads, 98, step=rate // 50)))
            self.refuses(declared(98, f"{name}/{rate}", "a=fmtp:98 interleaving=4") + packets, "with interleaving")

    def test_gstreamer_packs_amr_as_it_is_read(self):
        (self.dir / "in.amr").write_bytes(b"#!AMR\n" + b"".join(amr_frames(self.encode("s16le"), 8000)))
        self.run_program("gst-launch-1.0", "-q", *"filesrc location=in.amr ! amrparse ! rtpamrpay ! rtpstreampay ! "
                         "filesink location=out.rtp".split())
        data, packets = (self.dir / "out.rtp").read_bytes(), []
        while data:
            size = 2 + struct.unpack_from("!H", data)[0]
            data, packets = data[size:], packets + [(START, data[2:size])]
        self.assert_whole(flow(packets), "--pt", "96=amr")

    def test_receive_has_the_codecs_and_every_key_of_an_sdp_file(self):
        packets = rtp(pieces(self.encode("gsm"), 33)[:40], 3)
        two_keys = srtp(packets[:20], 1, mki=b"\1") + srtp(packets[20:], 2, mki=b"\2")
        for lines, sent, words in [([crypto(1, more=f"|1:1;inline:{key(2)}|2:1")], two_keys, []),
                                   ([crypto(1), crypto(2, 2, 32)], srtp(packets, 2, 32), []),
                                   ([crypto(1, more="|1:1")], srtp(packets, 1, mki=b"\1"), ["--mix"])]:
            place = "127.0.0.1", free_port()
            (self.dir / "call.sdp").write_bytes(sdp(place, 3, *lines, profile="RTP/SAVP"))
            receiver = self.start_listener("receive", "--sdp", "call.sdp", "--json", "--profile", "queue", *words)
            with socket.socket(type=socket.SOCK_DGRAM) as sender:
                for _, packet in sent:
                    sender.sendto(packet, place)
                wait_until(lambda: is_drained(place[1]), "the packets to be read")
            stats = self.finish(receiver, interrupt=True)
            self.assertEqual([stats[f"packets{name}"] for name in ("Received", "Malformed", "UnknownType")], [40, 0, 0])

    def test_a_missing_library_is_named_and_none_is_linked(self):
        self.assertNotRegex(self.run_program("ldd", TENUTO), "bcg729|opencore")
        (self.dir / "libbcg729.so.0").write_text("")
        self.env["LD_LIBRARY_PATH"] = str(self.dir)
        g729 = rtp(pieces(b"".join(g729_frames(self.encode("s16le"), 0)), 20), 18)
        self.refuses(flow(g729), "G729.*libbcg729-0")
        self.replay(flow(self.pcmu()[:150] + g729[150:]))
        self.assertRegex(self.err, "skipping 50 packets.*G729.*libbcg729-0")


class NoDescription(CaptureTest):
    def assert_assumes(self, flag, packets, **more):
        with self.subTest(flag):
            stats = self.assert_whole(flow(packets), packets=len(packets), **more)
            self.assertIn(f"assuming --pt {flag}\n", self.err)
            return stats

    def test_g711_and_linear_audio_at_any_rate_whatever_the_timestamps(self):
        for form, kind, flag, rate, size, step in [
                ("mulaw", 0, "pcmu/16000", 16000, 320, 320), ("alaw", 8, "pcma/16000", 16000, 320, 160),
                ("mulaw", 97, "pcmu", 8000, 160, 0), ("alaw", 97, "pcma/48000", 48000, 960, 960),
                ("s16be", 10, "l16/8000", 8000, 320, 160), ("s16be", 118, "l16/16000", 16000, 640, 640),
                ("s16be", 96, "l16/44100", 44100, 1764, 0), ("s24be", 96, "l24/48000", 48000, 720, 240),
                ("g722", 100, "g722", 16000, 160, 160)]:
            payloads = pieces(self.encode(form, rate), size)
            self.assert_assumes(f"{kind}={flag}", rtp(payloads, kind, step=step, seconds=4 / len(payloads)))
        stereo = pieces(self.encode("s16be", 16000, "-ac", "2"), 1280)
        self.assertEqual(self.assert_assumes("96=l16/16000/2", rtp(stereo, 96, step=320))["channels"], 2)

    def test_a_type_that_carries_another_codec_than_it_should(self):
        self.assert_assumes("0=pcma", rtp(pieces(self.encode("alaw"), 160), 0))
        self.assert_assumes("9=l16/8000", rtp(pieces(self.encode("s16be"), 320), 9))
        self.replay(flow(self.pcmu(kind=96)), "--pt", "96=g722")
        self.assertRegex(self.err, "warning.*as G722, as told.*--pt 96=pcmu")

    def test_a_muted_call_is_not_taken_for_another_codec(self):
        for form, kind, rate in ("g722", 9, 16000), ("mulaw", 0, 8000), ("alaw", 8, 8000):
            self.replay(flow(rtp(pieces(self.encode(form, rate, "-af", "volume=0"), 160), kind)))
            self.assertEqual(self.err, "")
            self.assertLess(np.abs(read_wav(self.dir / "out.wav")[0]).max(), 0.001)

    def test_what_only_resembles_another_codec_or_clock_is_left_as_declared(self):
        hiss = np.random.RandomState(1).normal(0, 300, 32000).astype("<i2").tobytes()
        hiss = self.ffmpeg("-f", "s16le", "-ar", 8000, "-i", "-", "-f", "mulaw", data=hiss)
        slow = [rtp(pieces(self.encode("mulaw"), 320), step=320, seconds=0.04, timestamp=t) for t in (0, 21000)]
        padded = rtp([b"\x7b\x41\x90" + bytes([i, 255 - i] * 6) + bytes(145) for i in range(200)], 111, step=960)
        for packets in rtp(pieces(hiss, 160)), slow[0][:50] + slow[1][50:], padded:
            self.replay(flow(packets))
            self.assertEqual(self.err, "")

    def test_a_sender_that_is_only_fast_keeps_its_rate(self):
        self.replay(flow(rtp(pieces(self.encode("mulaw") * 2, 160), seconds=0.01)))
        self.assertEqual(self.err, "")

    def test_opus_whatever_the_timestamps_and_under_srtp(self):
        payloads = self.opus()
        for step in 960, 320, 0:
            self.assert_assumes("109=opus", rtp(payloads, 109, step=step))
        self.assert_whole(flow(srtp(rtp(payloads, 109, step=960), 1)), "--srtp-key", key(1))

    def test_a_browsers_red_and_digits(self):
        payloads = self.opus()
        red = [b"\x6d" + payloads[0]] + [struct.pack("!IB", (0x80 | 109) << 24 | 960 << 10 | len(old), 109) + old + new
                                         for old, new in zip(payloads, payloads[1:])]
        for kind in 110, 126:
            packets = rtp(red, 121, step=960)
            del packets[30::40]
            digit = [struct.pack("!BBH", 7, 0x8A if i == 4 else 10, 960 * (i + 1)) for i in range(5)]
            stats = self.replay(flow(packets + rtp(digit, kind, step=0, sequence=1200, start=START + 4,
                                                   timestamp=192000)), "--min-delay", 60)
            self.assertEqual((stats["dtmf"], stats["recoveredByRed"]), ("7", 5))
            self.assertRegex(self.err, f"121=red\n.*{kind}=telephone-event/48000")
            self.assert_speech()

    def test_a_stored_press_counts_each_time_it_is_played_but_not_each_time_it_is_captured(self):
        press = [struct.pack("!BBH", 1, 0x8A if i >= 3 else 10, 160 * min(i + 1, 4)) for i in range(6)]
        played = [packet for at in (0.5, 0.501, 1.2, 1.9) for packet in rtp(press, 101, 2, step=0, start=START + at)]
        self.assertEqual(self.replay(flow(rtp(self.opus(), 111, step=960) + played))["dtmf"], "111")

    def test_what_is_ambiguous_gives_the_flags_and_one_of_them_plays(self):
        frames = flow(rtp(pieces(self.encode("s16be", 16000), 640), 96, step=320, seconds=0))
        self.refuses(frames, "--pt 96=l16/8000 or --pt 96=l16/16000 or --pt 96=l16/32000$")
        self.assert_whole(frames, "--pt", "96=l16/16000")

    def test_noise_is_never_taken_for_a_codec(self):
        noise = np.random.RandomState(1)
        for size, step in (10, 80), (20, 160), (33, 160), (38, 160), (60, 960), (80, 160), (160, 160), (640, 320):
            self.refuses(flow(rtp(pieces(noise.bytes(200 * size), size), 96, step=step)), "payload type 96")
        for kind, form, size in (3, "gsm", 33), (9, "g722", 160):
            coded = self.encode(form, 8000 if kind == 3 else 16000)
            self.refuses(flow(srtp(rtp(pieces(coded, size), kind), 1)), "encrypted")
        self.refuses(flow(srtp(rtp(pieces(b"".join(g729_frames(self.encode("s16le"), 0)), 20), 18), 1)), "encrypted")
        for kind in 11, 96:
            self.refuses(flow(rtp(pieces(self.encode("s16le"), 320), kind)), "little-endian L16")
        self.refuses(flow(rtp(pieces(noise.bytes(4800), 24), 4, step=240)), "G723, which is not supported")


if __name__ == "__main__":
    unittest.main()
