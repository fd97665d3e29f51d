import base64
import re
import shutil
import tempfile
import unittest

import numpy as np

from browser import Browser
from harness import IS_SANITIZED, ToolTest, read_wav, wait_until, write_wav

CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")
NASTY_NAME = "<img src=x onerror=alert(1)>\"&'.wav"


class Report(ToolTest):
    def write_report(self, name="in.wav"):
        stats = self.tenuto("simulate", name, "--network", "awful", "--red", 1, "--srtp", "--report", "r.html", "--json")
        return stats, (self.dir / "r.html").read_text()

    def open_report(self):
        profile = tempfile.mkdtemp()
        self.addCleanup(shutil.rmtree, profile, ignore_errors=True)
        browser = Browser(CHROMIUM, profile)
        self.addCleanup(browser.close)
        browser.open(self.dir / "r.html", width=360)
        return browser

    def test_the_players_hold_the_result_the_naive_receiver_and_the_original(self):
        clips = re.findall(r"data:audio/ogg;base64,([^\"]+)", self.write_report()[1])
        self.assertEqual(len(clips), 3)
        gaps = []
        for clip, at_least in zip(clips, (0.8, 0.4, 0.98)):
            (self.dir / "clip.ogg").write_bytes(base64.b64decode(clip))
            self.run_program("ffmpeg", "-v", "error", "-y", "-i", "clip.ogg", "-ar", 16000, "out.wav")
            self.assert_speech(at_least=at_least)
            frames = read_wav(self.dir / "out.wav")[0][8000:60000].reshape(-1, 80)
            gaps.append((np.abs(frames).max(1) < 3e-4).sum())
        self.assertGreater(gaps[1], 20 + 2 * gaps[0])

    def test_a_lane_marks_a_loss_where_it_was_and_not_the_leaving(self):
        (self.dir / "t.txt").write_text("0\n" * 25 + "lost\n" * 5 + "0\n" * 170)
        self.tenuto("simulate", *self.write_tones(300, 500), "--trace", "t.txt", "--min-delay", 40,
                    "--report", "r.html")
        lanes = re.findall(r'plot lane.*?dot lost" d="([^"]*)', (self.dir / "r.html").read_text())
        marks = [[int(x) / 2000 for x in re.findall(r"M(\d+)", lane)] for lane in lanes]
        self.assertTrue(0.35 < min(marks[0]) < max(marks[0]) < 0.6, marks)
        self.assertEqual(marks[1], [])

    def test_a_call_in_which_nothing_arrives_still_has_a_page(self):
        self.tenuto("simulate", "in.wav", "--loss", 100, "--report", "r.html")
        page = (self.dir / "r.html").read_text()
        self.assertIn("No packet arrived", page)
        self.assertNotRegex(re.sub(r"base64,[^\"]+", "", page), r"\bnan\b|\binf\b")

    @unittest.skipIf(IS_SANITIZED, "slow")
    def test_an_hour_makes_a_small_page(self):
        write_wav(self.dir / "hour.wav", np.tile(self.spoken[0][::2], 900), 8000)
        self.tenuto("simulate", "hour.wav", "--codec", "pcmu", "--network", "awful", "--rate", 8000, "--report", "r.html")
        page = (self.dir / "r.html").read_text()
        self.assertLess(len(re.sub(r"base64,[^\"]+", "", page)), 1e6)
        self.assertLess(len(page), 10e6)
        self.assertIn("50&nbsp;min", page)

    @unittest.skipUnless(CHROMIUM, "no Chromium")
    def test_in_a_browser_it_is_self_contained_seeks_and_fits_a_phone(self):
        shutil.copy(self.dir / "in.wav", self.dir / NASTY_NAME)
        self.write_report(NASTY_NAME)
        browser = self.open_report()
        self.assertIn(NASTY_NAME, browser.value("document.querySelector('h1').textContent"))
        self.assertEqual(browser.value("document.images.length"), 0)
        self.assertLessEqual(browser.value("document.documentElement.scrollWidth"), 360)
        for mark in "dot.played", "dot.repaired", "dot.lost", "line.actual", "line.target", "bar.conceal", "bar.slots":
            self.assertGreater(browser.value(f"document.querySelector('.{mark}').getBBox().width"), 0, mark)

        wait_until(lambda: browser.value("players.every(p => p.duration > 3.5)"), "the audio to load")
        box = browser.value("document.querySelector('.delay').getBoundingClientRect().toJSON()")
        browser.click(box["x"] + box["width"] / 2, box["y"] + 20)
        for position in browser.value("players.map(p => p.currentTime / seconds)"):
            self.assertAlmostEqual(position, 0.5, delta=0.01)
        browser.value("players[0].play().then(() => players[1].play())")
        wait_until(lambda: browser.value("players[0].paused"), "one player to stop the other")

        requests = {event["request"]["url"][:5] for event in browser.seen("Network.requestWillBeSent")}
        self.assertLessEqual(requests, {"file:", "data:"})
        self.assertEqual(browser.seen("Runtime.exceptionThrown"), [])

    @unittest.skipUnless(CHROMIUM, "no Chromium")
    def test_in_a_browser_a_mix_shows_who_spoke_when_and_where_they_stand(self):
        samples, rate = self.spoken
        first_half = np.arange(len(samples)) < 2 * rate
        write_wav(self.dir / "early.wav", samples * first_half, rate)
        write_wav(self.dir / NASTY_NAME, samples * ~first_half, rate)
        self.tenuto("simulate", "early.wav", NASTY_NAME, "--network", "lan", "--azimuth", "90,-150", "--report",
                    "r.html")
        browser = self.open_report()

        def boxes(selector):
            found = f"[...document.querySelectorAll('{selector}')]"
            return browser.value(found + ".map(e => e.getBoundingClientRect().toJSON())")

        self.assertIn(NASTY_NAME, browser.value("document.querySelector('table').textContent"))
        self.assertEqual(browser.value("document.images.length"), 0)
        self.assertLessEqual(browser.value("document.documentElement.scrollWidth"), 360)
        lane, (early, late) = boxes(".lane")[0], boxes(".speech")
        self.assertLess(early["right"], lane["x"] + 0.65 * lane["width"])
        self.assertGreater(late["left"], lane["x"] + 0.45 * lane["width"])
        self.assertGreater(min(early["width"], late["width"]), 0.25 * lane["width"])
        head, (left, behind) = boxes("circle.head")[0], boxes(".map a")
        self.assertTrue(left["right"] < head["left"] and abs(left["y"] - head["y"]) < 10)
        self.assertTrue(behind["left"] > head["right"] and behind["top"] > head["bottom"])
        self.assertEqual(len(boxes(".delay")), 2)
        self.assertEqual(browser.seen("Runtime.exceptionThrown"), [])


if __name__ == "__main__":
    unittest.main()
