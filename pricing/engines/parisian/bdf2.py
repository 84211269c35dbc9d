"""Take the clocked grid's time steps, by backward differences of second order (BDF2).

With c the time on the Parisian clock, the equation is

    ∂V/∂t + 1{beyond}·∂V/∂c + ½σ²(S − offset)² V″ + (rS − δ(S − offset)) V′ − rV = 0

The values have a row for each node and a column for each reading of the clock. A full time step is
one tick of the clock. So a node beyond a barrier level takes its later value from the next column,
and a node inside takes it from its own. A shorter step interpolates between the two.

The window ends half a tick after the last column, which makes the knock accurate to second order,
like a midpoint rule. All columns share one matrix, and Brennan and Schwartz's (1977) sweep solves
them side by side.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.engines.parisian.mesher import ClockedMesh
from pricing.numerics.arrays import Floats
from pricing.numerics.interpolation import Index
from pricing.numerics.jit import kernel, vector_kernel
from pricing.payoffs.payout import gain
from pricing.problem.parisian import Clock
from pricing.problem.timeline import Period, Terms, offset_at

# There are two matrices: the equation's own, and one in which the values on the barrier levels are
# given.
_FREE, _PINNED = range(2)
# The rows of a matrix's factors.
_PIVOT, _BEHIND, _AHEAD = range(3)
# The column that holds the lowest reading of the clock. Column 0 is working space.
FIRST = 1


class Sheets(NamedTuple):
    """The arrays of values, each indexed [layer, node, column].

    After n steps the current values are in layer n % 2, and those of one step earlier are in layer
    2 + n % 2.
    """

    clocked: Floats
    # What a knock-in becomes.
    plain: Floats
    # The value while the price has been beyond a level ever since today.
    first_stay: Floats


class Ticks(NamedTuple):
    """How time is divided: the clock has `clocks` readings, `length` years apart, and the life has
    `steps` time steps.
    """

    clocks: int
    length: float
    steps: int


class Stretch(NamedTuple):
    """The time steps of one period.

    It has `steps` of them, and `done` others lie between it and maturity. All but the last take
    `length` years.
    """

    done: int
    steps: int
    length: float
    in_first_stay: bool


class _Step(NamedTuple):
    """One time step, which solves V − implicit·∂V/∂τ = now·(V a step ago) + earlier·(V two ago)."""

    layer: int
    ticks: float
    implicit: float
    now: float
    earlier: float


@kernel
def band(ticks: Ticks, done: int) -> tuple[int, int]:
    """Return the lowest reading of the clock that is needed, and the number of columns from there.

    `done` counts the steps back from maturity. A clock at the lowest reading cannot run out before
    maturity, so that column also stands for all lower readings. The highest reading is that of a
    clock which has run ever since today.
    """
    lowest = max(ticks.clocks - 1 - done, 0)
    return lowest, max(min(ticks.clocks - 1, ticks.steps - done) - lowest, 0) + 1


@kernel
def take_steps(
    period: Period,
    terms: Terms,
    clock: Clock,
    mesh: ClockedMesh,
    ticks: Ticks,
    stretch: Stretch,
    sheets: Sheets,
    start: int,
    stop: int,
) -> None:
    """Roll the `sheets` back through the period's steps from `start` to `stop` − 1.

    Steps are counted from the period's end. Each one solves the plain option if this is a knock-in,
    then every column of the clock, and then the first stay if it is being followed.
    """
    shares, low, high, rates = mesh
    rows, towards = len(shares), int(terms.payout.omega)
    one, top = np.intp(1), np.intp(rows - 1)
    zero = one - one
    factors, still, knocked = np.empty((2, 3, rows)), np.zeros(rows), np.empty(rows)
    never, live = np.full(rows, -math.inf), np.full(rows, -math.inf)
    for i in range(rows):
        paid = gain(terms.payout, max(shares[i], 0.0), period.end)
        if period.american and paid > 0.0:
            live[i] = paid
        knocked[i] = max(clock.rebate, live[i])
    floor, factored = never if clock.knocks_in else live, math.nan
    for index in range(start, stop):
        done, last = stretch.done + index, index == stretch.steps - 1
        later = period.end - index * stretch.length
        length = later - period.start if last else stretch.length
        step = _step(done % 2, length, length / stretch.length if index else 0.0, ticks)
        if step.implicit != factored or period.offset_end != 0.0:
            _factor(period, later - length, step.implicit, mesh, towards, factors)
            factored = step.implicit
        free, pinned, new = factors[_FREE], factors[_PINNED], 1 - step.layer
        if clock.knocks_in:
            _gather(sheets.plain, step, still, zero, top, one, zero)
            _solve_column(sheets.plain[new], free, live, towards)
            older = 0.5 if clock.window else 0.0
            for i in range(rows):
                after, before = sheets.plain[step.layer, i, FIRST], sheets.plain[new, i, FIRST]
                knocked[i] = before + older * (after - before)
        was, _ = band(ticks, done)
        lowest, count = band(ticks, done + 1)
        clocked, values, moved = sheets.clocked, sheets.clocked[new], was - lowest
        if lowest + count == ticks.clocks:
            # The column after the last holds the knocked value. But no clock can run out before the
            # first stay's does, so until then it repeats the last column.
            spare = FIRST + ticks.clocks - was
            for layer in (step.layer, 2 + step.layer):
                for i in range(rows):
                    last_clock = clocked[layer, i, spare - 1]
                    clocked[layer, i, spare] = last_clock if stretch.in_first_stay else knocked[i]
        if clock.window == 0.0:
            _gather(clocked, step, still, zero, top, one, zero)
            for i in range(rows):
                if i <= low > 0 or i >= high < top:
                    values[i, FIRST] = knocked[i]
            _solve(values, pinned, floor, towards, low, high, zero, one)
        elif clock.cumulative:
            _gather(clocked, step, rates, zero, top, count, moved)
            _solve(values, free, floor, towards, zero, top, zero, count)
        else:
            _gather(clocked, step, rates, zero, low - 1, count, moved)
            _gather(clocked, step, rates, low, high, one, moved)
            _gather(clocked, step, rates, high + 1, top, count, moved)
            _solve_column(values, free, floor, towards)
            for column in range(FIRST + 1, FIRST + count):
                values[low, column], values[high, column] = values[low, FIRST], values[high, FIRST]
            _solve(values, pinned, floor, towards, zero, low, one, count)
            _solve(values, pinned, floor, towards, high, top, one, count)
        if stretch.in_first_stay:
            _gather(sheets.first_stay, step, still, zero, top, one, zero)
            stay = sheets.first_stay[new]
            place = (later - length) / ticks.length - lowest if clock.cumulative else 0.0
            place = min(max(place, 0.0), count - 1.0)
            column, part = FIRST + int(place), place - int(place)
            for i in range(low, high + 1):
                stay[i, FIRST] = (1.0 - part) * values[i, column] + part * values[i, column + 1]
            _solve(stay, pinned, floor, towards, zero, low, zero, one)
            _solve(stay, pinned, floor, towards, high, top, zero, one)


@kernel
def _step(layer: int, length: float, ratio: float, ticks: Ticks) -> _Step:
    """Return the weights of one BDF2 step.

    `ratio` is this step's length over the previous one's, and a ratio of 0 gives an implicit Euler
    step.
    """
    unit = 1.0 / (1.0 + 2.0 * ratio)
    now, earlier = (1.0 + ratio) ** 2 * unit, -ratio * ratio * unit
    return _Step(layer, length / ticks.length, (1.0 + ratio) * unit * length, now, earlier)


@kernel
def _factor(
    period: Period, time: float, implicit: float, mesh: ClockedMesh, towards: int, factors: Floats
) -> None:
    """Factor both matrices, eliminating in the direction `towards` the exercise region.

    Differences are central, with just the added diffusion that keeps the weights positive.
    """
    shares, offset, top = mesh.shares, offset_at(period, time), len(mesh.shares) - 1
    for order in range(top + 1):
        i = order if towards > 0 else top - order
        x = max(shares[i] - offset, 0.0)
        drift = implicit * (period.rate * shares[i] - period.dividend_yield * x)
        if i == 0:
            below, above = 0.0, max(drift, 0.0) / (shares[1] - shares[0])
        elif i == top:
            below, above = max(-drift, 0.0) / (shares[top] - shares[top - 1]), 0.0
        else:
            down, up = shares[i] - shares[i - 1], shares[i + 1] - shares[i]
            spread = max(implicit * (period.volatility * x) ** 2, drift * up, -drift * down)
            below = (spread - drift * up) / (down * (down + up))
            above = (spread + drift * down) / (up * (down + up))
        behind, ahead = (below, above) if towards > 0 else (above, below)
        diagonal = 1.0 + implicit * period.rate + below + above
        for kind in (_FREE, _PINNED):
            if kind == _PINNED and (i == mesh.low > 0 or i == mesh.high < top):
                behind, ahead, diagonal = 0.0, 0.0, 1.0
            carried = behind * factors[kind, _AHEAD, i - towards] if order else 0.0
            pivot = factors[kind, _PIVOT, i] = 1.0 / (diagonal - carried)
            factors[kind, _BEHIND, i], factors[kind, _AHEAD, i] = behind * pivot, ahead * pivot


@vector_kernel
def _gather(
    sheet: Floats, step: _Step, rates: Floats, first: Index, last: Index, count: Index, moved: Index
) -> None:
    """Write the step's right-hand side into the new layer, for the rows from `first` to `last`.

    `moved` is 1 if the lowest reading of the clock is one tick lower than a step ago, and else 0.
    """
    values, earlier = sheet[step.layer], sheet[2 + step.layer]
    known, aligned = sheet[1 - step.layer], sheet[3 - step.layer]
    # Unsigned indices spare the test for a negative one, which would stop the vectorising.
    own, following, into = np.uintp(FIRST - moved), np.uintp(FIRST + 1 - moved), np.uintp(FIRST)
    for row in range(first, last + 1):
        i = np.uintp(row)
        late = rates[i] * step.ticks
        if moved:
            values[i, 0], earlier[i, 0] = values[i, FIRST], earlier[i, FIRST]
        for j in range(np.uintp(count)):
            now = (1.0 - late) * values[i, j + own] + late * values[i, j + following]
            then = (1.0 - late) * earlier[i, j + own] + late * earlier[i, j + following]
            known[i, j + into], aligned[i, j + into] = step.now * now + step.earlier * then, now


@vector_kernel
def _solve(
    values: Floats,
    factors: Floats,
    floor: Floats,
    towards: int,
    first: Index,
    last: Index,
    skipped: Index,
    count: Index,
) -> None:
    """Solve the rows from `first` to `last` in place, in columns `skipped` to `count` − 1."""
    start, stop = np.uintp(FIRST + skipped), np.uintp(FIRST + count)
    begin, end = (first, last) if towards > 0 else (last, first)
    for j in range(start, stop):
        values[begin, j] *= factors[_PIVOT, begin]
    for order in range(1, last - first + 1):
        i, done = np.uintp(begin + order * towards), np.uintp(begin + (order - 1) * towards)
        pivot, behind = factors[_PIVOT, i], factors[_BEHIND, i]
        for j in range(start, stop):
            values[i, j] = pivot * values[i, j] + behind * values[done, j]
    for j in range(start, stop):
        values[end, j] = max(values[end, j], floor[end])
    for order in range(1, last - first + 1):
        i, done = np.uintp(end - order * towards), np.uintp(end - (order - 1) * towards)
        ahead, least = factors[_AHEAD, i], floor[i]
        for j in range(start, stop):
            value = values[i, j] + ahead * values[done, j]
            values[i, j] = value if value > least else least


@vector_kernel
def _solve_column(values: Floats, factors: Floats, floor: Floats, towards: int) -> None:
    """Do what `_solve` does for the first column alone, which is faster than its general loop."""
    top, value = len(floor) - 1, 0.0
    for order in range(top + 1):
        i = np.uintp(order if towards > 0 else top - order)
        value = factors[_PIVOT, i] * values[i, FIRST] + factors[_BEHIND, i] * value
        values[i, FIRST] = value
    for order in range(top + 1):
        i = np.uintp(top - order if towards > 0 else order)
        value = values[i, FIRST] + factors[_AHEAD, i] * value
        value = value if value > floor[i] else floor[i]
        values[i, FIRST] = value
