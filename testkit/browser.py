"""A dashboard on the loopback address and a Chromium to look at it, for benchmarks and tests."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from playwright.sync_api import Browser, Page, sync_playwright

ROOT = Path(__file__).resolve().parent.parent
STREAMLIT_RUN = (sys.executable, "-m", "streamlit", "run")
BARE = (*STREAMLIT_RUN, "benchmarks/bare_page.py")
CORE = ("pricer", "tree", "boundary", "convergence", "comparison")
# The pages that the benchmarks time: the sidebar's σ moves their chart.
MOVED_BY_SIGMA = (*CORE, "barriers", "dividends", "jumps", "multi-asset")
# Long enough for a first start, which compiles.
PATIENCE_MS = 240_000


class Server(NamedTuple):
    url: str
    pid: int

    def cpu_seconds(self) -> float:
        """What all of its threads have used so far, to a hundredth of a second."""
        if sys.platform == "linux":
            after_name = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()
            return (int(after_name[11]) + int(after_name[12])) / os.sysconf("SC_CLK_TCK")
        used = subprocess.check_output(["ps", "-o", "time=", "-p", str(self.pid)], text=True)
        minutes, seconds = used.split(":")
        return 60 * int(minutes) + float(seconds)


@contextmanager
def served(
    command: Sequence[str] = (*STREAMLIT_RUN, "app.py"),
    folder: Path = ROOT,
    environment: Mapping[str, str] | None = None,
    port: int | None = None,
) -> Iterator[Server]:
    port = port or free_port()
    flags = [f"--server.port={port}", "--server.headless=true"]
    process = subprocess.Popen(
        [*command, *flags],
        cwd=folder,
        env={**os.environ, **(environment or {})},
        stdout=subprocess.DEVNULL,
    )
    try:
        _await_port(port, process)
        yield Server(f"http://127.0.0.1:{port}", process.pid)
    finally:
        process.kill()
        process.wait()


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def _await_port(port: int, process: subprocess.Popen[bytes]) -> None:
    deadline = time.monotonic() + 60
    while process.poll() is None and time.monotonic() < deadline:
        try:
            socket.create_connection(("127.0.0.1", port), timeout=1).close()
            return
        except OSError:
            time.sleep(0.02)
    raise RuntimeError("The server did not start.")


def launch_options() -> dict[str, Any]:
    """The system's Chromium if there is one, else Playwright's own."""
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    return {"executable_path": path, "args": ["--disable-gpu"]}


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(**launch_options())
        try:
            yield browser
        finally:
            browser.close()


def settle(page: Page) -> None:
    """Wait until the page is complete and has stayed idle for a moment."""
    page.wait_for_selector("h1", timeout=PATIENCE_MS)
    page.wait_for_function(
        """() => {
            const idle = document.querySelector('[data-test-script-state="notRunning"]')
                && !document.body.textContent.includes('is being compiled');
            window.idleSince = idle ? window.idleSince || performance.now() : 0;
            const settled = idle && performance.now() - window.idleSince > 400;
            if (settled) window.idleSince = 0;
            return settled;
        }""",
        timeout=PATIENCE_MS,
    )
