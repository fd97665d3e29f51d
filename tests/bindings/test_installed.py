"""Installs the Python package and the GStreamer element as users do, and plays a call outside the checkout."""

import os
import sys
import unittest
import zipfile

from calls import ROOT, harness

CALL = """
import sys, wave
import numpy as np
import tenuto

assert tenuto.__file__.startswith(sys.argv[1]), tenuto.__file__
with wave.open("in.wav") as wav:
    blocks = np.frombuffer(wav.readframes(-1), np.int16).reshape(-1, 320)
with tenuto.Sender(16000, red_depth=1) as sender, tenuto.Receiver(16000) as receiver, wave.open("out.wav", "w") as out:
    out.setparams((1, 2, 16000, 0, "NONE", ""))
    for index, block in enumerate(blocks):
        for datagram in sender.write(block, index * 20000) * (index % 10 != 5):
            receiver.push(datagram, index * 20000)
        out.writeframes(receiver.pull(320, index * 20000, dtype="int16").tobytes())
    print(receiver.stats().packets_lost)
"""
# What the library may need at run time. All are shared, and none is under the GPL.
ALLOWED = r"lib(c|m|opus|srtp2|isal|spandsp)\.so|ld-linux"


class Installed(harness.ToolTest):
    def setUp(self):
        super().setUp()
        self.env.pop("PYTHONPATH", None)
        self.run_program("git", "init", "-q", "-b", "main", "origin")
        self.run_program("git", "-C", "origin", "pull", "-q", "--update-shallow", ROOT, "HEAD")

    def assert_plays_from(self, source):
        self.run_program(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", "venv")
        python = self.dir / "venv/bin/python"
        self.run_program(python, "-m", "pip", "install", "--no-index", "--no-build-isolation", source)
        self.assertEqual(self.run_program(python, "-c", CALL, self.dir / "venv"), "20\n")
        self.assert_speech()

    def test_from_a_git_url(self):
        self.assert_plays_from(f"git+file://{self.dir}/origin")

    def test_from_a_wheel_built_from_the_source_archive(self):
        self.run_program(sys.executable, "-m", "build", "--no-isolation", "--outdir", "dist", "origin")
        (wheel,) = self.dir.glob("dist/tenuto-*-py3-none-linux*.whl")
        self.assert_plays_from(wheel)
        with zipfile.ZipFile(wheel) as archive:
            self.assertIn("tenuto/py.typed", archive.namelist())
            self.assertEqual([name for name in archive.namelist() if ".so" in name], ["tenuto/libtenuto.so"])
            library = archive.extract("tenuto/libtenuto.so", self.dir)
        needed = [line for line in self.run_program("objdump", "-p", library).splitlines() if "NEEDED" in line]
        self.assertGreater(len(needed), 2)
        for line in needed:
            self.assertRegex(line, ALLOWED)

    def test_the_element_from_the_deb(self):
        self.run_program("cmake", "-E", "chdir", ROOT / "build", "cpack", "-B", self.dir)
        self.run_program("dpkg-deb", "-x", *self.dir.glob("*.deb"), "root")
        scanned = self.run_program("pkg-config", "--variable=pluginsdir", "gstreamer-1.0").strip()
        self.env["GST_PLUGIN_PATH"] = f"{self.dir}/root{scanned}"
        self.assertEqual(os.listdir(self.env["GST_PLUGIN_PATH"]), ["libgsttenuto.so"])
        self.run_program(*"gst-launch-1.0 filesrc location=in.wav ! wavparse ! audioconvert ! opusenc ! "
                         "rtpopuspay pt=111 ! tenutodec ! wavenc ! filesink location=out.wav".split())
        self.assert_speech(at_least=0.95)


if __name__ == "__main__":
    unittest.main()
