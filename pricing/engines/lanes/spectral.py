"""American options without dividends: the spectral method on ever finer levels.

All rows are solved on the two coarsest levels. Only those that still miss their tolerance go on to
the next, each starting from its own last boundary.

With δ < r < 0 a put has a second boundary, which rises from K·r/δ. Until the two meet, the upper
one and the values above it do not depend on the lower. So the method solves for the upper one
alone, and takes only the rows in which both that boundary and the spot stay above the lower one.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pricing.engines.ladder import BOUNDARY_DOUBT, LANE_SPECTRAL, LANE_SPECTRAL_GREEKS
from pricing.engines.lanes import european
from pricing.engines.lanes.boundary_equation import first_guess, solve, unit_put
from pricing.engines.lanes.collocation import Level, Tables, tables
from pricing.engines.lanes.premium import premium
from pricing.engines.lanes.rows import Rows
from pricing.numerics.arrays import Flags, Floats
from pricing.numerics.jit import COMPILING, kernel
from pricing.numerics.lanes import WIDTH, as_lanes, filled, from_blocks, in_blocks, where
from pricing.problem.dynamics import theta_from_equation

LEVELS = (
    Level(3, 3, 8, 16, 1e-1),
    Level(5, 5, 14, 24, 5e-2),
    Level(8, 9, 24, 36, 1e-2),
    Level(12, 15, 40, 52, 3e-4),
    Level(18, 24, 64, 72, 3e-5),
    Level(27, 38, 100, 100, 3e-6),
)
# The fixed quadrature rules fail under a strong drift or steep discounting, so the method has
# limits. The drift |r − δ|T must be below this many times σ√T.
_MOST_DRIFT = 5.0
# The unit put's rT and δT must be below this.
_MOST_RATE = 3.0
# Its δT must be above this.
_LEAST_YIELD = -1.0
# σ√T must lie between these two.
_LEAST_DEVIATION = 1e-5
_MOST_DEVIATION = 4.0
# Early exercise must earn something: rT or −δT must be above this.
_LEAST_GAIN = 1e-12
# Greeks need the spot at least this many standard deviations from the boundary, because gamma's
# integrand is a spike as narrow as that distance.
_NEAREST_FOR_GREEKS = 2e-3
# The relative bump for vega and rho.
_BUMP = 1e-6
# A lower boundary rises by about 0.64 standard deviations, besides the drift. This is a safe bound
# on that rise.
_MOST_RISE = 0.75


class _LevelResult(NamedTuple):
    """What one level finds for each unit put. The derivatives are those of the premium P."""

    # ln(S/B), for today's boundary B.
    distance: Floats
    last_step: Floats
    premium: Floats
    # S·P′, S²·P″, and the derivatives in σ√T and in the option's own rT.
    delta: Floats
    gamma: Floats
    vega: Floats
    rho: Floats


class _UnitPuts(NamedTuple):
    """The puts with strike 1 and maturity 1 whose values, times `scale`, are those of the rows."""

    rate: Floats
    dividend_yield: Floats
    deviation: Floats
    log_spot: Floats
    # How the rate and the yield move with the option's own rate.
    rate_share: Floats
    yield_share: Floats


def _clear_of_lower_boundary(rows: Rows, distance: Floats | float) -> Flags:
    """Tell for each row whether the spot and the upper boundary are above any lower boundary.

    `distance` is ln(S/B) for the upper boundary B.
    """
    clear = ~rows.two_boundaries
    if (at := np.flatnonzero(~clear)).size:
        rate, dividend_yield, deviation, log_spot, *_ = unit_puts(rows.take(at), False)
        highest = np.log(rate / dividend_yield) + _MOST_RISE * deviation + deviation**2 / 2
        below = np.maximum(np.broadcast_to(distance, rows.size)[at], 0.0)
        clear[at] = np.minimum(log_spot - below, -deviation) > highest
    return clear


def applies(rows: Rows) -> Flags:
    """Tell which rows have one boundary that matters, and terms that suit the fixed rules."""
    rate, dividend_yield = (each * rows.maturity for each in rows.put_rates)
    deviation = rows.deviation
    return (
        COMPILING  # lanes exist only in machine code
        & ((rate >= 0) | rows.two_boundaries)
        & _clear_of_lower_boundary(rows, 0.0)
        & (np.maximum(rate, -dividend_yield) > _LEAST_GAIN)
        & (np.maximum(rate, dividend_yield) < _MOST_RATE)
        & (dividend_yield > _LEAST_YIELD)
        & (np.abs(rate - dividend_yield) < _MOST_DRIFT * deviation)
        & (deviation > _LEAST_DEVIATION)
        & (deviation < _MOST_DEVIATION)
    )


@kernel
def _solve_blocks(
    terms: Floats, start: Floats, level: Tables, with_greeks: bool, end: Floats, solution: Floats
) -> None:
    """Solve the boundary and the premium of each put on one level.

    `terms` holds the `_UnitPuts`, and `start` the depths on a coarser level, if there is one. The
    new depths go into `end`, and the fields of a `_LevelResult` into `solution`.

    Vega and rho are forward differences. The unbumped boundary and the two bumped ones are each one
    Newton step from the same solution, so what remains of its error cancels.
    """
    puts, coarse, fine, found = as_lanes(terms), as_lanes(start), as_lanes(end), as_lanes(solution)
    count = level.nodes.size
    depths = as_lanes(np.empty((count, WIDTH)))
    system = as_lanes(np.empty((count + 2, count + 1, WIDTH)))
    one_step = Tables(level[0], level[1], level[2], level[3], 1e300)
    for block in range(puts.shape[1]):
        rate, dividend_yield, deviation = puts[0, block], puts[1, block], puts[2, block]
        log_spot, rate_share, yield_share = puts[3, block], puts[4, block], puts[5, block]
        for i in range(count):
            square = filled(0.0)
            for j in range(coarse.shape[0]):
                square += level.from_coarser[i, j] * (coarse[j, block] * coarse[j, block])
            depths[i] = math.sqrt(abs(square))
        put = unit_put(rate, dividend_yield, deviation)
        if not coarse.shape[0]:
            first_guess(put, level.nodes, depths)
        found[1, block] = solve(put, depths, level, system)
        found[0, block] = log_spot - put.log_level + depths[count - 1]
        for i in range(count):
            fine[i, block] = depths[i]
        if with_greeks:
            solve(put, depths, one_step, system)
        value, delta, gamma = premium(put, log_spot, depths, level.premium_rule)
        found[2, block], found[3, block], found[4, block] = value, delta, gamma
        # If only the yield moves, bump it downwards: at r = δ that keeps the boundary at expiry on
        # the strike.
        by_rate, by_yield = max(rate, -dividend_yield), max(rate, abs(dividend_yield))
        step = _BUMP * where(rate_share > 0.0, min(by_rate, deviation), -min(by_yield, deviation))
        for row in range(5, 7 if with_greeks else 5):
            if row == 5:
                bump = _BUMP * deviation
                put = unit_put(rate, dividend_yield, deviation + bump)
            else:
                bump = step
                put = unit_put(
                    rate + rate_share * bump, dividend_yield + yield_share * bump, deviation
                )
            for i in range(count):
                depths[i] = fine[i, block]
            solve(put, depths, one_step, system)
            found[row, block] = (
                premium(put, log_spot, depths, level.premium_rule)[0] - value
            ) / bump


def unit_puts(rows: Rows, futures: bool) -> Floats:
    rate, dividend_yield = rows.put_rates
    return np.array(
        _UnitPuts(
            rate * rows.maturity,
            dividend_yield * rows.maturity,
            rows.deviation,
            -rows.sign * np.log(rows.spot / rows.strike),
            np.maximum(-rows.sign, float(futures)),
            np.maximum(rows.sign, float(futures)),
        )
    )


# A function that returns the errors. It takes each put's σ√T, the results of the finer and the
# coarser level, and the finer level's number of nodes.
_Errors = Callable[[Floats, _LevelResult, _LevelResult, int], Floats]


def _refined(
    puts: Floats, tolerance: Floats, errors_of: _Errors, with_greeks: bool
) -> tuple[_LevelResult, Floats]:
    """Refine each put until its error is within its tolerance, and return the results and errors.

    The error is NaN for a put that never gets there.
    """
    size, fields = tolerance.size, len(_LevelResult._fields)
    best, best_errors = np.full((fields, size), np.nan), np.full(size, np.nan)
    pending, coarse = np.arange(size), None
    depths: Floats = np.empty((0, size))
    for level in LEVELS:
        terms, level_tables = (
            in_blocks(puts),
            tables(level, len(depths) or level.nodes, with_greeks),
        )
        finer, found = (
            np.empty((level.nodes, *terms.shape[1:])),
            np.zeros((fields, *terms.shape[1:])),
        )
        _solve_blocks(terms, in_blocks(depths), level_tables, with_greeks, finer, found)
        depths, found = from_blocks(finer, pending.size), from_blocks(found, pending.size)
        if coarse is not None:
            fine = _LevelResult(*found)
            errors = errors_of(_UnitPuts(*puts).deviation, fine, _LevelResult(*coarse), level.nodes)
            done = (errors <= tolerance[pending]) & (fine.last_step <= level.last_step)
            best[:, pending], best_errors[pending] = found, np.where(done, errors, np.nan)
            left = np.flatnonzero(~done & np.isfinite(fine.premium))
            if not left.size:
                break
            puts, depths, found = (each.take(left, axis=1) for each in (puts, depths, found))
            pending = pending[left]
        coarse = found
    return _LevelResult(*best), best_errors


def scale_of(rows: Rows) -> Floats:
    """Return the factor that turns the value of each row's unit put into the row's own value."""
    return np.where(rows.sign > 0, rows.spot, rows.strike)


def _price_errors(
    deviation: Floats, fine: _LevelResult, coarse: _LevelResult, nodes: int
) -> Floats:
    """Estimate the premium's error from what changed since the coarser level.

    The premium's own change may be small by luck. The changes in its slope and in the boundary are
    rarely small at the same time, so they count too.
    """
    size = np.abs(fine.premium) + np.abs(fine.delta) * deviation
    shift = np.abs(fine.distance - coarse.distance)
    change = LANE_SPECTRAL.premium_move * np.abs(fine.premium - coarse.premium)
    change += np.abs(fine.delta - coarse.delta) * deviation
    error = LANE_SPECTRAL.all_moves * (change + size * shift / deviation)
    error += LANE_SPECTRAL.unseen * size / nodes**5
    if nodes != LEVELS[1].nodes:
        error *= LANE_SPECTRAL.later_levels
    surely_exercised = (
        fine.distance + BOUNDARY_DOUBT * shift + LANE_SPECTRAL.exercise_margin * deviation < 0
    )
    return np.where(surely_exercised, 0.0, error)


def prices(rows: Rows) -> Floats:
    """A row of values and a row of errors, for rows to which the method `applies`."""
    scale, payoff = scale_of(rows), rows.payoff
    value, rounding = european.prices(rows)
    solution, errors = _refined(
        unit_puts(rows, False), rows.tolerance / scale, _price_errors, False
    )
    value = np.maximum(value + scale * np.maximum(solution.premium, 0.0), payoff)
    value = np.where(solution.distance > 0, value, payoff)
    clear = _clear_of_lower_boundary(rows, solution.distance)
    errors = np.where(clear, scale * errors + rounding, np.nan)
    return np.array([np.where(np.isnan(errors), np.nan, value), errors])


def _greek_errors(
    deviation: Floats, fine: _LevelResult, coarse: _LevelResult, nodes: int
) -> Floats:
    """Return the largest change in the premium's derivatives, weighted to compare with a price's.

    It is infinite for a spot too near the boundary.
    """
    moved = _LevelResult(*np.abs(np.subtract(fine, coarse)))
    change = np.maximum.reduce(
        [
            LANE_SPECTRAL_GREEKS.delta * moved.delta,
            LANE_SPECTRAL_GREEKS.gamma * moved.gamma * deviation,
            LANE_SPECTRAL_GREEKS.vega * moved.vega,
            LANE_SPECTRAL_GREEKS.rho * moved.rho,
        ]
    )
    clear = (
        np.abs(fine.distance) > BOUNDARY_DOUBT * moved.distance + _NEAREST_FOR_GREEKS * deviation
    )
    return np.where(clear, np.where(fine.distance < 0, 0.0, change), np.inf)


def greeks(rows: Rows, futures: bool) -> Floats:
    """A row for each of the five Greeks, for rows to which the method `applies`."""
    scale, puts = scale_of(rows), unit_puts(rows, futures)
    found, errors = _refined(puts, rows.tolerance / scale, _greek_errors, True)
    rate, dividend_yield, deviation, *_ = puts
    theta = theta_from_equation(
        rate, found.premium, (rate - dividend_yield) * found.delta, deviation**2 * found.gamma
    )
    values = european.greeks(rows, futures) + scale * np.array(
        [
            np.where(rows.sign > 0, found.premium - found.delta, found.delta) / rows.spot,
            found.gamma / rows.spot**2,
            theta / rows.maturity,
            found.vega * np.sqrt(rows.maturity),
            found.rho * rows.maturity,
        ]
    )
    values[1], values[2] = np.maximum(values[1], 0.0), np.minimum(values[2], 0.0)
    exercised = found.distance < 0
    values[:, exercised], values[0, exercised] = 0.0, rows.sign[exercised]
    clear = _clear_of_lower_boundary(rows, found.distance)
    return np.where(np.isnan(errors) | ~clear, np.nan, values)
