"""The one owner of what exercise pays on one asset: its value, slope, breaks and bounds.

A call or a put is ω(S − K), floored at 0. Any other payoff is a program. Kernels take a `Payout`
and ask the functions here. numba compiles them once without a program and once with, so a call or
a put pays nothing for the choice. A break is a price at which the payoff may have a kink or a jump.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pricing.errors import NotApplicable
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel
from pricing.numerics.records import packed
from pricing.payoffs.parser import parse
from pricing.payoffs.program import (
    BESIDE,
    EXP,
    LOG,
    MOST_BREAKS,
    POWER,
    SHARE,
    STRIKE,
    TIME,
    Program,
    breaks_among,
    piece_at,
    run,
    run_each,
)

_SAMPLES = 400
# In logarithms: how far from the strike a formula is searched for negative values.
_FARTHEST = 25.0
# The relative step of a difference.
_STEP = 1e-6
# A formula counts as infinite above this, or where it grows by this factor within the step.
_HUGE, _POLE = 1e150, 20.0


class Payout(NamedTuple):
    """What exercising one option pays."""

    # 1 for a call, −1 for a put.
    omega: float
    strike: float
    maturity: float
    # None for a call or a put.
    program: Program | None = None
    # No value is below this: 0, or −∞ if the payoff can be negative.
    least: float = 0.0
    # Whether the payoff changes with the time of exercise.
    timed: bool = False

    @property
    def burden(self) -> float:
        """How many times longer than a call or a put the payoff takes at a node, roughly."""
        if self.program is None:
            return 1.0
        slow = np.isin(self.program["operation"], (POWER, EXP, LOG)).sum()
        # The breaks of a payoff that changes with time are sought anew at each step.
        return float(1 + len(self.program) / 8 + 3 * slow) * (1 + self.timed)

    def gains(self, shares: ArrayLike, times: ArrayLike = 0.0) -> Floats:
        """`gain` for arrays, which broadcast."""
        if self.program is None:
            return self.omega * (np.asarray(shares) - self.strike)
        return np.nan_to_num(self.as_written(shares, times), posinf=0.0, neginf=0.0)

    def as_written(self, shares: ArrayLike, times: ArrayLike) -> Floats:
        """A program's values, with NaN or infinity where it has none."""
        assert self.program is not None
        both = np.array(np.broadcast_arrays(shares, times), dtype=float, order="C")
        return run_each(self.program, both[0].ravel(), both[1].ravel()).reshape(both.shape[1:])

    def values(self, shares: ArrayLike, times: ArrayLike = 0.0) -> Floats:
        """What exercise pays at these prices and times."""
        return np.maximum(self.gains(shares, times), self.least)

    def within_reach(self, shares: ArrayLike, times: ArrayLike = 0.0) -> Floats:
        """What an American holder can have at once. On a jump that is its higher side, since the
        price crosses to it in no time."""
        if self.program is None:
            return self.values(shares, times)
        sides = [self.values(np.multiply(shares, 1 + each), times) for each in (-BESIDE, BESIDE)]
        own, higher = self.values(shares, times), np.maximum(*sides)
        return np.where(higher - own > _STEP * (np.abs(own) + np.abs(higher)), higher, own)

    def slope(self, share: float, time: float = 0.0) -> float:
        """The delta of an exercised option. On a jump it is that of the higher side."""
        if self.program is None:
            return self.omega
        below, above = self._beside(share, time)
        return (below if below[0] > above[0] else above)[1]

    def curvature(self, share: float, time: float = 0.0) -> float:
        """The gamma of an exercised option, taken on the same side as `slope`."""
        if self.program is None:
            return 0.0
        below, above = self._beside(share, time)
        return (below if below[0] > above[0] else above)[2]

    def _beside(self, share: float, time: float) -> list[tuple[float, float, float]]:
        """The value and its two derivatives just below this price, and just above."""
        found = []
        for side in (-1, 1):
            start, step = share * (1 + side * BESIDE), side * share * 1e-4
            low, high = sorted((start, start + 3 * step))
            breaks = self.breaks(low, high, time, samples=2)
            step *= np.abs(breaks - start).min(initial=abs(4 * step)) / abs(4 * step)
            values = self.values(start + step * np.arange(4), time)
            first, second, third = (float(np.diff(values, n)[0]) for n in (1, 2, 3))
            if abs(second) < 1e-14 * max(np.abs(values).max(), abs(first / step) * share):
                second = third = 0.0
            slope = (first - second / 2 + third / 3) / step
            found.append((float(values[0]), slope + 0.0, (second - third) / step**2))
        return found

    def change_in_time(self, share: float) -> float:
        """The theta of an option that is exercised today."""
        if not (self.timed and self.maturity):
            return 0.0
        step = _STEP * self.maturity
        now, later = self.within_reach(share, [0.0, step])
        return float(later - now) / step

    def breaks(self, low: float, high: float, time: float, samples: int = _SAMPLES) -> Floats:
        """The breaks between two prices above 0, in order."""
        if self.program is None:
            return np.array([self.strike] if low <= self.strike <= high else [])
        return breaks_among(self.program, SHARE, np.geomspace(low, high, samples), float(time))

    def outline(self, low: float, high: float, time: float = 0.0) -> tuple[Floats, Floats]:
        """Prices from `low` to `high` and the payoff at each, enough to draw it with its breaks."""
        if self.program is None:
            shares = np.array([low, min(max(self.strike, low), high), high])
        else:
            sides = np.outer(self.breaks(low, high, time), [1 - BESIDE, 1 + BESIDE])
            shares = np.union1d(np.linspace(low, high, _SAMPLES // 2), sides)
        return shares, self.values(shares, time)

    def roughness(self, breaks: Floats, time: float) -> Floats:
        """How much the payoff breaks at each price: its jump, plus what its kink adds over 1% of
        the price. It is about 0 where a sign changes within a smooth formula."""
        offsets = np.array([-_STEP, -BESIDE, BESIDE, _STEP])
        left, jump, right = np.diff(self.values(np.outer(breaks, 1 + offsets), time)).T
        return np.abs(jump) + np.abs(right - left) * 0.01 / _STEP

    def largest(self, low: float, high: float, time: float) -> float:
        """A program's largest size between two prices. It is refused if it is not finite there."""
        start = max(low, 1e-12 * high, 1e-300)
        end = max(high, start)
        breaks = self.breaks(start, end, time)
        if len(breaks) == MOST_BREAKS:
            raise NotApplicable(f"The formula has {MOST_BREAKS} or more kinks and jumps.")
        beside = np.outer(breaks, 1 + np.array([0, -BESIDE, BESIDE, -_STEP, _STEP]))
        shares = np.r_[low, np.geomspace(start, end, _SAMPLES), beside.clip(low, high).ravel()]
        sizes = np.abs(self.as_written(shares, time))
        # Towards a division by 0, the formula still grows between the last two distances.
        around = sizes[1 + _SAMPLES :].reshape(beside.shape)
        near, far = around[:, 1:3].max(axis=1), around[:, 3:].max(axis=1)
        large = np.maximum(around[:, 0], near) > _POLE * np.maximum(far, np.median(sizes))
        poles = breaks[large & (near > 2 * far)]
        self._refuse_any(np.r_[shares[~(sizes < _HUGE)], poles], time)
        return float(sizes.max())

    def require_finite(self, shares: Floats, time: float) -> None:
        """Refuse a program that is not finite at one of these prices."""
        self._refuse_any(shares[~(np.abs(self.as_written(shares, time)) < _HUGE)], time)

    def _refuse_any(self, shares: Floats, time: float) -> None:
        if len(shares):
            share = shares[np.abs(shares - self.strike).argmin()]
            when = f" and t = {time:.6g}" if self.timed else ""
            raise NotApplicable(
                f"The formula has no finite value at S = {share:.6g}{when}, which the price can "
                "reach. Keep a logarithm, a root or a divisor in range, for example with max."
            )

    def dates(self) -> list[float]:
        """The times at which the payoff breaks whatever the price, as (t > 0.5) does."""
        if self.program is None or not self.timed:
            return []
        times = np.linspace(0, self.maturity, _SAMPLES)
        one, other = (
            breaks_among(self.program, TIME, times, self.strike * ratio) for ratio in (0.937, 1.071)
        )
        margin = 1e-9 * self.maturity
        return [
            float(time)
            for time in one
            if margin < time < self.maturity - margin and (np.abs(other - time) < margin).any()
        ]


def written_payout(text: str, omega: float, strike: float, maturity: float) -> Payout:
    """The payout of a formula, with a program of its own."""
    least = -math.inf if _can_be_negative(text, strike, maturity) else 0.0
    timed = "t" in parse(text).variables
    return Payout(omega, strike, maturity, _program(text, strike), least, timed)


def _program(text: str, strike: float) -> Program:
    program = packed(list(parse(text).instructions))
    program["number"][STRIKE] = strike
    return program


@lru_cache(maxsize=256)
def _can_be_negative(text: str, strike: float, maturity: float) -> bool:
    payout = Payout(1.0, strike, maturity, _program(text, strike))
    ends = strike * math.exp(-_FARTHEST), strike * math.exp(_FARTHEST)
    for time in np.linspace(maturity, 0, 33 if "t" in parse(text).variables else 1):
        edges = np.r_[0.0, ends[0], payout.breaks(*ends, time), ends[1]]
        shares = np.r_[np.geomspace(*ends, _SAMPLES), (edges[1:] + edges[:-1]) / 2]
        if (payout.gains(shares, time) < 0).any():
            return True
    return False


@kernel
def gain(payout: Payout, share: float, time: float) -> float:
    """What exercise pays, before the floor at `least`.

    A formula counts as 0 where it is not finite. It is refused if the price can get there.
    """
    return _gain(payout.program, payout.omega, payout.strike, share, time)


@kernel
def _gain(program: Program | None, omega: float, strike: float, share: float, time: float) -> float:
    if program is None:
        return omega * (share - strike)
    value = run(program, share, time)
    return value if math.isfinite(value) else 0.0


@kernel
def is_written(payout: Payout) -> bool:
    """Whether the payoff is a program. The compiler drops the branch that this rules out."""
    return _is_program(payout.program)


@kernel
def _is_program(program: Program | None) -> bool:
    return program is not None


@kernel
def just_after(payout: Payout, time: float) -> float:
    """An instant later. A period that starts at one of the payoff's `dates` sees its later side."""
    return time + BESIDE * payout.maturity


@kernel
def gain_slope(payout: Payout, share: float, time: float) -> float:
    """The slope of `gain`, away from any break."""
    if not is_written(payout):
        return payout.omega
    step = _STEP * share
    return (gain(payout, share + step, time) - gain(payout, share - step, time)) / (2.0 * step)


@kernel
def gain_size(payout: Payout, share: float, paid: float) -> float:
    """The size of the numbers behind a gain that is `paid`, which sets its rounding."""
    return abs(paid) if is_written(payout) else share + payout.strike


@kernel
def piece_of(payout: Payout, share: float, time: float) -> int:
    """A number that changes at each break of `gain`, which for a call or a put has none."""
    return _piece_of(payout.program, share, time)


@kernel
def _piece_of(program: Program | None, share: float, time: float) -> int:
    if program is None:
        return 0
    return piece_at(program, share, time)


@kernel
def continued_gain(payout: Payout, share: float, time: float, edge: float) -> float:
    """The gain of the piece that holds the price `edge`, continued past its end by a parabola."""
    piece = piece_of(payout, edge, time)
    if piece_of(payout, share, time) == piece:
        return gain(payout, share, time)
    near, far, at_edge = 2.0 * edge - share, 3.0 * edge - 2.0 * share, gain(payout, edge, time)
    if piece_of(payout, far, time) != piece:
        return at_edge
    return 3.0 * (at_edge - gain(payout, near, time)) + gain(payout, far, time)


@kernel
def gain_breaks(payout: Payout, shares: Floats, time: float) -> Floats:
    """The breaks of `gain` among these rising prices."""
    return _gain_breaks(payout.program, shares, time)


@kernel
def _gain_breaks(program: Program | None, shares: Floats, time: float) -> Floats:
    if program is None:
        return shares[:0]
    return breaks_among(program, np.intp(SHARE), shares, time)
