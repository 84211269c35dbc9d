"""The server's CPU time for one move of a slider, against the first release's.

Both servers run at once and take the same moves in turns. The release is unpacked from git, and
first compiles its kernels, for some minutes. To skip that, set `$RELEASE_FOLDER` to a copy that has
run before, and `$RELEASE_KERNELS` to the `$NUMBA_CACHE_DIR` that it ran with.
"""

import asyncio
import os
import random
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Figure, speed_up
from benchmarks.student import joined
from pages.shell.frame import PAGES
from testkit.browser import MOVED_BY_SIGMA, ROOT, Server, served

RELEASE = "795b6a9"
_RELEASED_PAGES = [page for page in MOVED_BY_SIGMA if page != "tree"]
MOVES = 30
_UNTIMED_MOVES = 2
_SLIDER = "Volatility σ"


async def _seconds_a_move(page: str, ours: Server, released: Server) -> list[float]:
    chance, servers = random.Random(page), (ours, released)
    async with joined(ours, page, "K=101") as first, joined(released, page, "K=101") as second:
        for move in range(-_UNTIMED_MOVES, MOVES):
            if move == 0:
                _await_idle(released)
                before = [each.cpu_seconds() for each in servers]
            sigma = round(chance.uniform(0.15, 0.6), 4)  # a new value, which no cache holds
            for student in (first, second):
                await student.slide(_SLIDER, sigma)
                if student.shown("exception") or not student.shown("plotly_chart"):
                    raise RuntimeError(f"The page {page} drew no chart at σ = {sigma}.")
        return [(each.cpu_seconds() - at) / MOVES for each, at in zip(servers, before, strict=True)]


def _await_idle(server: Server) -> None:
    """The release compiles or loads its kernels in a thread of the server."""
    last = -1.0
    while (now := server.cpu_seconds()) > last + 0.015:
        last = now
        time.sleep(0.5)


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = os.environ.get("RELEASE_FOLDER", scratch)
        if folder == scratch:
            archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
            subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        kernels = os.environ.get("RELEASE_KERNELS", f"{scratch}/kernels")
        environment = {"NUMBA_CACHE_DIR": kernels, "PYTHONPATH": folder}
        with served() as ours, served(folder=Path(folder), environment=environment) as released:
            seconds = []
            for page in _RELEASED_PAGES:
                now, before = asyncio.run(_seconds_a_move(page, ours, released))
                seconds.append((now, before))
                yield speed_up(f"Less CPU time a rerun, {PAGES[page]}", now, before)
    now, before = (sum(each) / len(seconds) for each in zip(*seconds, strict=True))
    yield speed_up("Less CPU time a rerun, the mean over these pages", now, before, least=2)
