"""Create `.venv` with the pinned requirements, on any system: `python install.py`.

It says first if the pins have no wheels for this Python or this machine, and leaves no broken
`.venv` behind. It must start on an old Python too, in order to say so.
"""

from __future__ import annotations

import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
# Where every pin has a wheel. SciPy limits the Pythons, and numba and pyarrow the platforms.
OLDEST, NEWEST = (3, 11), (3, 14)
PLATFORMS = ("linux-x86_64", "linux-aarch64", "darwin-arm64", "win-amd64")
# The oldest systems that the wheels' tags allow: pyarrow's for glibc; for macOS, those of numba,
# llvmlite, pyarrow and SciPy.
OLDEST_SYSTEMS = {"glibc": (2, 28), "macOS": (12,)}


def objection(version: tuple[int, int], target: str, system: str, release: str = "") -> str | None:
    """Why the pins cannot be installed for this Python version, platform and system.

    The system is the C library on Linux, such as "glibc" of the release "2.36", or "macOS".
    """
    if not OLDEST <= version <= NEWEST:
        oldest, newest, own = (".".join(map(str, each)) for each in (OLDEST, NEWEST, version))
        return (
            f"This is Python {own}, and the pinned packages need {oldest} to {newest}. Name "
            f"another: make run PYTHON=python{newest}, or on Windows py -{newest} install.py"
        )
    if target not in PLATFORMS or (target.startswith("linux") and system != "glibc"):
        return (
            f"The pinned packages have no wheels for this platform, {target}. They have for Linux "
            "with glibc (x86-64 or ARM), Apple silicon with an arm64 Python, and Windows with an "
            "x86-64 Python. Elsewhere, such as on an Intel Mac, use a Linux container."
        )
    found = tuple(int(part) for part in re.findall(r"\d+", release))
    # A Python that was built for an older macOS calls every macOS from 11 on "10.16".
    if found and found != (10, 16) and found < OLDEST_SYSTEMS.get(system, ()):
        needed = ".".join(map(str, OLDEST_SYSTEMS[system]))
        return (
            f"This machine has {system} {release}, and the pinned packages need {needed} or later. "
            "Update the system, or use a container with a recent Linux."
        )
    return None


def _own_platform() -> str:
    if sys.platform == "win32":
        return sysconfig.get_platform()  # the interpreter's, which may be emulated
    return f"{sys.platform}-{platform.machine()}"


def _own_system() -> tuple[str, str]:
    return ("macOS", platform.mac_ver()[0]) if sys.platform == "darwin" else platform.libc_ver()


def install(folder: Path, requirements: Path) -> bool:
    """Whether `folder` now holds an environment with the requirements."""
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    finished, installed = folder / "run.stamp", False
    working = finished.exists() and python.exists()
    try:
        if not working:
            venv.create(folder, clear=True, symlinks=os.name != "nt", with_pip=True)
        pip = [str(python), "-m", "pip", "install", "--quiet", "--only-binary", ":all:"]
        installed = subprocess.call([*pip, "-r", str(requirements)]) == 0
    finally:
        if installed:
            finished.touch()
        elif not working:
            shutil.rmtree(folder, ignore_errors=True)
    return installed


def main() -> str | None:
    if reason := objection(sys.version_info[:2], _own_platform(), *_own_system()):
        return reason
    print("Installing into .venv ...", flush=True)
    if not install(ROOT / ".venv", ROOT / "requirements.txt"):
        return "The install failed, for the reason above. Mend that and run it again."
    return None


if __name__ == "__main__":
    sys.exit(main())
