"""Extrapolation over ever finer clocked grids, and the error that remains.

A time step is at most one tick of the clock. So a grid needs too many steps if the window is a tiny
part of the life, or falls short of the life by a tiny part. The price is smooth in the square root
of that part, so it is then interpolated between four windows that a grid can afford.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pricing.engines import ladder
from pricing.engines.parisian.mesher import read
from pricing.engines.parisian.rollback import Rollback
from pricing.errors import NotApplicable
from pricing.numerics.arrays import Floats
from pricing.problem.parisian import Clock
from pricing.problem.timeline import Timeline

# How fine each grid is. The numbers are odd, and double with every second grid.
FINENESSES = (7, 11, 15, 21, 31, 43, 63, 89, 127, 179, 255, 361, 511)
# The error estimate needs four grids, or three if their prices converge smoothly.
_LEAST_GRIDS = 4
# ClockedGrids aims for an error below this share of the strike.
_AIM = 3e-6
# It settles for this share where finer grids are costly.
PROMISED = 1e-5

# Work is counted in values computed. This much is always spent, however small the error.
_CHEAP = 4e6
# Refinement usually stops at this much work.
_USUAL = 3e7
# With early exercise it stops at this much.
_USUAL_EARLY = 2e8
# It goes on up to this much while the error is above the promised one.
_MOST = 6e8
# A number of steps that the user asks for is refused if it takes more than this.
_MOST_ASKED = 6e9

# The margins on the error are empirical, like the ladder's safety factors. This one applies if the
# prices converge irregularly: with early exercise, with dates, or with a long window.
_NOISE_MARGIN = 2.0
# This one applies if a stay can end within a step or two of a date, which slows convergence.
_BLUR_MARGIN = 5.0
# A window is long if it exceeds this share of the life.
_LONG = 0.25
# The first limit from three smooth grids gets this margin, since there is no earlier limit of its
# order to compare it with.
_FIRST_SMOOTH_MARGIN = 2

# A window counts as tiny below this share of the life.
_TINY = 1 / 2_000
# A window of a day or more does so only below this share, so that a day in a life of a few decades
# is still solved directly.
_TINIEST = 1 / 20_000
_DAY = 1 / 366
# The shortest window, as a part of the life, from which a tiny one's price is interpolated.
_AFFORDABLE = 1 / 1_000


class Reading(NamedTuple):
    """The value, delta and gamma at the spots, a row each, from the grids of one fineness.

    `doubt` is the error that interpolating between windows may add.
    """

    rows: Floats
    doubt: float


class ExtrapolatedReading(NamedTuple):
    """The extrapolated value, delta and gamma at the spots, a row each.

    `error` is the largest error of the values, and `finenesses` are those of the two grids behind
    them.
    """

    rows: Floats
    error: float
    finenesses: tuple[int, int]


class ClockedGrids:
    """The grids of one problem at any fineness, read at the same spots."""

    def __init__(self, timeline: Timeline, clock: Clock, spots: Sequence[float]) -> None:
        self.timeline, self.spots, life = timeline, np.array(spots), timeline.maturity
        self.early = timeline.terms.bermudan or timeline.rows[-1].american
        dated, long = len(timeline.rows) > 1, _LONG < clock.window / life < 1
        self._noisy = self.early or dated or long
        self._margin = _NOISE_MARGIN ** (self._noisy + (dated and long))
        short = clock.window < life / 2
        part = (clock.window if short else life - clock.window) / life
        tiny = 0 < part < (_TINIEST if short and clock.window >= _DAY else _TINY)
        # The four windows lie at 0, 1, 2 and 3 on a scale of √(part/_AFFORDABLE). This is the true
        # window's place on that scale.
        self._place = math.sqrt(part / _AFFORDABLE) if tiny else None
        parts = [_AFFORDABLE * life * k**2 for k in range(4)]
        windows = [each if short else life - each for each in parts] if tiny else [clock.window]
        self.rollbacks = [Rollback(timeline, clock._replace(window=w), spots) for w in windows]
        # Just beyond a level the price changes over a distance of σ√window, which interpolating
        # between windows cannot follow.
        layer = 12 * math.sqrt(_AFFORDABLE * timeline.variance)
        beyond = [max(clock.lower / spot, spot / clock.upper) for spot in spots]
        self._in_layer = any(1 < each < math.exp(min(layer, 50)) for each in beyond)

    def steps(self, fineness: int) -> int:
        return max(each.steps(fineness) for each in self.rollbacks)

    def work(self, fineness: int) -> float:
        return sum(each.work(fineness) for each in self.rollbacks)

    def reading(self, fineness: int, bumped: Timeline | None = None) -> Reading:
        """Solve the grids of this fineness, and read them at the spots.

        With a `bumped` timeline, the same nodes and steps are used in that market.
        """
        rollbacks = [each.bumped(bumped) if bumped else each for each in self.rollbacks]
        found = np.array([read(*each.solve(fineness), self.spots) for each in rollbacks])
        if (place := self._place) is None:
            return Reading(found[0], 0.0)
        # Newton's forward formula. The value is monotone in the window.
        terms = [
            math.prod((place - j) / (j + 1) for j in range(k)) * np.diff(found, k, axis=0)[0]
            for k in range(4)
        ]
        rows, ends = np.sum(terms, axis=0), found[:2, 0]
        rows[0] = np.clip(rows[0], ends.min(axis=0), ends.max(axis=0))
        doubt = np.ptp(ends, axis=0) if self._in_layer else 2 * np.abs(terms[3][0])
        return Reading(rows, float(doubt.max()))

    def refine(self, steps: int | None) -> ExtrapolatedReading:
        """Solve ever finer grids until the error is small, and return the extrapolation.

        If `steps` is given, the finest grid has about that many steps instead.
        """
        if steps is not None:
            *_, (last, _) = self._sequence(self._finenesses_for(steps))
            return last
        spent = np.cumsum([self.work(each) for each in FINENESSES])

        def is_enough(rung: tuple[ExtrapolatedReading, float]) -> bool:
            found, doubt = rung
            grids = FINENESSES.index(found.finenesses[1]) + 1
            error = (found.error - doubt) / self.scale(found)
            allowed = _CHEAP if error < _AIM else _USUAL_EARLY if self.early else _USUAL
            if error > PROMISED:
                allowed = _MOST
            return grids >= _LEAST_GRIDS - (not self._noisy) and spent[: grids + 1][-1] > allowed

        return ladder.climb(self._sequence(FINENESSES), is_enough)[0]

    def expected_work(self, steps: int | None) -> float:
        """Estimate how many values `refine` computes.

        All its grids together take about 1.6 times the work of the finest.
        """
        if steps is not None:
            return 1.6 * self.work(self._finest_for(steps))
        least, usual = (1.6 * self.work(FINENESSES[k]) for k in (_LEAST_GRIDS - 1, 5 + self.early))
        return max(least, min(usual, 0.5 * (_USUAL_EARLY if self.early else _USUAL)))

    def scale(self, refined: ExtrapolatedReading) -> float:
        """The amount against which an error counts as small."""
        return max(self.timeline.terms.strike, float(refined.rows[0].max()))

    def _finest_for(self, steps: int) -> int:
        return max(_odd(steps * 99 / self.steps(99)), 9)

    def _finenesses_for(self, steps: int) -> list[int]:
        finest = self._finest_for(steps)
        if self.work(finest) > _MOST_ASKED:
            raise NotApplicable(
                f"With this window {steps:,} steps make too many nodes for 'clocked-grid'. Use "
                "fewer, or leave the steps to the method."
            )
        coarser = [_odd(finest / 2 ** (k / 2)) for k in range(_LEAST_GRIDS + 1)]
        return sorted({max(each, 3) for each in coarser})

    def _sequence(self, finenesses: Sequence[int]) -> Iterator[tuple[ExtrapolatedReading, float]]:
        """Yield the best answer after each grid, and the error that no grid can reduce."""
        readings: list[Floats] = []
        limits: list[Floats] = []
        bests: list[Floats] = []
        for index, fineness in enumerate(finenesses):
            rows, doubt = self.reading(fineness)
            readings.append(rows)
            pair = finenesses[max(index - 2, 0)], fineness
            limits.append(extrapolated(pair, readings[max(index - 2, 0)], rows) if index else rows)
            error = ladder.CLOCKED_GRID.error([each[0] for each in limits], rows[0])
            bests.append(limits[-1])
            # Smooth convergence lets the error of fourth order be extrapolated away too.
            if index >= 2 and not self._noisy:
                bests[-1] = _twice_extrapolated(finenesses[index - 2 : index + 1], readings[-3:])
                move, gain = (np.abs(bests[-1] - each)[0].max() for each in (bests[-2], limits[-1]))
                correction = np.abs(limits[-1][0] - rows[0]).max()
                error = max(
                    ladder.SMOOTH_CLOCKED_GRID.move * move,
                    gain,
                    ladder.SMOOTH_CLOCKED_GRID.correction * correction,
                )
                error *= _FIRST_SMOOTH_MARGIN if index == 2 else 1
            error *= self._margin
            error *= _BLUR_MARGIN if self.rollbacks[-1].blurs_a_date(fineness) else 1.0
            rounding = 1e-10 * max(self.timeline.terms.strike, np.abs(rows[0]).max())
            yield ExtrapolatedReading(bests[-1], float(error + rounding + doubt), pair), doubt


def extrapolated(finenesses: tuple[int, int], coarse: Floats, fine: Floats) -> Floats:
    """The limit of two results whose error falls with the square of the fineness."""
    return ladder.extrapolated(coarse, fine, gain=(finenesses[1] / finenesses[0]) ** 2)


def _twice_extrapolated(finenesses: Sequence[int], rows: Sequence[Floats]) -> Floats:
    """The limit of three results, by Neville's scheme."""
    coarse, middle, fine = finenesses
    limits = extrapolated((coarse, middle), *rows[:2]), extrapolated((middle, fine), *rows[1:])
    return extrapolated((coarse, fine), *limits)


def _odd(number: float) -> int:
    return 2 * int(number / 2) + 1
