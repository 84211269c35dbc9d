"""One clocked grid: its time steps, and the way back from maturity to today."""

import math
from collections.abc import Callable, Sequence
from copy import copy

import numpy as np

from pricing.engines.parisian.bdf2 import FIRST, Sheets, Stretch, Ticks, band, take_steps
from pricing.engines.parisian.mesher import ClockedMesh, Mesher
from pricing.engines.parisian.step_conditions import (
    continuation_values,
    exercise_values,
    smooth_exercise,
    smooth_kink,
)
from pricing.numerics.arrays import Floats
from pricing.problem.parisian import Clock
from pricing.problem.timeline import Period, Timeline
from pricing.validation import SAME_TIME

# At fineness 1 a life has at least this many steps.
_LEAST_STEPS = 8
# How often in a life an observer sees the values.
_OBSERVATIONS = 200
# The fixed cost of a node in one step equals that of this many columns.
_ROW_WORK = 6

# A function that watches the rollback. It gets the period, a time in it, the mesh, and the values
# with the clock at 0. At the period's end, those are the values just before the date.
Observer = Callable[[Period, float, ClockedMesh, Floats], None]


class Rollback:
    """Solves the grids for one window. Their cells and steps all shrink as 1/fineness.

    The fineness is odd, since the window holds a whole number of ticks and a half.
    """

    def __init__(self, timeline: Timeline, clock: Clock, spots: Sequence[float]) -> None:
        self.clock, self.mesher = clock, Mesher(timeline, clock, spots)
        life, window = timeline.maturity, clock.window
        pace = max(abs(each.rate) + abs(each.dividend_yield) for each in timeline.rows)
        self._unit = life / max(_LEAST_STEPS, len(timeline.rows) / 2, 2 * pace * life)
        self._has_clock = 0 < window < life
        if self._has_clock:
            longest = min(self._unit, 2 * (life - window))
            self._unit = 2 * window / (2 * math.ceil(window / longest - 0.5) + 1)
        # The "first stay" is the one that has already begun if the spot is beyond a level. The
        # price jumps as the end of its window passes a date, and interpolating between clock
        # readings would blur that jump. So near a date it gets a column of its own.
        events = [each for each in timeline.rows if each.ex_date or each.exercise_after]
        leads = np.array([each.end - window for each in events])
        self._first_stay = 0 < window <= life and np.abs(leads).min() < 0.45 * self._unit
        self.timeline = self._with_dates(timeline)
        self._lead = leads[leads > SAME_TIME * life].min(initial=math.inf)
        levels = [each for each in (clock.lower, clock.upper) if math.isfinite(each)]
        self._distance = np.abs(np.log(np.divide.outer(spots, levels))).min()
        if clock.cumulative and any(map(clock.side, spots)):
            # A brief visit inside the levels delays the knock just as a late start does.
            self._distance = 0.0

    def blurs_a_date(self, fineness: int) -> bool:
        """Tell whether a stay that starts in the first few steps can end just before a date.

        The error then falls only with the root of the step.
        """
        few = 2 * self._unit / fineness
        near = self._distance < 2 * self.timeline.rows[0].volatility * math.sqrt(few)
        return bool(self._has_clock and near and self._lead < few)

    def _with_dates(self, timeline: Timeline) -> Timeline:
        return timeline.split([self.clock.window]) if self._first_stay else timeline

    def bumped(self, timeline: Timeline) -> "Rollback":
        """The same nodes and steps, in a slightly different market."""
        other = copy(self)
        other.timeline = self._with_dates(timeline)
        return other

    def _schedule(self, fineness: int) -> tuple[Ticks, list[Stretch]]:
        """Plan the time steps: the clock's ticks, and each period's stretch, the last first."""
        tick, window, done, stretches = self._unit / fineness, self.clock.window, 0, []
        for period in reversed(self.timeline.rows):
            span, length = period.end - period.start, tick
            # A short period takes shorter steps if it starts today, since no later diffusion
            # smooths its error, or if its date leaves a kink.
            if not period.start:
                length = min(tick, span / (fineness // 2))
            elif period.ex_date or (period.exercise_after and not period.american):
                length = min(tick, 2 * math.sqrt(span * self._unit) / fineness)
            steps = max(math.ceil(span / length - 1e-9), 1)
            staying = self._first_stay and period.end <= window + SAME_TIME * self.timeline.maturity
            stretches.append(Stretch(done, steps, length, bool(staying)))
            done += steps
        count = round(window / tick + 0.5) if self._has_clock else 1
        return Ticks(count, tick, done), stretches

    def steps(self, fineness: int) -> int:
        return self._schedule(fineness)[0].steps

    def work(self, fineness: int) -> float:
        """About how many values a grid computes."""
        ticks, _ = self._schedule(fineness)
        columns = ticks.clocks * (1 - ticks.clocks / (ticks.steps + 2))
        columns *= 1.0 if self.clock.cumulative else 0.55
        fixed = _ROW_WORK * (1 + self.clock.knocks_in + (self.timeline.rows[0].offset_end != 0))
        return ticks.steps * self.mesher.cells * fineness * (columns + fixed)

    def solve(self, fineness: int, observer: Observer | None = None) -> tuple[ClockedMesh, Floats]:
        """The mesh, and today's values on it, before any exercise on a date that is today."""
        mesh, (ticks, stretches) = self.mesher.mesh(fineness), self._schedule(fineness)
        if not self._has_clock:
            mesh.rates[:] = 0.0
        widest = max(min(ticks.clocks, ticks.steps - ticks.clocks + 3), 1)
        sheets = Sheets(*(np.zeros((4, len(mesh.shares), n + 3)) for n in (widest, 1, 1)))
        terms, stayed = self.timeline.terms, False
        for period, stretch in zip(reversed(self.timeline.rows), stretches, strict=True):
            now = Sheets(*(each[stretch.done % 2] for each in sheets))
            if stretch.done:
                columns = band(ticks, stretch.done)[1]
                self._cross_date(period, mesh, now, columns, stayed, smooth=observer is None)
            else:
                self._expire(period, mesh, now)
            if stretch.in_first_stay and not stayed:
                now.first_stay[:, FIRST], stayed = self._knocked(period, mesh, now), True
            chunk = max(ticks.steps // _OBSERVATIONS, 1) if observer else stretch.steps
            for start in range(0, stretch.steps, chunk):
                if observer:
                    values = sheets.clocked[(stretch.done + start) % 2, :, FIRST]
                    observer(period, period.end - start * stretch.length, mesh, values)
                stop = min(start + chunk, stretch.steps)
                take_steps(period, terms, self.clock, mesh, ticks, stretch, sheets, start, stop)
        today = sheets.first_stay if stayed else sheets.clocked
        return mesh, today[ticks.steps % 2, :, FIRST].copy()

    def _expire(self, period: Period, mesh: ClockedMesh, now: Sheets) -> None:
        terms = self.timeline.terms
        payoff, strike = exercise_values(period, terms, mesh.shares), terms.strike
        if not (period.ex_date and period.exercise_before):
            x = ((strike - period.offset_after) / period.scale_after + period.drop) / period.keep
            slope = period.keep * period.scale_after / period.scale
            smooth_kink(payoff, mesh.shares, period.scale * x + period.offset_end, slope)
        now.plain[:, FIRST] = payoff
        now.clocked[:, FIRST] = self.clock.rebate if self.clock.knocks_in else payoff

    def _cross_date(
        self, period: Period, mesh: ClockedMesh, now: Sheets, count: int, stayed: bool, smooth: bool
    ) -> None:
        clock, kept = self.clock, np.empty(0)
        reset = kept if clock.cumulative else now.clocked[:, FIRST].copy()
        claims = [(now.clocked[:, FIRST : FIRST + count], reset, not clock.knocks_in)]
        if stayed:
            claims.append((now.first_stay[:, FIRST : FIRST + 1], reset, not clock.knocks_in))
        if clock.knocks_in:
            claims.append((now.plain[:, FIRST : FIRST + 1], kept, True))
        paid = exercise_values(period, self.timeline.terms, mesh.shares)
        for values, restart, live in claims:
            before = held = continuation_values(period, mesh, values.T.copy(), restart)
            if live and paid.any():
                before = np.where(paid > 0, np.maximum(held, paid), held)
                if smooth:
                    smooth_exercise(before, held, paid)
            values[:] = before.T

    def _knocked(self, period: Period, mesh: ClockedMesh, now: Sheets) -> Floats:
        """The values if the clock runs out at the period's end."""
        if self.clock.knocks_in:
            return now.plain[:, FIRST]
        gains = self.timeline.terms.payout.gains(np.maximum(mesh.shares, 0.0))
        return np.maximum(gains * period.american, self.clock.rebate)
