"""What a payoff remembers of a path that is seen at even steps: its high, its low or its mean.

The mean that is carried along covers the steps from today on. An Asian option that has begun pays
on a blend of it with the average so far, weighted by their years or their counts of fixings.
"""

from collections.abc import Mapping

import numpy as np

from pricing.contracts import Option, payout_of
from pricing.errors import NotApplicable
from pricing.numerics.arrays import Flags, Floats
from pricing.numerics.jit import kernel
from pricing.payoffs.kinds import Formula
from pricing.payoffs.parser import parse
from pricing.payoffs.paths import Asian, Lookback
from pricing.payoffs.program import HIGH, LOW, MEAN, Program, run
from pricing.problem.step_dates import moved_dates_notes, nearest_steps

_NAMES = ("high", "low", "mean")


def remembered(option: Option) -> tuple[str, ...]:
    """Which of "high", "low" and "mean" the payoff reads; none if it ignores the path."""
    if option.payoff is None:
        return ()
    variables = parse(option.payoff.expression(option.kind, False)).variables
    return tuple(name for name in _NAMES if name in variables)


class PathRecord:
    """How an option's high, low and mean change from step to step, and what they pay."""

    def __init__(self, option: Option, steps: int) -> None:
        self.option, self.steps, self.names = option, steps, remembered(option)
        self._payout = payout_of(option)
        self._asian = option.payoff if isinstance(option.payoff, Asian) else Asian()
        self._fixings = np.ones(steps + 1, np.intp)
        if self._asian.fixings is not None:
            on_steps = nearest_steps(self._asian.fixings, option.maturity, steps)
            self._fixings = np.bincount(on_steps, minlength=steps + 1)
        self._counts = np.cumsum(self._fixings)

    @property
    def notes(self) -> tuple[str, ...]:
        fixings = self._asian.fixings or ()
        return moved_dates_notes(fixings, self.option.maturity, self.steps, "fixing")

    def start(self, spot: float) -> Floats:
        """Today's high, low or mean, as an array of one."""
        extreme = self.option.payoff.extreme if isinstance(self.option.payoff, Lookback) else None
        return np.array([extreme or spot])

    def advance(self, name: str, step: int, before: Floats, spots: Floats) -> Floats:
        """The high, low or mean once the path has reached these prices at this step."""
        if name == "mean":
            return self._blend(before, spots, self._fixings[step] / max(self._counts[step], 1))
        return np.maximum(before, spots) if name == "high" else np.minimum(before, spots)

    def has_begun(self, step: int) -> bool:
        """Tell whether an average exists by this step.

        Until it does, the holder cannot exercise.
        """
        return bool(self._counts[step] or self._asian.elapsed)

    def as_paid(self, step: int, carried: Mapping[str, Floats]) -> dict[str, Floats]:
        """What the payoff reads, from what is carried. A mean that has not begun is NaN."""
        asian, read = self._asian, dict(carried)
        if not self.has_begun(step):
            read["mean"] = np.full_like(carried["mean"], np.nan)
        elif asian.so_far:
            years = self.option.maturity * step / self.steps
            since = years if asian.fixings is None else self._counts[step]
            read["mean"] = self._blend(asian.so_far, read["mean"], since / (since + asian.elapsed))
        return read

    def payoffs(
        self, step: int, spots: Floats, read: Mapping[str, Floats], exercisable: Flags
    ) -> Floats:
        """What exercise pays. A formula must be finite wherever it can be exercised."""
        assert self._payout.program is not None
        high, low, mean = (read.get(name, spots) for name in _NAMES)
        time = self.option.maturity * step / self.steps
        paid = _run_on_paths(self._payout.program, spots, time, high, low, mean)
        if not isinstance(self.option.payoff, Formula):
            return np.where(paid > 1e-13 * spots, paid, 0.0)
        if (faulty := exercisable & ~np.isfinite(paid)).any():
            where = "".join(f", {name} = {each[faulty][0]:.6g}" for name, each in read.items())
            raise NotApplicable(
                f"The formula has no finite value at S = {spots[faulty][0]:.6g}{where}, which the "
                "tree reaches. Keep a logarithm, a root or a divisor in range, for example with "
                "max."
            )
        return np.nan_to_num(paid, posinf=0.0, neginf=0.0)

    def _blend(self, old: Floats | float, new: Floats, weight: float) -> Floats:
        if self._asian.average == "geometric":
            return old ** (1 - weight) * new**weight
        return old * (1 - weight) + new * weight


@kernel
def _run_on_paths(
    program: Program, spots: Floats, time: float, high: Floats, low: Floats, mean: Floats
) -> Floats:
    paid = np.empty(len(spots))
    for i in range(len(spots)):
        program[HIGH].number, program[LOW].number = high[i], low[i]  # type: ignore[misc]
        program[MEAN].number = mean[i]  # type: ignore[misc]
        paid[i] = run(program, spots[i], time)
    return paid
