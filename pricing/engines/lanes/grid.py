"""Price rows with dividends or two exercise boundaries on ever finer grids of `heat_equation`.

Each level halves the spacing and the steps. It also reaches a little further, so that an error
from the ends of the mesh shows as a change between levels.
"""

from collections.abc import Callable

import numpy as np

from pricing.engines.ladder import LANE_GRID, LANE_GRID_GREEKS, extrapolated
from pricing.engines.lanes.heat_equation import roll_back
from pricing.engines.lanes.periods import floors, periods_of
from pricing.engines.lanes.rows import Rows, SharedTerms
from pricing.numerics.arrays import Flags, Floats
from pricing.numerics.checkpoints import checkpoint
from pricing.numerics.jit import COMPILING
from pricing.numerics.lanes import from_blocks, in_blocks
from pricing.problem.dynamics import theta_from_equation

# The number of levels. The last is for the few rows whose Greeks converge slowly, which would take
# far longer if they were left to be priced one by one.
_LEVELS = 6
# The coarsest grid's intervals in the price.
_INTERVALS = 64
# The coarsest grid's time steps. A period gets this many times the square root of its share of the
# life.
_STEPS = 18.0
# The mesh reaches this many standard deviations on either side of the spot.
_REACH = 4.5
# Each level widens the mesh by this share of its first width.
_WIDENING = 1 / 16
# Cash dividends can take the price to 0. The mesh extends downwards for them by at most this much
# in the log price.
_MOST_EXTRA_REACH = 1.5
# The grid takes a row only if its σ√T lies between these two.
_LEAST_DEVIATION = 2e-3
_MOST_DEVIATION = 2.0
# The limit on |r|T and |δ|T.
_MOST_RATE = 1.5
# The limit on the cash dividends, as a share of the spot.
_MOST_CASH = 0.5
# A reading holds the values at seven nodes. The first five are these, counted from the spot.
_STENCIL = np.arange(-2.0, 3.0)
# The spot's row in a reading.
_SPOT = 2
# The last two, counted in cells of the coarsest grid, so they are the same prices on every level.
_NEIGHBOURS = np.array([-2.0, 2.0])
# The error that no comparison of grids shows, in strikes for each unit of σ√T.
_UNSEEN = 2e-7
# The typical error of `rough_prices`, in the same unit.
_ROUGH_ERROR = 2e-5
# Vega's bump, as a share of σ.
_VOLATILITY_BUMP = 5e-3
# Rho's bump moves rT by this share of σ√T, up to the largest bump of r below.
_RATE_BUMP = 2e-3
_LARGEST_RATE_BUMP = 1e-3
# With two boundaries, rho's bump is also at most this share of |r − δ|, down to the least below.
_CARRY_BUMP = 0.02
_LEAST_RATE_BUMP = 1e-7


def applies(rows: Rows, terms: SharedTerms) -> Flags:
    """Tell which rows have terms that suit an even mesh."""
    earned, forgone = rows.put_rates
    periods, deviation = periods_of(rows, terms), rows.deviation
    cash = np.cumsum(periods.drop, axis=0)[-1] + np.abs(periods.offset).max(axis=0)
    return (
        COMPILING  # lanes exist only in machine code
        & (np.maximum(np.abs(earned), np.abs(forgone)) * rows.maturity < _MOST_RATE)
        & (deviation > _LEAST_DEVIATION)
        & (deviation < _MOST_DEVIATION)
        & (cash < np.minimum(_MOST_CASH, 20 * deviation) * rows.spot)
    )


