"""What every benchmark shares: the clock, and the line that reports a figure beside its target."""

import statistics
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple


class Figure(NamedTuple):
    what: str
    measured: float
    unit: str
    least: float | None = None
    most: float | None = None
    detail: str = ""

    @property
    def met(self) -> bool:
        high_enough = self.least is None or self.measured >= self.least
        return high_enough and (self.most is None or self.measured <= self.most)

    def __str__(self) -> str:
        limits = [("≥", self.least), ("≤", self.most)]
        target = ", ".join(f"{sign} {limit:g}" for sign, limit in limits if limit is not None)
        verdict = ("met" if self.met else "MISSED") if target else ""
        measured = f"{self.measured:,.0f}" if self.measured >= 100 else f"{self.measured:.3g}"
        return f"| {self.what} | {measured}{self.unit} | {target} | {verdict} | {self.detail} |"


def best_seconds(work: Callable[[], object], budget: float = 0.5) -> float:
    """The shortest of at least three runs, after one that warms up; other load only adds time."""
    work()
    times: list[float] = []
    while len(times) < 3 or sum(times) < budget:
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def duration(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-6:.{1 if seconds < 1e-5 else 0}f} µs"


def median_ratio(
    what: str, ours: Sequence[float], theirs: Sequence[float], most: float | None = None
) -> Figure:
    own, peer = statistics.median(ours), statistics.median(theirs)
    return Figure(what, own / peer, "×", None, most, f"{duration(own)} against {duration(peer)}")


def speed_up(what: str, ours: float, theirs: float, least: float | None = None) -> Figure:
    return Figure(
        what, theirs / ours, "×", least, None, f"{duration(ours)} against {duration(theirs)}"
    )
