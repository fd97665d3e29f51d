"""The benchmark runs, counts rightly and writes its page. No test here judges a time."""

import re
import signal
import unittest

from harness import IS_SANITIZED, TENUTO, ToolTest, wait_until

NASTY_NAME = "<img src=x>\"&.wav"
RELEASED_RATIOS = ("pool_vs_glibc", "pool_vs_best_allocator", "packet_path_vs_malloc", "receiver_over_bare_decode",
                   "cost_at_1000_streams")
PATTERNS = ("fifo_160", "fifo_1500", "two_threads", "batch_5000", "mixed_sizes")
RELEASED_CELLS = [
    ("allocation", ("pool", "glibc"), (*PATTERNS, "linked_stack")),
    ("allocation", ("size_classes",), PATTERNS),
    ("allocation", ("arena",), ("batch_5000",)),
    ("allocation", ("growing_array",), ("linked_stack",)),
    ("packet_path", ("pool", "malloc", "pool_busy_heap", "malloc_busy_heap"),
     ("ns_per_packet", "p50", "p99", "p99.9", "max", "page_faults", "mallocs_each")),
    ("receiver", ("bare_decode", "tenuto", "speex"), ("mean_us", "over_bare", "p99_us", "p99.9_us", "max_us", "bytes")),
    ("streams_per_core", ("bare_decode", "tenuto", "speex"), ("at_1", "at_100", "at_1000")),
]


@unittest.skipIf(IS_SANITIZED, "a sanitizer replaces the allocators under test")
class Bench(ToolTest):
    def test_a_run_keeps_the_released_keys_counts_rightly_and_plots_its_tails(self):
        (self.dir / "in.wav").rename(self.dir / NASTY_NAME)
        (self.dir / "trace.txt").write_text("20\n24\n21\n")
        libopus = re.search(r"=> (\S+/libopus\.so\S*)", self.run_program("ldd", TENUTO))[1]
        result = self.tenuto("bench", "--quick", "--json", "--speech", NASTY_NAME, "--trace", "trace.txt",
                             "--libopus", libopus, "--report", "r.html")
        for name in *RELEASED_RATIOS, *result["headlines"]:
            self.assertGreater(result["ratios"][name], 0, name)
            self.assertGreaterEqual(result["ratio_spreads"][name], 0, name)
        for table, rows, columns in RELEASED_CELLS:
            for row in rows:
                for column in columns:
                    self.assertLessEqual({"median", "spread"}, set(result[table][row][column]))
        self.assertEqual((result["speech"], result["calm_network"]), (NASTY_NAME, "trace.txt"))
        self.assertEqual(result["other_libopus_version"], result["libopus"])
        self.assertEqual(set(result["other_libopus"]), set(result["setups"]))

        path = result["packet_path"]
        self.assertEqual([path[row]["mallocs_each"]["most"] for row in ("pool", "malloc", "malloc_ring")], [0, 1, 1])
        self.assertEqual(result["deadline"]["pool"]["dropped"]["most"], 0)
        self.assertEqual(result["deadline"]["idle"]["cap_reached"]["most"], 0)

        self.assertGreater(result["take_release"]["pool"]["batch_ns"]["median"], 0)

        page = (self.dir / "r.html").read_text()
        self.assertNotIn("<img", page)
        self.assertNotRegex(re.sub(r"<style>.*?</style>|<[^>]*>", " ", page, flags=re.S), r"[a-z]_ring")
        self.assertLess(page.index("plain malloc"), page.index("<table"))
        self.assertNotRegex(page, r"\b(nan|inf)\b")
        for row in result["deadline"]:
            self.assertEqual(page.count(f'class="line of-{row}" d="M'), 4, row)

    def test_the_terminal_gives_the_answer_and_stops(self):
        text = self.run_program(TENUTO, "bench", "--quick")
        verdicts = re.findall(r"(?:as fast as|ties with|loses to) (plain|careful) malloc", " ".join(text.split()))
        self.assertEqual(verdicts, 3 * ["plain", "careful"])
        self.assertNotIn("|", text)
        self.assertLess(len(text.splitlines()), 45)

    def test_bad_input_is_refused_before_anything_is_measured(self):
        (self.dir / "dead.txt").write_text("20\nlost\nlost\nlost\n")
        self.refused(1, "none.wav", "bench", "--speech", "none.wav")
        self.refused(1, "calmer", "bench", "--trace", "dead.txt")
        self.refused(1, "--libopus none.so", "bench", "--libopus", "none.so")
        self.refused(1, "cannot decode with in.wav", "bench", "--libopus", "in.wav")
        self.refused(2, "already used", "bench", "--speech", "in.wav", "--report", "in.wav")

    def test_an_interrupted_run_leaves_no_file(self):
        process = self.start(TENUTO, "bench", "--report", "r.html")
        wait_until(lambda: list(self.dir.glob(".tenuto-*")), "the page to be opened")
        process.send_signal(signal.SIGINT)
        self.finish(process, status=1)
        self.assertIn("interrupted", self.err)
        self.assertEqual([*self.dir.glob(".tenuto-*"), *self.dir.glob("*.html")], [])


if __name__ == "__main__":
    unittest.main()