class _Grids:
    """The grids of some rows, with amounts in strikes."""

    def __init__(self, rows: Rows, terms: SharedTerms) -> None:
        self.rows, self.american = rows, terms.american
        periods, variance = periods_of(rows, terms), rows.volatility**2
        self.cut, self.lognormal_spot = periods, periods.lognormal_spot
        spot = periods.lognormal_spot
        growth = np.exp((rows.dividend_yield + variance / 2) * periods.end)
        drops, length = periods.drop * growth / spot, periods.end - periods.start
        self.periods = np.array(
            [
                periods.end,
                length,
                np.ceil(_STEPS * np.sqrt(length / rows.maturity)),
                periods.scale * spot / rows.strike,
                periods.offset / rows.strike,
                periods.ex_date,
                drops,
            ]
        )
        reach = _REACH * rows.deviation
        left = 1 - np.cumsum(drops, axis=0)[-1] * np.exp(reach)
        down = reach - np.log(np.maximum(left, np.exp(-_MOST_EXTRA_REACH)))
        # A call's payoff grows with the price, so more of its value comes from high prices.
        up = reach + (rows.sign > 0) * rows.deviation**2
        self.spacing = -rows.sign * (up + down) / _INTERVALS
        self.spot_share = np.where(rows.sign > 0, up, down) / (up + down)

    def read(self, level: int, which: Flags) -> Floats:
        """Solve the chosen rows on this level, and return the seven values of a reading."""
        rows, refinement = self.rows.take(which), 2.0**level
        intervals = round(_INTERVALS * refinement * (1 + _WIDENING * level))
        spot_node = np.clip(
            np.rint(self.spot_share[which] * intervals), 2 * refinement, intervals - 2 * refinement
        )
        contracts = [rows.sign, rows.rate, rows.dividend_yield, rows.volatility**2, rows.maturity]
        contracts += [self.spacing[which] / refinement, spot_node]
        contracts += [(rows.two_boundaries & self.american).astype(float)]
        found = in_blocks(spot_node + np.append(_STENCIL, refinement * _NEIGHBOURS)[:, None])
        tables = in_blocks(np.array(contracts)), in_blocks(self.periods[..., which])
        roll_back(*tables, self.american, intervals + 1, refinement, found)
        return from_blocks(found, rows.size)

    def exercised(self, level: int, which: Flags, values: Floats) -> Flags:
        """Tell for each node of the stencil whether its value is the payoff."""
        rows, nodes = (
            self.rows.take(which),
            np.exp(_STENCIL[:, None] * self.spacing[which] / 2**level),
        )
        shares = rows.spot + self.lognormal_spot[which] * (nodes - 1)
        payoffs = rows.sign * (shares / rows.strike - 1)
        return self.american & (payoffs > 0) & (values[: _STENCIL.size] <= payoffs + 1e-13)


# A function that returns results and their errors. It takes the level, the rows still being
# refined, and their readings on the last three levels.
_Estimate = Callable[[int, Flags, list[Floats]], tuple[Floats, Floats]]


def _refined(
    read: Callable[[int, Flags], Floats], estimate: _Estimate, tolerance: Floats, figures: int
) -> Floats:
    """Refine each row until its error is within its tolerance, and return its results.

    A row that never gets there has NaN.
    """
    best, pending = np.full((figures, tolerance.size), np.nan), np.ones(tolerance.size, dtype=bool)
    readings: list[Floats] = []
    for level in range(_LEVELS):
        checkpoint()
        readings = [*readings[-2:], read(level, pending)]
        if level < 2:
            continue
        found, errors = estimate(level, pending, readings)
        done = errors <= tolerance[pending]
        # A level reduces the error about eightfold at best, so give up on rows that need more.
        left = ~done & (errors <= tolerance[pending] * 8.0 ** (_LEVELS - 1 - level))
        best[:, pending] = np.where(done, found, np.nan)
        pending[pending], readings = left, [each[..., left] for each in readings]
        if not left.any():
            break
    return best


def _value_and_error(rows: Rows, readings: list[Floats]) -> tuple[Floats, Floats]:
    """Extrapolate the value at the spot from three levels, and estimate its error, in strikes.

    The error changes sign along the price axis, so a small change at the spot alone may be luck.
    The changes at two neighbouring prices therefore count too.
    """
    coarse, middle, fine = (each[[_SPOT, -2, -1]] for each in readings)
    best = extrapolated(middle, fine)
    change = np.abs(best - extrapolated(coarse, middle))
    error = LANE_GRID.nearby_move * change.max(axis=0)
    error += LANE_GRID.last_difference * np.abs(fine - middle).max(axis=0)
    return best[0], error + _UNSEEN * np.minimum(rows.deviation, 1.0)


