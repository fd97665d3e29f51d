"""tenutodec, behind GStreamer's own payloaders."""

import unittest

import numpy as np

from calls import harness
from pipelines import Gst, Recording, latency_of

SPEECH = "filesrc location=in.wav ! wavparse ! audioconvert ! audioresample"
LIVE_TONE = "audiotestsrc is-live=true freq=400 volume=0.2 samplesperbuffer=160 ! mulawenc ! rtppcmupay"
INTO_WAV = "wavenc ! filesink location=out.wav"
SINK = "audio/x-raw,channels=1,rate=48000 ! fakesink name=sink"


class FromTheCommandLine(harness.ToolTest):
    def launch(self, pipeline):
        self.env["G_DEBUG"] = "fatal-warnings"
        return self.start("gst-launch-1.0", "-q", *pipeline.split())

    def assert_whole(self, rate):
        heard = harness.read_wav(self.dir / "out.wav")
        self.assertEqual(heard[1], rate)
        self.assertAlmostEqual(len(heard[0]) / rate, 4.05, delta=0.1)
        self.assert_speech(at_least=0.95)

    def test_each_codec_gives_the_speech_whole_and_ends(self):
        for chain, rate in [("opusenc ! rtpopuspay pt=111", 48000),
                            ("opusenc frame-size=60 ! rtpopuspay pt=101", 48000),
                            ("mulawenc ! rtppcmupay", 8000), ("alawenc ! rtppcmapay", 8000), ("rtpL16pay", 16000),
                            ("audio/x-raw,rate=48000,channels=2 ! rtpL24pay", 48000)]:
            with self.subTest(chain):
                self.finish(self.launch(f"{SPEECH} ! {chain} ! tenutodec ! {INTO_WAV}"))
                self.assert_whole(rate)

    def test_the_end_drains_a_deep_buffer(self):
        self.finish(self.launch(f"{SPEECH} ! rtpL16pay ! tenutodec min-delay=1000 ! {INTO_WAV}"))
        heard, _ = harness.read_wav(self.dir / "out.wav")
        ending = self.spoken[0][-4000:-400]
        self.assertGreater(np.correlate(heard[-8000:], ending).max() / (ending @ ending), 0.98)
        self.assertAlmostEqual(len(heard) / 16000, 5, delta=0.15)

    def test_packets_with_no_times_and_caps_with_no_payload_type(self):
        self.finish(self.launch(f"{SPEECH} ! opusenc ! rtpopuspay pt=99 ! rtpstreampay ! filesink location=rtp"))
        self.finish(self.launch("filesrc location=rtp ! application/x-rtp-stream,encoding-name=OPUS ! rtpstreamdepay "
                                f"! tenutodec ! {INTO_WAV}"))
        self.assert_whole(48000)

    def test_live_from_a_socket(self):
        port = harness.free_port()
        player = self.launch(f"udpsrc address=127.0.0.1 port={port} num-buffers=185 ! tenutodec ! {INTO_WAV}")
        harness.wait_until(lambda: harness.is_bound(port), "udpsrc")
        self.finish(self.launch(f"{SPEECH} ! opusenc ! rtpopuspay pt=111 ! udpsink host=127.0.0.1 port={port}"))
        self.finish(player)
        self.assert_speech()

    def test_another_codec_is_refused_by_name(self):
        self.finish(self.launch(f"{SPEECH} ! speexenc ! rtpspeexpay ! tenutodec ! fakesink"), 1)
        self.assertIn("encoding-name must be", self.err)


