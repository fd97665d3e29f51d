"""Uses the .deb and the repository from outside the checkout, as an embedder would."""

import os
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests/tools"))

from harness import ToolTest, free_port  # noqa: E402


class Packaging(ToolTest):
    @classmethod
    def setUpClass(cls):
        scratch = Path(tempfile.mkdtemp())
        cls.addClassCleanup(shutil.rmtree, scratch)
        subprocess.run(["cpack", "-B", scratch], cwd=ROOT / "build", check=True, stdout=subprocess.DEVNULL)
        (cls.deb,) = scratch.glob("*.deb")
        subprocess.run(["dpkg-deb", "-x", cls.deb, scratch / "moved here"], check=True)
        cls.prefix = (scratch / "moved here/usr").rename(scratch / "prefix")
        cls.example = cls.prefix / "share/doc/tenuto/examples/player"
        cls.libraries = next(cls.prefix.glob("lib*/**/libtenuto.so.1")).parent

    def assert_plays(self, player):
        self.start_sound_server()
        recorder, port = self.start_recorder(), free_port()
        process = self.start(player, port)
        self.assertTrue(any(line == "listening\n" for line in process.stderr))
        self.run_program(self.prefix / "bin/tenuto", "send", "in.wav", "--to", port)
        self.assertRegex(self.finish(process), r"^20\d packets, 0 lost")
        self.assert_recorder_heard_speech(recorder)

    def build_with_cmake(self, *settings):
        self.run_program("cmake", "-S", self.example, "-B", "b", *settings)
        self.run_program("cmake", "--build", "b", "--parallel", os.cpu_count())
        return self.dir / "b/player"

    def test_the_tool_from_the_deb(self):
        self.assertIn("libopus0", self.run_program("dpkg-deb", "-f", self.deb, "Depends"))
        self.assertTrue(list(self.prefix.glob("share/man/man1/tenuto.1*")))
        self.run_program(self.prefix / "bin/tenuto", "simulate", "in.wav", "-o", "out.wav", "--report", "r.html")
        self.assert_speech()
        self.assertIn("<svg", (self.dir / "r.html").read_text())
        self.assertIn("pool_vs_glibc", self.run_program(self.prefix / "bin/tenuto", "bench", "--quick", "--all"))
        self.assertLess(len((self.example / "player.c").read_text().splitlines()), 80)

    def test_the_example_by_pkg_config(self):
        self.env.update(PKG_CONFIG_PATH=f"{self.libraries}/pkgconfig", LD_LIBRARY_PATH=str(self.libraries))
        flags = self.run_program("pkg-config", "--cflags", "--libs", "tenuto", "portaudio-2.0").split()
        self.run_program("cc", self.example / "player.c", "-o", "player", *flags)
        self.assert_plays(self.dir / "player")
        flags = self.run_program("pkg-config", "--static", "--cflags", "--libs", "tenuto")
        self.run_program("cc", self.example / "player.c", *flags.replace("-ltenuto", "-l:libtenuto.a").split(), "-lportaudio")
        self.assertNotIn("libtenuto", self.run_program("ldd", "a.out"))

    def test_the_example_by_find_package(self):
        self.assert_plays(self.build_with_cmake(f"-DCMAKE_PREFIX_PATH={self.prefix}"))

    def test_the_static_library_by_find_package(self):
        self.example = shutil.copytree(self.example, self.dir / "static")
        lists = self.example / "CMakeLists.txt"
        lists.write_text(lists.read_text().replace("Tenuto::tenuto ", "Tenuto::tenuto_static "))
        linked = self.run_program("ldd", self.build_with_cmake(f"-DCMAKE_PREFIX_PATH={self.prefix}"))
        self.assertTrue("libopus" in linked and "libtenuto" not in linked)

    def test_the_example_by_fetch_content(self):
        self.run_program("git", "init", "-q", "--bare", "-b", "main", "origin")
        self.run_program("git", "-C", "origin", "fetch", "-q", "--update-shallow", ROOT, "HEAD:main")
        player = self.build_with_cmake(f"-DTENUTO_GIT_URL=file://{self.dir}/origin")
        self.assertNotRegex((self.dir / "b/CMakeCache.txt").read_text(), "TENUTO_(sndfile|libpcap|check|speexdsp)")
        self.assert_plays(player)


if __name__ == "__main__":
    unittest.main()
