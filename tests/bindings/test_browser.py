"""Chromium's microphone, through the aiortc example, with loss and jitter. It runs in a network namespace."""

import json
import os
import shutil
import subprocess
import sys
import time
import unittest
from pathlib import Path

from calls import ROOT, harness
from browser import Browser  # Which `calls` has put on the path.

SKIPPED = 77
# aiortc ignores loopback, so the namespace gets a second interface, which leads nowhere.
SET_UP = """ip link set lo up && ip link add near type veth peer name far && ip address add 192.0.2.1/24 dev near &&
            ip link set near up && ip link set far up"""
# Impairs RTP as it leaves the socket, still encrypted, and then runs the example as it is.
IMPAIRED = """
import asyncio, os, random, runpy, sys
from aioice.ice import StunProtocol
dice, deliver = random.Random(1), StunProtocol.datagram_received

def impair(self, data, address):
    if data[0] >> 6 != 2 or 192 <= data[1] <= 223:
        deliver(self, data, address)
    elif dice.random() >= 0.05:
        asyncio.get_running_loop().call_later(dice.uniform(0, 0.06), deliver, self, data, address)

StunProtocol.datagram_received = impair
del sys.argv[0]
sys.path.insert(0, os.path.dirname(sys.argv[0]))
runpy.run_path(sys.argv[0])
"""
PACKETS_SENT = "peer.getStats().then(all => [...all.values()].find(s => s.type == 'outbound-rtp')?.packetsSent ?? 0)"


class RealBrowser(harness.ToolTest):
    def start_browser(self):
        launcher = self.dir / "chromium"
        launcher.write_text("#!/bin/sh\nexec chromium --use-fake-device-for-media-stream "
                            "--use-fake-ui-for-media-stream "
                            f"--use-file-for-fake-audio-capture={self.dir}/in.wav --allow-loopback-in-peer-connection "
                            '"$@" "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"\n')
        launcher.chmod(0o755)
        browser = Browser(launcher, self.dir / "profile")
        self.addCleanup(browser.close)
        return browser

    def test_the_microphone_is_heard_through_loss_and_jitter(self):
        server = self.start(sys.executable, "-uBc", IMPAIRED, ROOT / "examples/python/browser_microphone.py", "out.wav")
        self.assertIn("Running on", server.stdout.readline() or server.stderr.read())
        browser = self.start_browser()
        browser.ask("Page.navigate", url="http://127.0.0.1:8080/")
        harness.wait_until(lambda: browser.value("typeof call") == "function", "the page")
        browser.value("document.querySelector('button').click()")
        # Two rounds of the file, so that each piece of it is sent after the call has settled.
        harness.wait_until(lambda: time.sleep(0.3) or browser.value(PACKETS_SENT) > 450, "the browser to send")
        self.assertEqual(browser.value("peer.getConfiguration().iceServers"), [])

        self.finish(server, interrupt=True)
        stats = json.loads(self.out.splitlines()[-1])
        likeness = harness.likeness(self.spoken, harness.read_wav(self.dir / "out.wav"))
        print(f"likeness {likeness:.3f}, {stats['packets_lost']} lost, {stats['packets_late']} late")
        self.assertGreater(likeness, 0.85)
        self.assertTrue(stats["packets_received"] > 380 and stats["packets_lost"] >= 10, "the loss was not felt")
        self.assertGreater(stats["jitter_s"], 0.01, "the jitter was not felt")
        self.assertLess(stats["packets_late"], 0.15 * stats["packets_received"], "the delay did not follow the jitter")


def run_in_namespace():
    unshare = ["unshare", "--net", *["--map-root-user"] * (os.geteuid() != 0), "sh", "-c"]
    if not shutil.which("chromium"):
        print("Skipped: there is no chromium.")
    elif not shutil.which("unshare") or subprocess.run([*unshare, SET_UP]).returncode:
        print("Skipped: network namespaces are not allowed here.")
    else:
        return subprocess.run([*unshare, SET_UP + ' && exec "$0" -B "$1" inside', sys.executable, __file__]).returncode
    return SKIPPED


if __name__ == "__main__":
    if sys.argv[1:] != ["inside"]:
        sys.exit(run_in_namespace())
    interfaces = {line.split(":")[0].strip() for line in Path("/proc/net/dev").read_text().splitlines()[2:]}
    assert {"near", "far"} <= interfaces, "this must run in its own namespace"
    unittest.main(argv=sys.argv[:1])
