"""The Python package, as its users call it."""

import copy
import json
import sys
import threading
import time
import unittest

import numpy as np

import tenuto
from calls import ROOT, harness, play, send, speech

KEYS = tenuto.Keys(bytes(range(30)))


def tone(hz, rate=48000, seconds=1):
    return 0.2 * np.sin(2 * np.pi * hz * np.arange(rate * seconds) / rate)


class Calls(unittest.TestCase):
    def test_a_lossy_call_is_repaired_and_heard(self):
        spoken = speech()
        with tenuto.Sender(16000, red_depth=1, keys=KEYS) as sender, tenuto.Receiver(8000, keys=KEYS) as receiver:
            heard = play(receiver, send(sender, spoken[0], loss=0.1, jitter_us=40_000))
            stats = receiver.stats()
            self.assertEqual(receiver.playing()[0], sender.stats().ssrc)
        self.assertEqual((heard.dtype, heard.ndim), (np.float32, 1))
        self.assertGreater(harness.likeness(spoken, (heard, 8000)), 0.9)
        self.assertTrue(10 < stats.packets_lost < 35 and stats["recovered_by_red"] > 5, stats)
        self.assertEqual(json.loads(json.dumps(stats)), stats)

    def test_stereo_keeps_its_sides_in_16_bits(self):
        both = (np.stack([tone(400), tone(1000)], 1) * 32768).astype(np.int16)
        packets = send(tenuto.Sender(48000, 2, codec="l16", packet_us=5000), np.asfortranarray(both))
        heard = play(tenuto.Receiver(channels=2, payloads={96: "L16/48000/2"}), packets, dtype="int16")
        np.testing.assert_allclose(harness.strength(heard / 32768, 400), [0.2, 0], atol=0.01)

    def test_a_sender_takes_blocks_of_any_length(self):
        whole, pieces = (tenuto.Sender(codec="pcmu", ssrc=1, first_sequence=0, first_timestamp=0) for _ in range(2))
        samples = tone(400, 8000)
        self.assertEqual([d for piece in np.array_split(samples, 77) for d in pieces.write(piece)],
                         whole.write(samples))
        self.assertEqual(whole.stats().packets_sent, 50)

    def test_a_lost_packet_is_asked_for_and_sent_again(self):
        sender = tenuto.Sender(nack=True, rtx_payload_type=97)
        receiver = tenuto.Receiver(nack=True, min_delay_ms=100, payloads={111: "opus/48000/2", 97: "rtx;apt=111"})
        for index, block in enumerate(tone(400).reshape(50, -1)):
            now_us = index * 20_000
            for datagram in sender.write(block, now_us) * (index != 25):
                receiver.push(datagram, now_us)
            for datagram in sender.feedback(receiver.feedback(now_us) or b"", now_us):
                receiver.push(datagram, now_us)
            receiver.pull(960, now_us)
        self.assertEqual(receiver.stats().recovered_by_resend, 1)
        receiver.push(sender.bye(now_us), now_us)
        self.assertEqual(receiver.stats().byes_received, 1)

    def test_frames_and_digits_on_the_monotonic_clock(self):
        receiver = tenuto.Receiver(8000, profile="queue")
        for index in range(10):
            receiver.push_frame(bytearray(b"\xa0\x20" * 80), payload_type=0, sequence=65530 + index,
                                timestamp=160 * index)
        harness.wait_until(lambda: np.abs(receiver.pull(800)).max() > 0.1, "the frames to play")
        receiver.push_frame(bytes([7, 0x8A, 1, 64]), payload_type=101, sequence=65540, timestamp=1600)
        (event,) = receiver.events()
        self.assertEqual((event.kind, event.dtmf_digit), ("dtmf", "7"))
        self.assertLess(abs(event.time_us / 1e6 - time.monotonic()), harness.PATIENCE_S)
        self.assertEqual(receiver.push(b"\0\1" + bytes(18)), tenuto.Status.NOT_RTP)

    def test_keys_with_an_mki(self):
        keys = tenuto.Keys(bytes(28), "AEAD_AES_128_GCM", mki=b"\1")
        packets = send(tenuto.Sender(keys=keys), tone(400))
        for player, level in (tenuto.Receiver(keys=keys), 0.2), (tenuto.Receiver(keys=KEYS), 0):
            self.assertAlmostEqual(harness.strength(play(player, packets)[:, None], 400)[0], level, delta=0.02)
        self.assertNotIn("x00", repr(keys))

    def test_a_mixer_places_its_talkers(self):
        packets = send(tenuto.Sender(ssrc=10), tone(400)) + send(tenuto.Sender(ssrc=20), tone(1000))
        with tenuto.Mixer(space="stereo", own_mix_frames=480, profile="meeting") as mixer:
            for ssrc, azimuth in (10, 90), (20, -90):
                mixer.add_talker(ssrc)
                mixer.set_position(ssrc, azimuth)
            heard = play(mixer, packets)
            self.assertEqual((sorted(mixer.talkers()), mixer.stats().joins), ([10, 20], 2))
            self.assertIn((20, "joined"), [(ssrc, event.kind) for ssrc, event in mixer.events()])
            self.assertEqual((mixer.talker_state(10).azimuth_deg, mixer.talker_stats(10).packets_received), (90, 50))
            self.assertEqual(mixer.own_mix(10, 480).shape, (480, 2))
            self.assertEqual(sorted(ssrc for ssrc, _ in mixer.feedback(9_000_000)), [10, 20])
        left, right = harness.strength(heard, 400), harness.strength(heard, 1000)
        self.assertTrue(left[0] > 5 * left[1] and right[1] > 5 * right[0], (left, right))

    def test_a_conference_is_recorded_in_sync_and_an_old_key_is_revoked(self):
        new_keys = tenuto.Keys(bytes(range(1, 31)))
        sender, receiver = tenuto.Sender(ssrc=10, keys=KEYS, unix_offset_us=10**15), tenuto.Receiver(keys=KEYS)
        mixer = tenuto.Mixer(keys=KEYS, space="stereo", talker_audio_frames=960)
        self.assertIsNone(receiver.sender_time())
        for index, block in enumerate(tone(400).reshape(50, 960)):
            now_us = index * 20_000
            datagrams = sender.write(block, now_us) + [sender.report(now_us) or b""]
            for player in receiver, mixer:
                for datagram in datagrams:
                    player.push(datagram, now_us)
                player.pull(960, now_us)
            mixer.set_mute(10)
        self.assertAlmostEqual(float(mixer.talker_audio(10, 960).max()), 0.2, delta=0.02)
        self.assertAlmostEqual(receiver.sender_time(), 10**15 + now_us - 20_000, delta=30_000)
        self.assertEqual(mixer.talker_state(10).sender_time_us, receiver.sender_time())
        self.assertRaises(tenuto.NoTalkerError, mixer.talker_audio, 11, 960)
        self.assertRaisesRegex(ValueError, "talker_audio_frames", mixer.talker_audio, 10, 480)
        first, second = sender.write(np.zeros(1920), now_us)
        for player in receiver, mixer:
            player.set_keys(new_keys)
            self.assertEqual(player.push(first, now_us), tenuto.Status.OK)
            player.revoke_old_keys()
            self.assertEqual(player.push(second, now_us), tenuto.Status.DROPPED)

    def test_a_mixer_uses_the_head_that_it_is_given(self):
        responses = np.zeros((4, 2, 16))
        responses[:, :, 0] = [[1, 1], [1, 0.1], [1, 1], [0.1, 1]]
        head = tenuto.Hrtf(48000, [[0, 0], [90, 0], [180, 0], [270, 0]], responses)
        mixer = tenuto.Mixer(space="binaural", hrtf=head)
        mixer.add_talker(10)
        mixer.set_position(10, 90)
        left, right = harness.strength(play(mixer, send(tenuto.Sender(ssrc=10), tone(2000))), 2000)
        self.assertGreater(left, 3 * right)


