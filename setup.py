"""Builds the C library with CMake, and puts it inside the Python package. pyproject.toml has the rest."""

import os
import platform
import re
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:
    from wheel.bdist_wheel import bdist_wheel

ROOT = Path(__file__).resolve().parent
OPTIONAL = {"SRTP": "libsrtp2", "REED_SOLOMON": "libisal", "G722": "spandsp"}


def is_installed(module):
    return bool(shutil.which("pkg-config")) and subprocess.run(["pkg-config", "--exists", module]).returncode == 0


class BuildLibrary(build_ext):
    def get_ext_filename(self, name):
        suffix = {"Windows": ".dll", "Darwin": ".dylib"}.get(platform.system(), ".so")
        return os.path.join(*name.split(".")) + suffix

    def build_extension(self, extension):
        settings = [f"-DTENUTO_WITH_{option}={is_installed(module)}" for option, module in OPTIONAL.items()]
        settings += [f"-DTENUTO_{part}=OFF" for part in ("BUILD_TOOL", "BUILD_GSTREAMER", "INSTALL")]
        settings += shlex.split(os.environ.get("CMAKE_ARGS", ""))
        target = Path(self.get_ext_fullpath(extension.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as folder:
            self.spawn(["cmake", "-S", str(ROOT), "-B", folder, *settings])
            self.spawn(["cmake", "--build", folder, "--target", "tenuto_shared", "--parallel", str(os.cpu_count())])
            shutil.copy(Path(folder, "src", target.name), target)


class WheelForAnyPython(bdist_wheel):
    """The library is loaded by ctypes, and knows nothing of Python."""

    def get_tag(self):
        return "py3", "none", super().get_tag()[2]


setup(version=".".join(re.findall(r"define TENUTO_VERSION_\w+ (\d+)",
                                  (ROOT / "src/include/tenuto/common.h").read_text())),
      setup_requires=[] if shutil.which("cmake") else ["cmake>=3.18"],
      ext_modules=[Extension("tenuto.libtenuto", [])],
      cmdclass={"build_ext": BuildLibrary, "bdist_wheel": WheelForAnyPython},
      options={"build": {"build_base": "build-python"}})