def prices(rows: Rows, terms: SharedTerms) -> Floats:
    """Return a row of values and a row of errors, for rows to which the grid `applies`."""
    grids = _Grids(rows, terms)

    def estimate(level: int, which: Flags, readings: list[Floats]) -> tuple[Floats, Floats]:
        own = rows.take(which)
        value, error = _value_and_error(own, readings)
        least = own.payoff * terms.american
        exercised, stencil = grids.exercised(level, which, readings[-1]), readings[-1][_SPOT:]
        # Next to the boundary every level may agree on the payoff, and miss a small time value.
        beside = exercised.any(axis=0) & ~exercised[_SPOT + 1]
        curvature = np.abs(stencil[0] - 2 * stencil[1] + stencil[2])
        error += LANE_GRID.curvature_at_boundary * beside * curvature
        value = np.where(exercised[_SPOT], least, np.maximum(own.strike * value, least))
        return np.array([value, own.strike * error]), error

    value, error = _refined(grids.read, estimate, rows.tolerance / rows.strike, 2)
    # Raise a value to its floor if it is below by no more than its error. It can be clearly below
    # only for a put on a share that its dividends may make worthless.
    floor = floors(rows, terms, grids.cut)
    return np.array([np.where((value < floor) & (floor <= value + error), floor, value), error])


def rough_prices(rows: Rows, terms: SharedTerms) -> Floats:
    """Return quick prices and a typical error from the two coarsest grids, to start a search."""
    grids, every = _Grids(rows, terms), np.ones(rows.size, dtype=bool)
    value = extrapolated(*(grids.read(level, every)[_SPOT] for level in range(2)))
    return rows.strike * np.array([value, _ROUGH_ERROR * np.minimum(rows.deviation, 1.0)])


def greeks(rows: Rows, terms: SharedTerms) -> Floats:
    """Return a row for each of the five Greeks.

    They are NaN where the grids do not converge, or where the spot is next to the exercise
    boundary.
    """
    by_volatility = _VOLATILITY_BUMP * rows.volatility
    by_rate = np.minimum(_RATE_BUMP * rows.deviation / rows.maturity, _LARGEST_RATE_BUMP)
    # With two boundaries, the premium is close to linear in r only over a part of |r − δ|.
    within_carry = np.maximum(
        _CARRY_BUMP * np.abs(rows.rate - rows.dividend_yield), _LEAST_RATE_BUMP
    )
    by_rate = np.where(rows.two_boundaries, np.minimum(by_rate, within_carry), by_rate)
    bumped = [rows._replace(volatility=rows.volatility + side * by_volatility) for side in (1, -1)]
    bumped += [rows._replace(rate=rows.rate + side * by_rate) for side in (1, -1)]
    grids, *others = (_Grids(each, terms) for each in (rows, *bumped))

    def read(level: int, which: Flags) -> Floats:
        """Return the value, its derivatives in ln S, σ and r, and the exercised nodes' count."""
        values, spacing = grids.read(level, which), grids.spacing[which] / 2**level
        far_down, down, value, up, far_up = values[: _STENCIL.size]
        higher, lower, dearer, cheaper = (each.read(level, which)[_SPOT] for each in others)
        return np.array(
            [
                value,
                (8 * (up - down) - (far_up - far_down)) / (12 * spacing),
                (16 * (up + down) - (far_up + far_down) - 30 * value) / (12 * spacing**2),
                (higher - lower) / (2 * by_volatility[which]),
                (dearer - cheaper) / (2 * by_rate[which]),
                grids.exercised(level, which, values).sum(axis=0),
            ]
        )

    def estimate(level: int, which: Flags, readings: list[Floats]) -> tuple[Floats, Floats]:
        own, x = rows.take(which), grids.lognormal_spot[which]
        best = extrapolated(*readings[1:])
        moved = np.abs(best - extrapolated(*readings[:2]))
        weights = (
            1,
            LANE_GRID_GREEKS.delta,
            LANE_GRID_GREEKS.gamma * own.deviation,
            LANE_GRID_GREEKS.vega / np.sqrt(own.maturity),
            LANE_GRID_GREEKS.rho / own.maturity,
        )
        error = np.max(
            [weight * each for weight, each in zip(weights, moved, strict=False)], axis=0
        )
        value, first, second, vega, rho, _ = own.strike * best
        carry = own.rate - own.dividend_yield + own.rate * (own.spot - x) / x
        theta = theta_from_equation(
            own.rate, value, carry * first, own.volatility**2 * (second - first)
        )
        found = np.array([first / x, (second - first) / x**2, theta, vega, rho])
        exercised = readings[2][-1] == _STENCIL.size
        found[:, exercised], found[0, exercised] = 0.0, own.sign[exercised]
        smooth = readings[1][-1] + readings[2][-1] == 0
        return found, np.where(
            exercised, 0.0, np.where(smooth, error, 2 * own.tolerance / own.strike)
        )

    return _refined(read, estimate, rows.tolerance / rows.strike, 5)