class Misuse(unittest.TestCase):
    def test_errors_say_what_is_wrong(self):
        receiver, mixer, sender = tenuto.Receiver(), tenuto.Mixer(max_talkers=1), tenuto.Sender()
        mixer.add_talker(1)
        for kind, words, act in [
                (ValueError, "sample_rate_hz must", lambda: tenuto.Receiver(sample_rate=100)),
                (ValueError, "out of range", lambda: tenuto.Receiver(sample_rate=2**32 + 8000)),
                (TypeError, "integer", lambda: tenuto.Receiver(channels=1.0)),
                (ValueError, "voice, meeting", lambda: tenuto.Receiver(profile="loud")),
                (ValueError, "unknown codec", lambda: tenuto.Receiver(payloads={96: "mp3"})),
                (ValueError, "key", lambda: tenuto.Receiver(keys=tenuto.Keys(b"short"))),
                (ValueError, "as long", lambda: receiver.set_keys(tenuto.Keys(bytes(30), feedback_key=b"a"))),
                (TypeError, "bytes-like", lambda: receiver.push("text")),
                (TypeError, "bytes-like", lambda: receiver.push(1234)),
                (ValueError, "frames", lambda: receiver.pull(-1)),
                (ValueError, "dtype", lambda: receiver.pull(1, dtype="int8")),
                (ValueError, "now_us", lambda: receiver.pull(1, 2**63)),
                (ValueError, "min_delay_ms", lambda: receiver.set_delay(200, 100)),
                (TypeError, "copied", lambda: copy.copy(receiver)),
                (ValueError, "shape", lambda: sender.write(np.zeros((960, 2)))),
                (TypeError, "int16", lambda: sender.write(np.zeros(960, np.int32))),
                (ValueError, "bitrate_bps", lambda: tenuto.Sender(bitrate_bps=1)),
                (tenuto.NoTalkerError, "no talker", lambda: mixer.set_gain(2, 0)),
                (tenuto.Error, "max_talkers", lambda: mixer.add_talker(2)),
                (ValueError, "own_mix_frames", lambda: mixer.own_mix(1, 480)),
                (ValueError, "shape", lambda: tenuto.Mixer(hrtf=tenuto.Hrtf(48000, [[0, 0]], np.ones((9, 2, 9)))))]:
            with self.subTest(words), self.assertRaisesRegex(kind, words):
                act()

    def test_a_closed_object_says_so(self):
        for thing in tenuto.Receiver(), tenuto.Mixer(), tenuto.Sender():
            with thing:
                self.assertFalse(thing.closed)
            thing.close()
            self.assertRaisesRegex(ValueError, "is closed", thing.stats)

    def test_wild_times_and_samples_do_no_harm(self):
        packets = tenuto.Sender().write(np.tile([np.nan, np.inf, -1e30, 0.5], 2400))
        for player in tenuto.Receiver(), tenuto.Mixer():
            for now_us in 0, 2**62, -2**62, 5:
                for datagram in packets:
                    player.push(datagram, now_us)
                    self.assertTrue(np.all(np.abs(player.pull(960, now_us)) <= 1))
                player.feedback(now_us)

    def test_many_threads_on_each_side_and_a_close_among_them(self):
        packets = [datagram for _, datagram in send(tenuto.Sender(), tone(400))]
        for player in tenuto.Receiver(trace_capacity=64), tenuto.Mixer():
            started, endings = threading.Barrier(9), []

            def repeat(act):
                started.wait()
                try:
                    while True:
                        act()
                except ValueError as error:
                    endings.append(str(error))

            acts = [lambda: [player.push(p) for p in packets], lambda: player.pull(9600), player.events, player.stats]
            threads = [threading.Thread(target=repeat, args=[act]) for act in acts * 2]
            for thread in threads:
                thread.start()
            started.wait()
            time.sleep(0.3)
            player.close()
            for thread in threads:
                thread.join()
            self.assertEqual(endings, [f"the {type(player).__name__.lower()} is closed"] * 8)

    def test_other_threads_run_during_a_pull(self):
        """With switching all but off, only a call that lets go of the GIL gives this thread a turn."""
        receiver, frames = tenuto.Receiver(), 48000 * 600
        self.addCleanup(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(1000)
        for datagram in tenuto.Sender().write(tone(400)):
            receiver.push(datagram, 0)
        puller = threading.Thread(target=receiver.pull, args=[frames, 1_000_000])
        puller.start()
        turns = 0
        while puller.is_alive():
            turns += 1
            time.sleep(0.0005)
        self.assertGreater(turns, 3)


class Example(harness.ToolTest):
    SCRIPT = ROOT / "examples/python/interrupt_speech.py"

    def test_speech_is_cut_off_and_the_answer_follows(self):
        self.assertRegex(self.run_program(sys.executable, "-B", self.SCRIPT, "out.wav"), r"with [4-9]\.\d s unsaid")
        heard, rate = harness.read_wav(self.dir / "out.wav")
        self.run_program("espeak-ng", "-w", "answer.wav", "Of course. Go ahead.")
        self.assertGreater(harness.likeness(harness.read_wav(self.dir / "answer.wav"), (heard, rate)), 0.9)
        loud = np.abs(heard[: len(heard) // 441 * 441]).reshape(-1, 441).max(1) > 0.02
        self.assertTrue(2 < loud.sum() * 441 / rate < 6, "the whole text takes 10 s")


if __name__ == "__main__":
    unittest.main()