class FromAProgram(harness.ToolTest):
    def build(self, description):
        self.pipeline = Gst.parse_launch(description.replace("in.wav", str(self.dir / "in.wav")))
        self.addCleanup(self.pipeline.set_state, Gst.State.NULL)
        self.decoder = self.pipeline.get_by_name("decoder")
        return Recording(self.pipeline.get_by_name("sink"))

    def enter(self, state):
        self.pipeline.set_state(state)
        self.assertEqual(self.pipeline.get_state(harness.PATIENCE_S * Gst.SECOND).state, state)

    def play_to_end(self):
        self.pipeline.set_state(Gst.State.PLAYING)
        message = self.pipeline.get_bus().timed_pop_filtered(harness.PATIENCE_S * Gst.SECOND,
                                                             Gst.MessageType.EOS | Gst.MessageType.ERROR)
        self.assertEqual(message.type, Gst.MessageType.EOS)

    def stat(self, name):
        return self.decoder.get_property("stats").get_value(name)

    def hear_more(self, recording, blocks=30):
        enough = len(recording.blocks) + blocks
        harness.wait_until(lambda: len(recording.blocks) > enough, "audio")

    def test_a_change_of_codec_plays_on_in_one_format(self):
        tone = "audiotestsrc volume=0.2 num-buffers=50 samplesperbuffer"
        recording = self.build(f"concat name=both ! tenutodec name=decoder ! {SINK} "
                               f"{tone}=160 freq=400 ! mulawenc ! rtppcmupay ! both. "
                               f"{tone}=320 freq=1000 ! audio/x-raw,rate=16000 ! rtpL16pay pt=97 ! both.")
        self.play_to_end()
        heard = recording.samples()[:, None]
        self.assertAlmostEqual(harness.strength(heard[:48000], 400)[0], 0.2, delta=0.02)
        self.assertAlmostEqual(harness.strength(heard[-43200:], 1000)[0], 0.2, delta=0.02)
        self.assertEqual((self.stat("source-changes"), self.stat("packets-unknown-type")), (1, 0))

    def test_a_seek_flushes_and_plays_from_there(self):
        recording = self.build(f"{SPEECH} ! opusenc ! rtpopuspay ! tenutodec name=decoder min-delay=300 ! {SINK}")
        self.enter(Gst.State.PAUSED)
        self.assertFalse(latency_of(self.decoder)[0])
        self.assertTrue(self.pipeline.seek_simple(Gst.Format.TIME, Gst.SeekFlags.FLUSH, 2 * Gst.SECOND))
        self.play_to_end()
        self.assertAlmostEqual(len(recording.samples()) / 48000, 2.3, delta=0.1)
        self.assertGreater(harness.likeness((self.spoken[0][32000:], 16000), (recording.samples(), 48000)), 0.95)

    def test_live_through_an_outage_a_pause_a_flush_and_a_restart(self):
        recording = self.build(f"{LIVE_TONE} ! valve name=valve ! tenutodec name=decoder ! {SINK} sync=true")
        valve = self.pipeline.get_by_name("valve")
        self.enter(Gst.State.PLAYING)
        self.hear_more(recording)
        self.assertEqual(latency_of(self.decoder), (True, latency_of(valve)[1] + 10 * Gst.MSECOND))
        valve.set_property("drop", True)
        self.hear_more(recording)
        valve.set_property("drop", False)
        self.decoder.set_property("min-delay", 150)
        self.enter(Gst.State.PAUSED)
        self.enter(Gst.State.PLAYING)
        self.hear_more(recording)
        self.assertGreater(self.stat("concealed-samples"), 0)
        self.assertGreaterEqual(self.stat("target-delay-ms"), 150)
        self.assertEqual(set(np.diff([time for time, _ in recording.blocks])), {10 * Gst.MSECOND})

        self.pipeline.send_event(Gst.Event.new_flush_start())
        self.pipeline.send_event(Gst.Event.new_flush_stop(False))
        self.hear_more(recording)
        self.enter(Gst.State.READY)
        self.enter(Gst.State.PLAYING)
        self.hear_more(recording, 60)
        self.assertGreater(np.abs(recording.samples()[-14400:]).max(), 0.15)


if __name__ == "__main__":
    unittest.main()
